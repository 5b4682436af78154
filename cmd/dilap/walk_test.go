package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/ref"
)

var inf = math.Inf(1)

func TestStationary(t *testing.T) {
	workspace(t, "two.txt", "a b 1\na a 1\nb a 3\n", "start.txt", "0 1\n4 3\n",
		"rates.mtx", "%%MatrixMarket matrix coordinate real general\n2 2 4\n1 1 -1\n1 2 1\n2 1 3\n2 2 -3\n")
	ask(t, "stationary two.txt").want(t, "probability", 2./3, 1./3)
	ask(t, "stationary two.txt --continuous").want(t, "probability", 0.75, 0.25)
	ask(t, "stationary two.txt --log").want(t, "log_probability", math.Log(2./3), math.Log(1./3))
	ask(t, "stationary rates.mtx").want(t, "probability", 0.75, 0.25)
	ask(t, "stationary rates.mtx --continuous=false").want(t, "probability", 0.5, 0.5)

	s := ask(t, "stationary examples/ruin.txt")
	s.want(t, "class_0", 1, 0, 0, 0, 0)
	s.want(t, "class_4", 0, 0, 0, 0, 1)
	ask(t, "stationary examples/ruin.txt --log").want(t, "class_4", -inf, -inf, -inf, -inf, 0)
	ask(t, "stationary examples/ruin.txt --start 2").want(t, "probability", 9./13, 0, 0, 0, 4./13)
	ask(t, "stationary examples/ruin.txt --start-distribution start.txt").want(t, "probability", 0.25, 0, 0, 0, 0.75)
	s = ask(t, "stationary examples/ruin.txt --by-class")
	s.wantCells(t, "class", "0", "1", "1", "1", "4")
	s.want(t, "probability", 1, 0, 0, 0, 1)
}

func TestStationaryPastFloat64(t *testing.T) {
	const n, drift = 200, 1e-3
	var text strings.Builder
	want := []float64{math.Log1p(-drift)}
	for v := 1; v < n; v++ {
		fmt.Fprintf(&text, "%d %d %g\n%d %d 1\n", v-1, v, drift, v, v-1)
		want = append(want, want[0]+float64(v)*math.Log(drift))
	}
	workspace(t, "queue.txt", text.String())
	ask(t, "stationary queue.txt --continuous --log --tol 1e-10").want(t, "log_probability", want...)
	mention(t, call(t, exitOK, "stationary queue.txt --continuous --quiet").stderr, "warning", "--log")
}

func TestCage(t *testing.T) {
	workspace(t)
	sharedData(t, "chains/cage8.mtx")
	mention(t, call(t, exitOK, "stationary cage8.mtx --quiet").stderr, "warning", "--reverse")
	// The rows sum to 1, so the chain has the same equilibrium in either kind of time.
	want := ref.GTH(readMatrix(t, "cage8.mtx", graphio.Options{Reverse: true}))
	ask(t, "stationary cage8.mtx --reverse").want(t, "probability", want...)
}

func TestPageRank(t *testing.T) {
	workspace(t, "web.txt", "1 2\n1 3\n3 1\n3 2\n3 5\n4 5\n4 6\n5 4\n5 6\n6 4\n",
		"edge.txt", "a b\n", "jumps.txt", "vertex tail head\na 1 0\nb 0 2\n", "tail.txt", "a 1\n")
	// Langville and Meyer's example.
	ask(t, "pagerank web.txt --damping 0.9").want(t, "pagerank", 0.03721197, 0.05395735, 0.04150565, 0.37508082, 0.20599833, 0.28624589)
	ask(t, "pagerank web.txt --damping 0.9 --top 3").wantCells(t, "vertex", "4", "6", "5")
	ask(t, "pagerank edge.txt --damping 0 --top 9").want(t, "pagerank", 0.5, 0.5)
	s := ask(t, "pagerank edge.txt --damping 0.5 --personalize jumps.txt")
	s.want(t, "pagerank_tail", 2./3, 1./3)
	s.want(t, "pagerank_head", 0, 1)
	ask(t, "pagerank edge.txt --damping 0.5 --personalize tail.txt --dangling uniform").want(t, "pagerank", 0.6, 0.4)
	ask(t, "pagerank edge.txt --damping 0.5 --dangling tail.txt").want(t, "pagerank", 0.5, 0.5)
}

