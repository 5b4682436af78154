package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/family"
	"github.com/dilap/dilap/internal/testbed/ref"
)

func product(a mat.Matrix, x []float64) []float64 {
	var y mat.VecDense
	y.MulVec(a, mat.NewVecDense(len(x), x))
	return y.RawVector().Data
}

func closeInNorm(t *testing.T, got, want []float64, tolerance float64) {
	t.Helper()
	if e := floats.Distance(got, want, 2) / floats.Norm(want, 2); !(e <= tolerance) {
		t.Errorf("the relative error is %g, want at most %g", e, tolerance)
	}
}

func TestSolveMatchesThePseudoInverse(t *testing.T) {
	for _, name := range []string{"eddies2", "rough2"} {
		workspace(t)
		call(t, exitOK, "gen "+name+" 200 --shuffle -o g.mtx --rhs b.txt")
		b := parseSheet(t, contents(t, "b.txt")).numbers(t, "b")
		inverse := ref.PseudoInverse(ref.Laplacian(readMatrix(t, "g.mtx", graphio.Options{})))
		for _, flags := range []string{
			"", "--method chain", "--method chain --iteration gmres", "--method chain --transpose --project",
			"--method paper --alpha 0.5 --delta 0.2 --iteration richardson", "--threads 1 --seed 5 --memory-limit 1GB",
		} {
			t.Run(name+" "+flags, func(t *testing.T) {
				want := product(inverse, b)
				if strings.Contains(flags, "--transpose") {
					want = product(inverse.T(), b)
				}
				closeInNorm(t, ask(t, "solve g.mtx --rhs b.txt --tol 1e-10 "+flags).numbers(t, "x"), want, 1e-6)
			})
		}
	}
}

func TestSolveColumnsGuessAndReverse(t *testing.T) {
	workspace(t, "ring.txt", "a b 1\nb c 1\nc a 1\n", "b.txt", "vertex one two\na 3 0\nb -3 6\nc 0 -6\n")
	s := ask(t, "solve ring.txt --rhs b.txt")
	s.wantCells(t, "vertex", "a", "b", "c")
	s.want(t, "x_one", 2, -1, -1)
	s.want(t, "x_two", -2, 4, -2)
	ask(t, "solve ring.txt --rhs b.txt --reverse").want(t, "x_one", 1, -2, 1)

	call(t, exitOK, "gen vortex2 2500 -o g.mtx --rhs g.txt")
	call(t, exitOK, "solve g.mtx --rhs g.txt --tol 1e-10 -o x.tsv")
	call(t, exitOK, "solve g.mtx --rhs g.txt --guess x.tsv --report r.json")
	if n := readReport(t, "r.json").number(t, "iterations"); n != 0 {
		t.Errorf("%v iterations from the answer, want none", n)
	}
}

func TestReport(t *testing.T) {
	workspace(t)
	call(t, exitOK, "gen eddies2 2500 -o g.mtx --rhs b.txt")
	r := call(t, exitOK, "solve g.mtx --rhs b.txt --method chain --repeat 2 --levels -o x.tsv --report r.json --plot p.svg")
	if r.stdout != "" {
		t.Errorf("standard output has %q", r.stdout)
	}
	report := readReport(t, "r.json")
	for _, name := range []string{"setup_seconds", "solve_seconds", "repeat_seconds", "iterations", "levels", "chain_bytes"} {
		if x := report.number(t, name); x <= 0 {
			t.Errorf("%s is %v", name, x)
		}
	}
	x, b := parseSheet(t, contents(t, "x.tsv")).numbers(t, "x"), parseSheet(t, contents(t, "b.txt")).numbers(t, "b")
	truth := ref.Residual(readMatrix(t, "g.mtx", graphio.Options{}), x, b, false)
	if got := report.number(t, "residual"); truth > 1e-8 || math.Abs(got/truth-1) > 0.01 {
		t.Errorf("the report has a residual of %g, and the table %g", got, truth)
	}
	mention(t, contents(t, "r.json"), `"converged": true`, `"backend": "`)
	mention(t, contents(t, "p.svg"), "<svg", "tolerance", "eliminated")
	if lines := strings.Count(r.stderr, "\n"); float64(lines) <= report.number(t, "levels") || strings.Contains(r.stderr, "\r") {
		t.Errorf("want a line for each level and no bar in:\n%s", r.stderr)
	}
	if r := call(t, exitOK, "solve g.mtx --rhs b.txt --method chain --quiet --threads 1"); r.stderr != "" || r.stdout != contents(t, "x.tsv") {
		t.Errorf("a quiet run on one thread differs, or says %q", r.stderr)
	}
}

func TestReportIsJSONWithAnyNumber(t *testing.T) {
	r := report{MeasuredError: new(number(math.Inf(1))), outcome: outcome{Residual: number(math.NaN())}}
	var text strings.Builder
	if err := r.write(&text); err != nil {
		t.Fatal(err)
	}
	mention(t, text.String(), `"residual": null`, `"measured_error": null`)
}

