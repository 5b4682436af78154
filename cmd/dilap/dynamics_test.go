package main

import (
	"math"
	"testing"
)

// A machine fails at rate 1 and is mended at rate 3.
const machine = "from to rate\nup down 1\ndown up 3\n"

func TestTransient(t *testing.T) {
	workspace(t, "machine.txt", machine, "cost.txt", "up -2\ndown 10\n")
	const line = "transient machine.txt --continuous --start up --time 0.5,0 "
	down := (1 - math.Exp(-2)) / 4
	s := ask(t, line+"--report r.json")
	s.wantCells(t, "vertex", "up", "down", "up", "down")
	s.wantCells(t, "time", "0.5", "0.5", "0", "0")
	s.want(t, "probability", 1-down, down, 1, 0)
	if r := readReport(t, "r.json"); r.number(t, "error_bound") > 1e-8 || r["error_estimate"] != nil {
		t.Errorf("the report is %s", contents(t, "r.json"))
	}
	ask(t, line+"--cumulative").want(t, "spent", 0.375+down/4, 0.125-down/4, 0, 0)
	ask(t, line+"--to down --sum-over down").want(t, "probability", 1-math.Exp(-0.5), 0)
	ask(t, line+"--mean cost.txt --plot p.svg").want(t, "mean", 12*down-2, -2)
	mention(t, contents(t, "p.svg"), ">time<", ">mean<")

	s = ask(t, "transient examples/ruin.txt --start 2 --time 2 --time 1e12 --sum-over 4 --report r.json")
	s.wantCells(t, "time", "2", "1000000000000")
	s.want(t, "probability", 0.16, 0.16/0.52)
	if r := readReport(t, "r.json"); r.number(t, "error_estimate") > 1e-8 || r["error_bound"] != nil {
		t.Errorf("the report is %s", contents(t, "r.json"))
	}
}

func TestTimescales(t *testing.T) {
	workspace(t, "ring.txt", "a b\nb c\nc a\n")
	s := ask(t, "timescales ring.txt --continuous --count 2 --vectors v.tsv --plot p.svg")
	s.wantCells(t, "index", "1", "2")
	s.want(t, "real", -1.5, -1.5)
	s.want(t, "imaginary", math.Sqrt(3)/2, -math.Sqrt(3)/2)
	s.want(t, "timescale", 2.0/3, 2.0/3)
	vectors := parseSheet(t, contents(t, "v.tsv"))
	vectors.want(t, "mode_1", 1.0/3, -1.0/6, -1.0/6)
	vectors.want(t, "mode_1_imaginary", 0, -math.Sqrt(3)/6, math.Sqrt(3)/6)
	mention(t, contents(t, "p.svg"), "imaginary part")

	r := call(t, exitOK, "timescales ring.txt --count 2 --plot p.png")
	parseSheet(t, r.stdout).want(t, "timescale", math.Inf(1), math.Inf(1))
	mention(t, r.stderr, "period 3")

	s = ask(t, "timescales examples/ruin.txt --to 0,4 --count 3 --vectors v.tsv")
	root := math.Sqrt(0.48)
	s.want(t, "timescale", -1/math.Log(root), -1/math.Log(root), 0)
	parseSheet(t, contents(t, "v.tsv")).want(t, "mode_1", 0, 0.6/(1+root), root/(1+root), 0.4/(1+root), 0)
}

func TestFlux(t *testing.T) {
	workspace(t, "line.txt", "a b 1\nb a 1\nb c 2\nc b 4\nc c 9\n")
	s := ask(t, "flux line.txt --continuous")
	s.wantCells(t, "from", "a", "b", "b", "c")
	s.wantCells(t, "to", "b", "a", "c", "b")
	s.want(t, "flux", 0.4, 0.4, 0.8, 0.8)
	s = ask(t, "flux line.txt --top 1")
	s.wantCells(t, "to", "c")
	s.want(t, "flux", 4.5/10.5)
	ask(t, "flux line.txt --continuous --from a --to c --net --report r.json").want(t, "flux", 4.0/15, 0, 4.0/15, 0)
	if rate := readReport(t, "r.json").number(t, "rate"); math.Abs(rate*15/4-1) > 1e-8 {
		t.Errorf("the rate is %g", rate)
	}
}

func TestSums(t *testing.T) {
	workspace(t, "machine.txt", machine, "cost.txt", "up -2\ndown 10\n", "deep.txt", "a b 1e-150\nb a 1\nb c 1e-150\nc b 1\nc d 1e-150\nd c 1\n")
	ask(t, "stationary machine.txt --continuous --mean cost.txt --report r.json").want(t, "mean", 1)
	if bound := string(readReport(t, "r.json")["entry_bound"]); bound != "null" {
		t.Errorf("terms of both signs have the bound %s", bound)
	}
	ask(t, "stationary deep.txt --continuous --sum-over c,d --report r.json").want(t, "probability", 1e-300)
	if bound := readReport(t, "r.json").number(t, "entry_bound"); bound > 1e-8 {
		t.Errorf("a small sum has the bound %g", bound)
	}
	ask(t, "stationary deep.txt --continuous --sum-over d --log").want(t, "log_probability", -450*math.Ln10)
	mention(t, call(t, exitOK, "stationary deep.txt --continuous --sum-over d").stderr, "too small for float64")
	s := ask(t, "stationary examples/ruin.txt --sum-over 0,1")
	s.want(t, "class_0", 1)
	s.want(t, "class_4", 0)
	ask(t, "stationary examples/ruin.txt --start 2 --sum-over 4").want(t, "probability", 0.16/0.52)
	ask(t, "visits examples/ruin.txt --start 2 --sum-over 1,2,3").want(t, "visits", 2/0.52)
	ask(t, "visits examples/ruin.txt --start 2 --sum-over 3,4").want(t, "visits", math.Inf(1))
}

func TestBadQuestionsAboutTime(t *testing.T) {
	workspace(t, "ends.txt", "vertex value\n0 1\n4 -1\n")
	const transient, ruin = "transient examples/ruin.txt --start 2 ", " examples/ruin.txt "
	for line, want := range map[string]string{
		transient:                                                     `"time"`,
		transient + "--time -1":                                       `"-1" is no time`,
		transient + "--time 1,inf":                                    `"inf" is no time`,
		transient + "--time soon":                                     `"soon" is no time`,
		transient + "--time 1,":                                       `"" is no time`,
		transient + "--time 0.5":                                      "--continuous",
		transient + "--time 1 --to=":                                  "--to: the set is empty",
		transient + "--time 1 --sum-over=":                            "--sum-over: the set is empty",
		transient + "--time 1 --sum-over 1 --mean ends.txt":           "[mean sum-over]",
		"transient" + ruin + "--time 1":                               "start",
		"timescales" + ruin + "--count 0":                             "--count",
		"timescales" + ruin + "--count 6":                             "the count 6",
		"timescales" + ruin + "--count 1 --to 0":                      "vertex 4 does not lead to the --to set",
		"timescales" + ruin + "--count 1 --vectors examples/ruin.txt": "would overwrite",
		"timescales" + ruin + "--count 1 --vectors=":                  "--vectors",
		"flux" + ruin:                                                 "vertices 0 and 4",
		"flux" + ruin + "--from 1":                                    "[to]",
		"stationary" + ruin + "--sum-over 1 --top 1":                  "[sum-over top]",
		"visits" + ruin + "--start 2 --mean ends.txt":                 "both infinite",
	} {
		t.Run(line, func(t *testing.T) { mention(t, call(t, exitInput, line).stderr, want) })
	}
}
