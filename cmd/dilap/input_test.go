package main

import (
	"math"
	"strings"
	"testing"
)

// fileOf turns the slashes of a one-line file into line ends.
func fileOf(text string) string { return strings.ReplaceAll(text, " / ", "\n") + "\n" }

func TestChainsAsPeopleSaveThem(t *testing.T) {
	for _, c := range []struct {
		text, says string
		want       []float64
	}{
		{",a,b / a,0.9,0.1 / b,0.5,0.5", "full matrix", []float64{5. / 6, 1. / 6}},
		{"a,b,state / 0.9,0.1,a / 0.5,0.5,b", "column 3 and line 1 name", []float64{5. / 6, 1. / 6}},
		{"b state a / 1 a 9 / 5 b 5", "column 2 and line 1 name", []float64{5. / 6, 1. / 6}},
		{",state,a,b / 0,a,0.9,0.1 / 1,b,0.5,0.5", "column 2 and line 1 name", []float64{5. / 6, 1. / 6}},
		{`"a" "b" "from" / "1" 0.9 0.1 "a" / "2" 0.5 0.5 "b"`, "column 4 and line 1 name", []float64{5. / 6, 1. / 6}},
		{"b,state,a,id / 0.1,a,0.9,1 / 0.5,b,0.5,2", "column 2 and line 1 name", []float64{5. / 6, 1. / 6}},
		{"2 2 / 0 1 1 / 1 0 3", "rates", []float64{0.75, 0.25}},
		{"0.9 0.1 -1e-18 / 0.2 0.7 0.1 / 0 0.5 0.5", "dust", []float64{0.625, 0.3125, 0.0625}},
	} {
		workspace(t, "m", fileOf(c.text))
		r := call(t, exitOK, "stationary m")
		mention(t, r.stderr, c.says)
		parseSheet(t, r.stdout).want(t, "probability", c.want...)
	}
}

func TestFaultsInATableWithLateNames(t *testing.T) {
	for text, says := range map[string]string{
		"a,b,state / n/a,0.1,a / 0.5,0.5,b":         `line 2: "n/a"`,
		"a,b,state / #DIV/0!,0.1,a / 0.5,0.5,b":     `line 2: "#DIV/0!"`,
		"a,b,state,sum / 0.9,0.1,a,1 / 0.5,0.5,b,3": `the column "sum" has no row`,
	} {
		workspace(t, "m", fileOf(text))
		mention(t, call(t, exitInput, "stationary m").stderr, says)
	}
}

func TestDustIsNoSignOfRates(t *testing.T) {
	workspace(t, "p", fileOf("-1e-16 1 / 0.5 0.5"))
	if r := call(t, exitOK, "stationary p"); strings.Contains(r.stderr, "continuous") || strings.Contains(r.stderr, "warning") {
		t.Errorf("standard error has:\n%s", r.stderr)
	}
	ask(t, "commute p --from 2 --to 1").want(t, "escape", 0.5)
	ask(t, "perron p").want(t, "perron", 0.5, 0.5)
}

func TestSystemsAsPeopleSaveThem(t *testing.T) {
	const sixDigits = "0.333333 -0.166667 -0.166667 / -0.166667 0.333333 -0.166667 / -0.166667 -0.166667 0.333333"
	for _, c := range []struct {
		text, flags, says string
		first             float64 // x is this times b
	}{
		{"-2 1 0 / 1 -2 1 / 0 1 -2", "", "system matrix", -0.5},
		{"-2 1 0 / 1 -2 1 / 0 1 -2", "--as graph", "left out", 1},
		{"-1 1 0 / 1 -2 1 / 0 1 -1", "", "sign reversed; to solve with the matrix as it stands, use --as matrix", 1},
		{"-1 1 0 / 1 -2 1 / 0 1 -1", "--as matrix", "system matrix", -1},
		{sixDigits, "", "singular", 2},
		{sixDigits, "--as matrix", "singular", 2},
		{"0.666667 -0.333333 -0.333333 / -0.333333 0.666667 -0.333333 / -0.333333 -0.333333 0.666667", "", "singular", 1},
		{"-0.3 0.25 0.25 / 0.25 -0.3 0.25 / 0.25 0.25 -0.3", "--as laplacian", "recomputed", -4. / 3},
	} {
		workspace(t, "a", fileOf(c.text), "b", fileOf("1 / 0 / -1"))
		r := call(t, exitOK, "solve a --rhs b "+c.flags)
		mention(t, r.stderr, c.says)
		closeInNorm(t, parseSheet(t, r.stdout).numbers(t, "x"), []float64{c.first, 0, -c.first}, 3e-6)
	}
}

