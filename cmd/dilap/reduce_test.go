package main

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/sparsify"
)

func TestSparsify(t *testing.T) {
	const n = 300
	var text strings.Builder
	if err := graphio.WriteMatrixMarket(&text, family.Complete(n), graphio.MatrixMarketOptions{}); err != nil {
		t.Fatal(err)
	}
	workspace(t, "g.mtx", text.String())
	for _, oracle := range []string{"cycles", "expanders"} {
		r := call(t, exitOK, "sparsify g.mtx --eps 0.5 -o s.mtx --report r.json --oracle "+oracle)
		mention(t, r.stderr, "measured error")
		s := readMatrix(t, "s.mtx", graphio.Options{})
		distance, err := sparsify.Distance(t.Context(), s, family.Complete(n))
		if reported := readReport(t, "r.json").number(t, "measured_error"); err != nil || distance > 0.5 || math.Abs(reported-distance) > 0.01 {
			t.Errorf("%s: the error is %v (%v), and %v in the report", oracle, distance, err, reported)
		}
		if s.NNZ() >= n*(n-1) {
			t.Errorf("%s: no edge was dropped", oracle)
		}
	}
}

func TestSchurOfARingIsARing(t *testing.T) {
	workspace(t, "ring.txt", "a b 2\nb c 2\nc d 2\nd e 2\ne a 2\n")
	call(t, exitOK, "schur ring.txt --keep d,c,a --eps 0.001 -o s.mtx")
	mention(t, contents(t, "s.mtx"), "measured error", `row 1 is vertex "d"`, `row 3 is vertex "a"`)
	s := readMatrix(t, "s.mtx", graphio.Options{})
	for _, e := range [][2]int{{0, 2}, {2, 1}, {1, 0}} {
		if w := s.At(e[0], e[1]); math.Abs(w-2) > 0.01 {
			t.Errorf("edge %v weighs %v, want 2", e, w)
		}
	}
}

// The walk on a ring stays at each vertex for the inverse of its rate, so the rates of the kept ones remain.
func TestReductionsTakeAnyStronglyConnectedGraph(t *testing.T) {
	workspace(t, "ring.txt", "a b 1\nb c 20\nc d 300\nd e 4\ne a 5\n")
	for eps, slack := range map[string]float64{"0": 1e-15, "0.001": 0.01} {
		call(t, exitOK, "schur ring.txt --keep d,c,a -o s.mtx --eps "+eps)
		s := readMatrix(t, "s.mtx", graphio.Options{})
		if got := []float64{s.At(0, 2), s.At(2, 1), s.At(1, 0)}; !floats.EqualApprox(got, []float64{4, 1, 300}, slack) {
			t.Errorf("--eps %s: the rates are %v", eps, got)
		}
	}
	mention(t, call(t, exitOK, "sparsify ring.txt").stderr, "5 edges")
	mention(t, call(t, exitInput, "schur ring.txt --keep a --eps -1").stderr, "--eps is -1")
	mention(t, call(t, exitInput, "sparsify ring.txt --eps 0").stderr, "--eps is 0")
}

func TestGen(t *testing.T) {
	workspace(t)
	for _, name := range slices.Concat(family.Eulerian, family.General) {
		call(t, exitOK, "gen "+name+" 1e3 -o g.mtx --rhs b.txt")
		mention(t, call(t, exitOK, "info g.mtx").stdout, "strongly_connected\tyes", "eulerian\t"+yesNo(slices.Contains(family.Eulerian, name)))
		b := parseSheet(t, contents(t, "b.txt")).numbers(t, "b")
		if n, _ := readMatrix(t, "g.mtx", graphio.Options{}).Dims(); len(b) != n || math.Abs(floats.Sum(b)) > 1e-10 || floats.Norm(b, 2) < 1 {
			t.Errorf("%s: b has %d entries for %d vertices, and sums to %g", name, len(b), n, floats.Sum(b))
		}
	}
	body := func(flags string) string {
		return strings.SplitN(call(t, exitOK, "gen expander 50 "+flags).stdout, "\n", 3)[2]
	}
	if first := body("--seed 1"); first != body("--seed 1") || first == body("--seed 2") || first == body("--seed 1 --shuffle") {
		t.Error("the graph should depend on the seed and the shuffle, and on nothing else")
	}
}