func TestGamblersRuin(t *testing.T) {
	workspace(t, "ends.txt", "0\n4\n", "pay.txt", "2\n2\n2\n2\n2\n", "inside.txt", "0\n2\n2\n2\n0\n")
	win, lose, steps, pay := make([]float64, 5), make([]float64, 5), make([]float64, 5), make([]float64, 5)
	for v := range win {
		win[v] = (math.Pow(1.5, float64(v)) - 1) / (math.Pow(1.5, 4) - 1)
		lose[v], steps[v] = 1-win[v], (float64(v)-4*win[v])/0.2
		pay[v] = 2 * steps[v]
	}
	const file = " examples/ruin.txt "
	s := ask(t, "hitting"+file+"--to 4")
	s.want(t, "probability", win...)
	s.want(t, "time", inf, inf, inf, inf, 0)
	ask(t, "hitting"+file+"--to 0 --no-time").want(t, "probability", lose...)
	ask(t, "hitting"+file+"--to @ends.txt").want(t, "time", steps...)
	ask(t, "committor"+file+"--from 0 --to 4").want(t, "committor", win...)
	s = ask(t, "absorb"+file)
	s.want(t, "class_0", lose...)
	s.want(t, "class_4", win...)
	if s = ask(t, "absorb"+file+"--into 4"); len(s) != 2 {
		t.Errorf("--into gave %v", s)
	}
	s.want(t, "class_4", win...)
	s = ask(t, "absorb"+file+"--start 1")
	s.wantCells(t, "vertex", "0", "4")
	s.want(t, "probability", lose[1], win[1])
	ask(t, "reward"+file+"--reward pay.txt --to 0,4").want(t, "reward", pay...)
	ask(t, "reward"+file+"--reward inside.txt").want(t, "reward", pay...)
	const middle = 1 / (1 - 2*0.4*0.6)
	ask(t, "visits"+file+"--start 2 --to 0,4").want(t, "visits", 0, 0.6*middle, middle, 0.4*middle, 0)
	ask(t, "visits"+file+"--start 2").want(t, "visits", inf, 0.6*middle, middle, 0.4*middle, inf)
}

func TestRing(t *testing.T) {
	workspace(t, "ring.txt", "a b 2\nb c 2\nc d 2\nd a 2\n", "path.txt", "a b\nb a\nb c\nc b\n", "pairs.txt", "c a\na b\n")
	ask(t, "hitting ring.txt --to d --continuous").want(t, "time", 1.5, 1, 0.5, 0)
	ask(t, "committor ring.txt --from a --to c").want(t, "committor", 0, 1, 1, 0)
	ask(t, "committor ring.txt --from a --to c --backward").want(t, "committor", 1, 1, 0, 0)
	s := ask(t, "commute path.txt --pairs pairs.txt")
	s.wantCells(t, "from", "c", "a")
	s.want(t, "escape", 0.5, 1)
	s.want(t, "commute", 8, 4)
	ask(t, "escape path.txt --from b --to a,b,c").want(t, "escape", 0.5, 0.5)
}

func TestWalkReport(t *testing.T) {
	workspace(t)
	call(t, exitOK, "gen rough2 2500 -o g.mtx")
	for _, line := range []string{"stationary", "pagerank --damping 0.999", "hitting --to 1", "committor --from 1 --to 2500"} {
		call(t, exitOK, line+" g.mtx --method chain --report r.json --plot p.svg")
		r := readReport(t, "r.json")
		for _, name := range []string{"setup_seconds", "solve_seconds", "iterations", "levels", "chain_bytes"} {
			if x := r.number(t, name); x <= 0 {
				t.Errorf("%s: %s is %v", line, name, x)
			}
		}
	}
}

func TestWalkWithoutConvergence(t *testing.T) {
	workspace(t)
	call(t, exitOK, "gen poisson2 2500 -o g.mtx")
	call(t, exitOK, "gen rough2 2500 -o rough.mtx")
	for _, line := range []string{"pagerank g.mtx --damping 0.999", "stationary rough.mtx", "hitting rough.mtx --to 1"} {
		t.Run(line, func(t *testing.T) {
			r := call(t, exitConvergence, line+" --method chain --report r.json --max-iterations 2")
			mention(t, r.stderr, "--max-iterations")
			mention(t, contents(t, "r.json"), `"converged": false`)
			if rows := len(parseSheet(t, r.stdout).cells(t, "vertex")); rows != 2500 {
				t.Errorf("the best iterate has %d rows", rows)
			}
		})
	}
	for _, line := range []string{"stationary rough.mtx", "hitting rough.mtx --to 1"} {
		mention(t, call(t, exitConvergence, line+" --tol 1e-30").stderr, "rounding floor")
	}
}

func TestInfo(t *testing.T) {
	workspace(t, "g.txt", "s a 0.5\ns z 2\na b 1\nb c 1\nc a 1\nz z 4\n")
	mention(t, call(t, exitOK, "info g.txt").stdout, "vertices\t5\n", "edges\t6\n", "self_loops\t1\n", "min_weight\t0.5\n", "max_weight\t4\n",
		"sinks\t1\n", "sources\t1\n", "eulerian\tno\n", "\nclasses\t3\n", "closed_classes\t2\n", "largest_class\t3\n", "transient_vertices\t1\n", "periods\t1 3\n")
	s := ask(t, "info g.txt --classes")
	s.wantCells(t, "class", "s", "a", "z")
	s.wantCells(t, "closed", "no", "yes", "yes")
	s.want(t, "period", 0, 3, 1)
	ask(t, "info g.txt --vertices").wantCells(t, "class", "s", "a", "z", "a", "a")
}

func TestNamesStayText(t *testing.T) {
	workspace(t, "g.csv", "from,to\n=1+1,\"a\tb\"\n\"a\tb\",\"say \"\"hi\"\"\"\n\"say \"\"hi\"\"\",=1+1\n")
	for _, line := range []string{"pagerank g.csv", "info g.csv --vertices", "stationary g.csv --by-class"} {
		ask(t, line).wantCells(t, "vertex", "'=1+1", "a\tb", `say "hi"`)
	}
}