func TestRepeatedSetsAreJoined(t *testing.T) {
	workspace(t, "ring", fileOf("a b / b c / c d / d a"), "set", "b\n")
	ask(t, "hitting ring --to @set --to c").want(t, "time", 1, 0, 0, 2)
	ask(t, "committor ring --from a --from c --to d").want(t, "committor", 0, 0, 0, 1)
	ask(t, "visits ring --start a --start b,a --to c").want(t, "visits", 0.5, 1, 0, 0)
	mention(t, call(t, exitInput, "hitting ring --to @set --to c -o set").stderr, "would overwrite")
}

func TestLabelsAndRewards(t *testing.T) {
	workspace(t, "m.tra", fileOf("3 4 / 0 1 2 / 0 2 6 / 1 2 4 / 2 2 1"), "m.lab", fileOf(`0="init" 1="goal" / 0: 0 / 2: 1`),
		"m.srew", fileOf("3 2 / 0 8 / 1 4"), "m.trew", fileOf("3 2 / 0 1 10 / 1 2 2"), "bad.trew", fileOf("3 1 / 1 0 1"))
	const line = "reward m.tra --to @m.lab:goal --reward "
	ask(t, line+"m.srew").want(t, "reward", 1.25, 1, 0)
	ask(t, line+"m.trew").want(t, "reward", 3, 2, 0)
	ask(t, line+"m.trew --continuous=false").want(t, "reward", 3, 2, 0)
	ask(t, line+"m.srew --reward m.trew").want(t, "reward", 4.25, 3, 0)
	mention(t, call(t, exitInput, line+"bad.trew").stderr, "no transition from 1 to 0")
	mention(t, call(t, exitInput, line+"m.srew -o m.lab").stderr, "would overwrite")
}

func TestAlphaIsNotTheDamping(t *testing.T) {
	workspace(t)
	mention(t, call(t, exitInput, "pagerank examples/town.csv --alpha 0.99").stderr, "--damping 0.99")
}

func TestMatricesOfEveryKindAreSolved(t *testing.T) {
	const half = "0.7071067811865476"
	normalised := strings.ReplaceAll("1 -h 0 / -h 1 -h / 0 -h 1", "h", half)
	for _, c := range []struct {
		a, b, flags string
		want        []float64
	}{
		{"1 0 0 / 1 -2 1 / 0 1 -1", "0 / 1 / 1", "--as matrix", []float64{0, -2, -3}},
		{"1 0 0 / 1 -2 1 / 0 1 -1", "0 / 1 / 1", "--as matrix --entrywise", []float64{0, -2, -3}},
		{"1 0 0 / 1 -2 1 / 0 1 -1", "2 / -1 / -1", "--as matrix --entrywise", []float64{2, 4, 5}},
		{"1 1 0 / 0 -2 1 / 0 1 -1", "0 / 1 / 1", "--format dense --as matrix --transpose", []float64{0, -2, -3}},
		{"1 1 0 / 0 -2 1 / 0 1 -1", "1 / 1 / 1", "--format dense --as matrix --entrywise", []float64{3, -2, -3}},
		{normalised, "1 / 0 / -1", "", []float64{1, 0, -1}},
		{normalised, "2 / 1.4142135623730951 / 0", "--project", []float64{1, 0, -1}},
	} {
		workspace(t, "a", fileOf(c.a), "b", fileOf(c.b))
		closeInNorm(t, ask(t, "solve a --rhs b "+c.flags).numbers(t, "x"), c.want, 1e-9)
	}
	mention(t, call(t, exitInput, "solve a --rhs b").stderr, "--project")
	workspace(t, "a", fileOf("1 0 0 / 1 -2 1 / 0 1 -1"), "b", fileOf("1 / 1 / 1"), "edge", "2 1\n", "unit", fileOf("0 / 1"))
	mention(t, call(t, exitInput, "solve a --rhs b --as matrix --entrywise").stderr, "wrong sign")
	mention(t, call(t, exitInput, "solve edge --rhs unit").stderr, "--project")
	mention(t, call(t, exitInput, "solve edge --rhs b --rhs unit").stderr, "--rhs", "one file")
}

