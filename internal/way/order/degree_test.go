package order

import (
	"context"
	"errors"
	"slices"
	"testing"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/testbed/family"
)

func lists(w *csr.Matrix) (out, in *adj.Lists) {
	return new(adj.Of(w.Raw())), new(adj.Of(w.Transpose().Raw()))
}

func made(t *testing.T, name string, n int) *csr.Matrix {
	w, err := family.Make(name, n, 1)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func wantPermutation(t *testing.T, name string, vertices []int32, n int) {
	t.Helper()
	if !slices.Equal(slices.Sorted(slices.Values(vertices)), Whole(n).Vertices) {
		t.Fatalf("%s: not a permutation of %d vertices", name, n)
	}
}

func TestOrdersArePermutations(t *testing.T) {
	graphs := map[string]*csr.Matrix{"empty": new(csr.Matrix), "one": family.Path(1), "two": family.Path(2), "star": family.Star(900), "complete": family.Complete(150)}
	for _, name := range slices.Concat(family.Eulerian, family.General) {
		graphs[name] = family.Shuffle(made(t, name, 1500), 1)
	}
	for name, w := range graphs {
		out, in := lists(w)
		if o, err := Dissect(t.Context(), out, in); err != nil || !o.Complete() || !slices.IsSorted(o.Groups) {
			t.Fatalf("%s: the dissection has the groups %v; error %v", name, o.Groups, err)
		} else {
			wantPermutation(t, name, o.Vertices, out.Len())
		}
		for _, budget := range []Budget{Unlimited, {Cost{2000, 1e9}, 1e9}, {Cost{1e9, 1e5}, 1e9}, {Cost{1e9, 1e9}, 3000}} {
			o, cost, err := MinimumDegree(t.Context(), out, in, budget)
			if err != nil {
				t.Fatal(err)
			}
			wantPermutation(t, name, o.Vertices, out.Len())
			if !slices.IsSorted(o.Groups) || budget == Unlimited && !o.Complete() || o.Complete() && cost.Entries > budget.Entries {
				t.Errorf("%s: %d of %d vertices cost %+v under %+v", name, o.Eliminated(), out.Len(), cost, budget)
			}
		}
	}
}

func TestFillIsLow(t *testing.T) {
	// A tree fills nothing, and a k×k grid takes under 31/4·k²·log₂k entries when dissected (George).
	for _, c := range []struct {
		w    *csr.Matrix
		most float64
	}{{family.Shuffle(family.Path(5000), 1), 4999}, {family.Star(80), 79}, {made(t, "poisson2", 128*128), 0.5 * 31 / 4 * 128 * 128 * 7}} {
		out, in := lists(c.w)
		if _, cost, err := MinimumDegree(t.Context(), out, in, Unlimited); err != nil || cost.Entries > c.most {
			t.Errorf("%d vertices: %v entries, want at most %v; error %v", out.Len(), cost.Entries, c.most, err)
		}
	}
}

func TestCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	out, in := lists(family.Path(10))
	if _, _, err := MinimumDegree(ctx, out, in, Unlimited); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
