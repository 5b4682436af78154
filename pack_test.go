package dilap

import (
	"context"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/csr"
)

func TestPackErrors(t *testing.T) {
	late := func(col int32) Rows {
		in := stencilRows(seeded(1), 1000, 1)
		in.Index[700] = col
		return in
	}
	one := []float64{1}
	cases := map[string]Rows{
		"-1 columns":                       {Cols: -1},
		"0 values for 1 indices":           {Cols: 1, Start: []int{0, 1}, Index: []int32{0}},
		"diagonal of length 1 in a 1×2":    {Cols: 2, Start: []int{0, 0}, Diagonal: one},
		"diagonal of length 1 in a 2×2":    {Cols: 2, Start: []int{0, 0, 0}, Diagonal: one},
		"row 0 spans entries -1 to 1":      {Cols: 1, Start: []int{-1, 1}, Index: []int32{0}, Value: one},
		"row 1 spans entries 1 to 0":       {Cols: 1, Start: []int{0, 1, 0}, Index: []int32{0}, Value: one},
		"row 0 spans entries 0 to 2 of 1":  {Cols: 1, Start: []int{0, 2}, Index: []int32{0}, Value: one},
		"row 700 has column 1000, outside": late(1000),
		"row 700 has column -1, outside":   late(-1),
		"row 700 has column -2147483648":   late(math.MinInt32),
	}
	onEachBackend(t, func(t *testing.T) {
		for want, in := range cases {
			_, err := new(Runner).Pack(context.Background(), in)
			if !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want bad input with %q", err, want)
			}
		}
	})
}

func TestPackCancelled(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := new(Runner).Pack(ctx, stencilRows(seeded(1), 10, 1)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want cancellation", err)
	}
}

func TestPackCopiesAndUnpacks(t *testing.T) {
	samples := sampleMatrices()
	for name, in := range sampleMatrices() {
		a, want := mustPack(t, new(Runner), in), samples[name]
		if !reflect.DeepEqual(in, want) {
			t.Errorf("%s: Pack changed its input", name)
		}
		clear(in.Index)
		clear(in.Value)
		clear(in.Diagonal)
		out := a.Unpack()
		if !mat.EqualApprox(denseOf(out), denseOf(want), 1e-13) || out.Negate != want.Negate {
			t.Errorf("%s: Unpack returned another matrix", name)
		}
		rows, cols := a.Dims()
		if rows != len(want.Start)-1 || cols != want.Cols || a.NNZ() != len(want.Index)-want.Start[0]+len(want.Diagonal) {
			t.Errorf("%s: %d×%d with %d entries", name, rows, cols, a.NNZ())
		}
	}
}

func TestColumnsAtTheEdgeOf16Bits(t *testing.T) {
	onEachBackend(t, func(t *testing.T) {
		for _, reach := range []int{math.MaxInt16 + 1, math.MaxUint16, math.MaxUint16 + 1} {
			rng := seeded(1)
			in := makeRows(rng, 9, reach+6, func(int) int { return 2 }, func(_, k int) int { return 5 + k*reach })
			r, x, got := new(Runner), randomVector(rng, in.Cols), make([]float64, 9)
			r.MulVec(got, mustPack(t, r, in), x)
			assertClose(t, "MulVec", got, plainProduct(in, x, 1), 1e-15)
		}
	})
}

func TestSkewedRowsWasteLittle(t *testing.T) {
	rng := seeded(1)
	in := scatteredRows(rng, 20_000, 1<<20, func(int) int { return int(3 / math.Pow(1e-3+rng.Float64(), 0.8)) })
	size, entries := mustPack(t, new(Runner), in).Bytes(), int64(len(in.Index))
	if size < 12*entries || size > 14*entries {
		t.Errorf("%d bytes for %d entries of 12 bytes", size, entries)
	}
}

// FuzzPack takes rows of any shape, well formed or not: each is refused, or multiplies correctly.
func FuzzPack(f *testing.F) {
	f.Add([]byte{2, 0, 1}, []byte{0, 2, 1}, uint8(3))
	f.Add(slices.Repeat([]byte{1}, 8), []byte{0, 1, 2, 3, 4, 5, 6, 7}, uint8(8))
	f.Add([]byte{40, 200}, make([]byte, 40), uint8(1))
	f.Fuzz(func(t *testing.T, lengths, columns []byte, cols uint8) {
		rng := seeded(1)
		in := Rows{Cols: int(cols), Start: []int{0}, Value: randomVector(rng, len(columns))}
		for i, n := range lengths {
			in.Start = append(in.Start, in.Start[i]+int(int8(n)))
		}
		for _, col := range columns {
			in.Index = append(in.Index, int32(int8(col)))
		}
		for _, width := range widths {
			r := begin(t, 1, width)
			a, err := r.Pack(context.Background(), in)
			if errors.Is(err, csr.ErrInput) {
				return
			} else if err != nil {
				t.Fatal(err)
			}
			x, got := randomVector(rng, in.Cols*width), make([]float64, len(lengths)*width)
			r.MulVec(got, a, x)
			assertClose(t, "MulVec", got, plainProduct(in, x, width), 1e-12)
		}
	})
}