func TestPerronOfAnyMatrix(t *testing.T) {
	workspace(t, "reducible", fileOf("a b 1 / b b 4 / b c 1"), "steep", fileOf("a a 1 / a b 1 / b a 1e-200 / b c 1 / c b 1e-200"), "twins", fileOf("a a 2 / b b 2"))
	r := call(t, exitOK, "perron reducible")
	mention(t, r.stderr, "reducible: the vector is 0 at 1 vertex", "Perron value 4")
	parseSheet(t, r.stdout).want(t, "perron", 0.2, 0.8, 0)
	mention(t, call(t, exitOK, "perron twins").stderr, "2 strongly connected components share")
	mention(t, call(t, exitOK, "perron steep").stderr, `vertex "c" is too small`, "--log")
	ask(t, "perron steep --log").want(t, "log_perron", 0, -200*math.Ln10, -400*math.Ln10)
}

func TestOnlyAPartIsSingular(t *testing.T) {
	const third = "0.333333 -0.166667 -0.166667 0 0 / -0.166667 0.333333 -0.166667 0 0 / -0.166667 -0.166667 0.333333 0 0 / "
	for _, c := range []struct {
		a, flags string
		want     []float64
	}{
		{third + "0 0 0 2 -1 / 0 0 0 -1 1", "", []float64{2, 0, -2, 2, 3}},
		{third + "0 0 0 2 -1 / 0 0 0 -1 1", "--as matrix", []float64{2, 0, -2, 2, 3}},
		{third + "0 -1 0 3 -1 / 0 0 0 -1 1", "", []float64{2, 0, -2, 1, 2}},
	} {
		workspace(t, "a", fileOf(c.a), "b", fileOf("1 / 0 / -1 / 1 / 1"))
		r := call(t, exitOK, "solve a --rhs b "+c.flags)
		mention(t, r.stderr, "of the part around 1", "singular")
		x := parseSheet(t, r.stdout).numbers(t, "x")
		if c.want[3] == 1 { // the null vector is (1, 1, 1, ½, ½)
			for v, null := range []float64{1, 1, 1, 0.5, 0.5} {
				c.want[v] -= null * 1.5 / 3.5
			}
		}
		closeInNorm(t, x, c.want, 3e-6)
	}
}

func TestRoundedNormalisedLaplacian(t *testing.T) {
	path := func(h string) string { return fileOf(strings.ReplaceAll("1 -h 0 / -h 1 -h / 0 -h 1", "h", h)) }
	workspace(t, "up", path("0.707107"), "down", path("0.70710678"), "over", path("0.7071078811865476"), "b", fileOf("1 / 0 / -1"))
	r := call(t, exitOK, "solve up --rhs b")
	mention(t, r.stderr, "taken as singular")
	closeInNorm(t, parseSheet(t, r.stdout).numbers(t, "x"), []float64{1, 0, -1}, 1e-6)
	closeInNorm(t, ask(t, "solve down --rhs b").numbers(t, "x"), []float64{1, 0, -1}, 1e-6)
	// As it stands, this b has an answer that is far along the null vector.
	write(t, "c", "0.707107\n-0.5\n0\n")
	mention(t, call(t, exitOK, "solve down --rhs c").stderr, "taken as it stands", "--project")
	closeInNorm(t, ask(t, "solve down --rhs c --project").numbers(t, "x"), []float64{0.375 * math.Sqrt2, -0.25, -0.125 * math.Sqrt2}, 1e-5)
	write(t, "clear", path("0.707001"))
	if r := call(t, exitOK, "solve clear --rhs c -q"); r.stderr != "" {
		t.Errorf("a matrix that its digits show to be nonsingular got %q", r.stderr)
	}
	mention(t, call(t, exitInput, "solve over --rhs b").stderr, "spectral radius")
}
