package main

import (
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// questions has one of each kind that the solver's flags govern.
var questions = []string{
	"solve g.mtx --rhs b.txt", "stationary t.mtx", "hitting t.mtx --to 5", "committor t.mtx --from 1 --to 70", "pagerank t.mtx",
	"perron t.mtx", "commute t.mtx --from 1 --to 9",
}

func limitsWorkspace(t *testing.T) {
	workspace(t)
	call(t, exitOK, "gen eddies2 400 -o g.mtx --rhs b.txt")
	call(t, exitOK, "gen tandem 400 -o t.mtx")
}

func lastColumn(t *testing.T, line string) []float64 {
	t.Helper()
	s := ask(t, line)
	return s.numbers(t, s[len(s)-1][0])
}

// agrees compares an answer with that of exact elimination, relative to its largest entry.
func agrees(t *testing.T, question, flags string, within float64) {
	t.Helper()
	got, want := lastColumn(t, question+" "+flags), lastColumn(t, question+" --method exact --tol 1e-10")
	size := max(slices.Max(want), -slices.Min(want))
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return math.Abs(g-w) <= within*size }) {
		t.Errorf("%s %s: got %v, want %v", question, flags, got, want)
	}
}

func TestAdviceOnTheSolverWorks(t *testing.T) {
	limitsWorkspace(t)
	for _, c := range []struct {
		flags  string
		code   int
		follow string // overrides the flags above
	}{
		{"--method ilu --max-iterations 2", exitConvergence, "--max-iterations 20000"},
		{"--memory-limit 1kB", exitLimit, "--memory-limit 100MB"},
		{"--timeout 1ns", exitLimit, "--timeout 1h"},
		{"--delta 0.5", exitInput, "--method paper"},
	} {
		for _, question := range questions {
			advice := call(t, c.code, question+" -q "+c.flags).stderr
			mention(t, advice, strings.Fields(c.follow)[0])
			agrees(t, question, c.flags+" "+c.follow, 1e-6)
		}
	}
	// Exact elimination fills in an expander, which needs little else.
	call(t, exitOK, "gen expander 1000 -o e.mtx")
	const filling = "--method exact --memory-limit 2MB"
	mention(t, call(t, exitLimit, "hitting e.mtx --to 1 "+filling).stderr, "--method auto")
	agrees(t, "hitting e.mtx --to 1", filling+" --method auto", 1e-6)
}

func TestAdviceOnTheToleranceWorks(t *testing.T) {
	limitsWorkspace(t)
	suggested := regexp.MustCompile(`--tol, such as (\S+)`)
	for _, question := range questions {
		advice := call(t, exitConvergence, question+" -q --tol 1e-30").stderr
		mention(t, advice, "a larger --tol")
		tolerance := "1e-10"
		if match := suggested.FindStringSubmatch(advice); match != nil {
			tolerance = match[1]
		} else if !strings.HasPrefix(question, "commute") { // whose failure carries no measure of its accuracy
			t.Errorf("%s: no tolerance in %s", question, advice)
		}
		agrees(t, question, "--tol "+tolerance, 1e-9)
	}
	const few = "--method ilu --max-iterations 8"
	mention(t, call(t, exitConvergence, "pagerank t.mtx "+few).stderr, "or --tol")
	agrees(t, "pagerank t.mtx", few+" --tol 1e-3", 1e-3)
}

func TestAdviceOnThePapersMethodWorks(t *testing.T) {
	limitsWorkspace(t)
	const question, few = "solve g.mtx --rhs b.txt", "--method paper --max-iterations 3"
	advice := call(t, exitConvergence, question+" "+few).stderr
	for _, follow := range []string{"--max-iterations 500", "--delta 1e-4", "--method auto"} {
		mention(t, advice, strings.Fields(follow)[0])
		agrees(t, question, few+" "+follow, 1e-6)
	}
	mention(t, call(t, exitLimit, "schur g.mtx --keep 1,2 --memory-limit 1kB").stderr, "a larger --eps", "raise --memory-limit")
	call(t, exitOK, "schur g.mtx --keep 1,2 --memory-limit 100MB")
}

func TestAdviceOnLimitsOfReadingWorks(t *testing.T) {
	workspace(t, "m", fileOf("up down 1 / down up 3"))
	for flag, enough := range map[string]string{"--max-vertices": "2", "--max-edges": "2", "--max-line": "9", "--max-bytes": "20"} {
		line := "stationary m --continuous " + flag
		mention(t, call(t, exitInput, line+" 1").stderr, flag)
		ask(t, line+" "+enough).want(t, "probability", quarters...)
	}
}

func TestAdviceOnQuestionsWorks(t *testing.T) {
	workspace(t, "m", fileOf("a b / b b"), "two", fileOf("a b 1 / a c 3"), "deep", fileOf("a b 1e-200 / b a 1 / b c 1e-200 / c b 1"))
	mention(t, call(t, exitInput, "pagerank m --alpha 0.5").stderr, "--damping 0.5")
	ask(t, "pagerank m --damping 0.5").want(t, "pagerank", 0.25, 0.75)
	mention(t, call(t, exitInput, "stationary two --top 1").stderr, "--start")
	ask(t, "stationary two --top 1 --start a").want(t, "probability", 0.75)
	mention(t, call(t, exitOK, "stationary deep --continuous").stderr, "--log")
	if got := lastColumn(t, "stationary deep --continuous --log")[2]; math.Abs(got+400*math.Ln10) > 1e-6 {
		t.Errorf("the logarithm of 1e-400 is %g", got)
	}
	mention(t, call(t, exitInput, "transient m --start a --time 0.5").stderr, "--continuous")
	ask(t, "transient m --start a --time 0.5 --continuous").want(t, "probability", math.Exp(-0.5), 1-math.Exp(-0.5))
}