func TestNoConvergenceWritesTheBestIterate(t *testing.T) {
	workspace(t)
	call(t, exitOK, "gen poisson2 2500 -o g.mtx --rhs b.txt")
	w, b := readMatrix(t, "g.mtx", graphio.Options{}), parseSheet(t, contents(t, "b.txt")).numbers(t, "b")
	for flags, advice := range map[string]string{"--max-iterations 4": "--max-iterations", "--tol 1e-30": "rounding floor"} {
		r := call(t, exitConvergence, "solve g.mtx --rhs b.txt --method chain --report r.json "+flags)
		mention(t, r.stderr, advice)
		mention(t, contents(t, "r.json"), `"converged": false`)
		if residual := ref.Residual(w, parseSheet(t, r.stdout).numbers(t, "x"), b, false); !(residual < 0.9) {
			t.Errorf("%s: the iterate has a residual of %g", flags, residual)
		}
	}
}

func TestLimits(t *testing.T) {
	workspace(t, "x.tsv", "old")
	call(t, exitOK, "gen poisson2 40000 -o g.mtx --rhs b.txt")
	for flag, value := range map[string]string{"--memory-limit": "1KB", "--timeout": "1ns"} {
		r := call(t, exitLimit, "solve g.mtx --rhs b.txt -o x.tsv --report r.json "+flag+" "+value)
		mention(t, r.stderr, flag)
		mention(t, contents(t, "r.json"), `"converged": false`, flag)
		if contents(t, "x.tsv") != "old" {
			t.Errorf("%s: the old answer is gone", flag)
		}
	}
}

func TestSystemMatrix(t *testing.T) {
	const banner = "%%MatrixMarket matrix coordinate real general\n"
	workspace(t, "a.mtx", banner+"2 2 4\n1 1 2\n1 2 -1\n2 1 -1\n2 2 3\n",
		"minus.mtx", banner+"2 2 4\n1 1 -2\n1 2 1\n2 1 1\n2 2 -3\n", "b.txt", "0\n5\n")
	r := call(t, exitOK, "solve a.mtx --rhs b.txt --entrywise")
	mention(t, r.stderr, "system matrix")
	parseSheet(t, r.stdout).want(t, "x", 1, 2)
	ask(t, "solve minus.mtx --rhs b.txt --as matrix").want(t, "x", -1, -2)
}

func TestTinyGraphs(t *testing.T) {
	for n := range 2 {
		workspace(t, "g.mtx", fmt.Sprintf("%%%%MatrixMarket matrix coordinate real general\n%d %d 0\n", n, n), "b.txt", strings.Repeat("0\n", n))
		ask(t, "solve g.mtx --rhs b.txt --plot p.png").want(t, "x", make([]float64, n)...)
		mention(t, call(t, exitOK, "info g.mtx").stdout, fmt.Sprintf("\nclasses\t%d\n", n))
	}
}

func TestRome(t *testing.T) {
	workspace(t)
	sharedData(t, "graphs/rome99.gr")
	w := readMatrix(t, "rome99.gr", graphio.Options{})
	n, _ := w.Dims()
	b, consistent := family.RHS(n, 1), make([]float64, n)
	w.DoNonZero(func(u, v int, weight float64) { consistent[u] += weight * (b[u] - b[v]) }) // Lᵀb
	writeVector(t, "b.txt", b)
	writeVector(t, "c.txt", consistent)
	for _, method := range []string{"auto", "chain"} {
		x := ask(t, "solve rome99.gr --rhs b.txt --method "+method).numbers(t, "x")
		y := ask(t, "solve rome99.gr --rhs c.txt --transpose --method "+method).numbers(t, "x")
		if r, rt := ref.Residual(w, x, b, false), ref.Residual(w, y, consistent, true); !(max(r, rt) <= 1e-8) {
			t.Errorf("%s: the residual is %g, and transposed %g", method, r, rt)
		}
	}
	// π spans the null space of L, so adding it leaves the range of Lᵀ and projecting comes back.
	pi := ask(t, "stationary rome99.gr --continuous --tol 1e-10").numbers(t, "probability")
	writeVector(t, "d.txt", floats.AddScaledTo(make([]float64, n), consistent, floats.Norm(consistent, 2), pi))
	mention(t, call(t, exitInput, "solve rome99.gr --rhs d.txt --transpose").stderr, "--project")
	y := ask(t, "solve rome99.gr --rhs d.txt --transpose --project").numbers(t, "x")
	if r := ref.Residual(w, y, consistent, true); !(r <= 2e-8) {
		t.Errorf("the projected residual is %g", r)
	}
}

func TestOrsirr(t *testing.T) {
	workspace(t)
	sharedData(t, "chains/orsirr_1.mtx")
	a := readMatrix(t, "orsirr_1.mtx", graphio.Options{As: graphio.System})
	n, _ := a.Dims()
	b := family.RHS(n, 2)
	writeVector(t, "b.txt", b)
	closeInNorm(t, product(a, ask(t, "solve orsirr_1.mtx --as matrix --rhs b.txt").numbers(t, "x")), b, 1e-8)
	mention(t, call(t, exitOK, "info orsirr_1.mtx --quiet").stderr, "--as matrix")
}

func TestPerron(t *testing.T) {
	workspace(t, "a.txt", "a a 1\na b 2\nb a 3\nb b 2\n")
	ask(t, "perron a.txt --report r.json").want(t, "perron", 0.4, 0.6)
	r := readReport(t, "r.json")
	if lo, value, hi := r.number(t, "perron_lower"), r.number(t, "perron_value"), r.number(t, "perron_upper"); math.Abs(value-4) > 1e-7 || lo > value || hi < value {
		t.Errorf("the value is %v in [%v, %v], want 4", value, lo, hi)
	}
	ask(t, "perron a.txt --reverse").want(t, "perron", 0.5, 0.5)
}
