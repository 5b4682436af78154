package main

import (
	"archive/zip"
	"errors"
	"strings"
	"testing"
	"testing/fstest"
)

// Each file is misread or refused as it stands, and gives the right answer under the flags that its message names.
func TestAdviceOnGraphsWorks(t *testing.T) {
	checkAll(t, "stationary m --continuous", []reading{
		{m: "a b c / b a / c a", refused: true, warns: "successors", follow: "--format adjacency", want: thirds},
		{m: "a b / b c / c", refused: true, warns: "one field", follow: "--format adjacency", want: []float64{0, 0, 1}},
		{m: "a b 1 9 / b a 3 9", refused: true, warns: "no header", follow: "--weight 3", want: quarters},
		{m: "a b 1 9 / b a 3 9", refused: true, warns: "no header", follow: "--weight none", want: halves},
		{m: "a b likes / b a likes", refused: true, warns: "not a number", follow: "--weight none", want: halves},
		{m: "a b / b a 3", refused: true, warns: "first two fields", follow: "--weight none", want: halves},
		{m: "from,to,u,v / a,b,1,2 / b,a,3,4", refused: true, warns: "both be the weight", follow: "--weight none", want: halves},
		{m: "a b 1082040961 / b a 1982040961", warns: "times", follow: "--weight none", want: halves},
		{m: "parent,child / a,b / b,a", warns: "nowhere else", follow: "--header yes", want: halves},
		{m: "u v / 1 2 / 2 1", warns: "header", follow: "--header no"},
		{m: "from to / to from", refused: true, warns: "header", follow: "--header no", want: halves},
		{m: "from to / to be / be from", refused: true, warns: "names a vertex", follow: "--header no", want: thirds},
		{m: "2 2 / 0 1 / 1 0", warns: "numbers of vertices", follow: "--header yes", want: halves},
		{m: "2 2 2 / 1 2 1 / 2 1 3", warns: "size of a matrix", follow: "--format edges", want: quarters},
		{m: "2 2 3 / 1 2 1 / 2 1 3", refused: true, warns: "self-loop", follow: "--format edges", want: quarters},
		{m: "0 1 1 / 1 0 1 / 1 1 0", refused: true, warns: "three lines", follow: "--format dense", want: thirds},
		{m: "0 1 / 3 0", warns: "full matrix", follow: "--format dense", want: quarters},
		{m: "0 1 1 1 / 1 0 1 1 / 1 1 0 1 / 1 1 1 0", warns: "square", follow: "--format dense", want: []float64{0.25, 0.25, 0.25, 0.25}},
		{m: "0.5 1.5 1 / 1.5 0.5 3", refused: true, warns: "fraction", follow: "--format edges", want: quarters},
		{m: "3 2 / 1 2 1 / 2 1 3", warns: "state 0", follow: "--format edges --header yes", want: quarters},
		{m: "% bip unweighted / 1 2 / 2 3 / 3 1", refused: true, warns: "in the second", follow: "--format edges", want: thirds},
		{m: "# Undirected graph / a b / b c", warns: "calls the graph", follow: "--undirected", want: thirds},
		{m: "Source,Target,Type / a,b,Undirected", warns: "calls its edge", follow: "--undirected", want: halves},
		{m: "#a b / b c / c b", warns: "as a comment", follow: "--comment none", want: []float64{0, 0.5, 0.5}},
		{m: "a b 500 / b a 1,500", refused: true, warns: "thousands", follow: "--decimal point", want: quarters},
		{m: "a b 0,500 / b a 1.500", refused: true, warns: "seems decimal", follow: "--decimal comma", want: []float64{3000. / 3001, 1. / 3001}},
		{m: "a;b;500 / b;a;1.500", warns: "thousands", follow: "--decimal comma", want: quarters},
		{m: "a;b;500 / b;a;1,500", warns: "thousands", follow: "--decimal point", want: quarters},
		{m: "-1 3 / 1 -3", warns: "columns sum to 0", follow: "--reverse", want: quarters},
	})
}

func TestAdviceOnSystemsWorks(t *testing.T) {
	const pair = "1 2 2 / 2 1 2"
	checkAll(t, "solve m --rhs s", []reading{
		{m: "1 1 2 / 1 2 -1 / 2 1 -1 / 2 2 2", s: "1 / 1", refused: true, warns: "negative", follow: "--as matrix", want: []float64{1, 1}},
		{m: "2.5 -1.5 / 1.5 -2.5", s: "1 / -1", refused: true, warns: "is positive", follow: "--as matrix", want: []float64{1, 1}},
		{m: "1 1 -2 / 1 2 2 / 2 1 2 / 2 2 -2", s: "4 / -4", warns: "sign reversed", follow: "--as matrix", want: []float64{-1, 1}},
		{m: pair, s: "5 / -3", refused: true, warns: "outside the range", follow: "--project", want: []float64{1, -1}},
		{m: pair, s: "node / 4 / -4", refused: true, warns: "only column", follow: "--labels no", want: []float64{1, -1}},
		{m: pair, s: "1,4 / 2,0", line: "solve m --rhs s --project", refused: true, warns: "decimal comma", follow: "--labels yes", want: []float64{0.5, -0.5}},
		{m: pair, s: "1,4 / 2,0", line: "solve m --rhs s --project", refused: true, warns: "decimal comma", follow: "--decimal comma", want: []float64{-0.075, 0.075}},
	})
}

func TestAdviceOnArchivesWorks(t *testing.T) {
	var archive strings.Builder
	z := zip.NewWriter(&archive)
	if err := errors.Join(z.AddFS(fstest.MapFS{
		"m/m.tra":       {Data: []byte(fileOf("dtmc / 0 1 1 / 1 1 1"))},
		"m/m.trans.rew": {Data: []byte(fileOf("dtmc / 0 1 7"))},
		"m/m.state.rew": {Data: []byte(fileOf("0 2"))},
	}), z.Close()); err != nil {
		t.Fatal(err)
	}
	workspace(t, "m.zip", archive.String())
	const line = "reward m.zip --to 1 --reward m.zip"
	mention(t, call(t, exitInput, line).stderr, "ARCHIVE:NAME", "m.trans.rew")
	ask(t, line+":m.trans.rew").want(t, "reward", 7, 0)
	ask(t, line+":m.state.rew").want(t, "reward", 2, 0)
}
