package markov_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/ref"
	"github.com/dilap/dilap/markov"
)

func dataPath(t testing.TB, name string) string {
	path := filepath.Join("..", "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("the published data is not part of the repository: %v", err)
	}
	return path
}

func dataGraph(t testing.TB, name string) *csr.Matrix {
	return must(must(graphio.ReadFile(dataPath(t, name), graphio.Options{}))(t).Matrix())(t)
}

func dataLines(t *testing.T, name string) (lines [][]string) {
	for line := range strings.Lines(string(must(os.ReadFile(dataPath(t, name)))(t))) {
		if fields := strings.Fields(line); len(fields) > 0 {
			lines = append(lines, fields)
		}
	}
	return lines
}

// labelled returns the states that have a label in a PRISM or Storm label file.
func labelled(t *testing.T, name, label string) (states []int) {
	for _, fields := range dataLines(t, name) {
		if state, err := strconv.Atoi(strings.TrimSuffix(fields[0], ":")); err == nil && slices.Contains(fields[1:], label) {
			states = append(states, state)
		}
	}
	return states
}

// Storm's values come from an iteration that is good to 1e-6.
func TestStormCrowds(t *testing.T) {
	w := dataGraph(t, "chains/crowds5_5.tra")
	for label, want := range map[string]float64{
		"observe0Greater1": 0.3328800375801578281, "observeIGreater1": 0.1522194965, "observeOnlyTrueSender": 0.32153724292835045,
	} {
		got := must(markov.HittingProbability(t.Context(), w, labelled(t, "expected/storm/crowds5_5.lab", label), markov.Options{}))(t)[0]
		if math.Abs(got-want) > 1e-6 {
			t.Errorf("%s has probability %v, want %v", label, got, want)
		}
		if label == "observe0Greater1" {
			nearOne(t, "the probability by sparse LU", got, 0.332879741467142, tolerance)
		}
	}
}

func TestStormCluster(t *testing.T) {
	w := dataGraph(t, "chains/cluster.sm.tra")
	pi, mass := must(markov.Stationary(t.Context(), w, continuous))(t), 0.0
	for _, state := range labelled(t, "expected/prism/cluster.sm.lab", "2") {
		mass += pi[state]
	}
	nearOne(t, "the mass of minimum service", mass, 0.99999766034263426, 1e-9)
	near(t, "π", pi, ref.GTH(w), tolerance)
}

func TestPRISMDice(t *testing.T) {
	limit := must(markov.Limit(t.Context(), dataGraph(t, "expected/prism/dice.tra"), unit(13, 0), markov.Options{}))(t)
	near(t, "the limit", limit, append(make([]float64, 7), slices.Repeat([]float64{1. / 6}, 6)...), tolerance)
}

func TestLDBCPageRank(t *testing.T) {
	var want []float64
	for _, fields := range dataLines(t, "expected/ldbc/dir-output") {
		want = append(want, must(strconv.ParseFloat(fields[1], 64))(t))
	}
	var e edges
	for _, fields := range dataLines(t, "expected/ldbc/dir-input") {
		for _, head := range fields[1:] {
			e.add(must(strconv.Atoi(fields[0]))(t)-1, must(strconv.Atoi(head))(t)-1, 1)
		}
	}
	near(t, "the rank", must(markov.PageRank(t.Context(), e.graph(len(want)), 0.85, nil, markov.Options{Tolerance: 1e-12}))(t), want, 1e-10)
}

func TestLangvilleMeyerPageRank(t *testing.T) {
	w := arcs(6, 0, 1, 0, 2, 2, 0, 2, 1, 2, 4, 3, 4, 3, 5, 4, 3, 4, 5, 5, 3)
	got, want := must(markov.PageRank(t.Context(), w, 0.9, nil, markov.Options{}))(t), []float64{0.03721197, 0.05395735, 0.04150565, 0.37508082, 0.20599833, 0.28624589}
	if !floats.EqualApprox(got, want, 1e-8) {
		t.Errorf("got %v, want %v", got, want)
	}
}
