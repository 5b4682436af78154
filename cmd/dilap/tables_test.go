package main

import (
	"math"
	"strconv"
	"strings"
	"testing"
)

// reading is a question about the file m, perhaps with a side file s.
type reading struct {
	m, s, line string
	refused    bool
	warns      string // in a warning, or in the refusal; if empty there must be neither
	follow     string // the flags that it advises, which must be in it too
	want       []float64
}

// check compares the last column of the answer, once any advice has been followed.
func (c reading) check(t *testing.T) {
	t.Helper()
	workspace(t, "m", fileOf(c.m), "s", fileOf(c.s))
	code := exitOK
	if c.refused {
		code = exitInput
	}
	r := call(t, code, c.line+" -q")
	if mention(t, r.stderr, c.warns, c.follow); c.warns == "" && r.stderr != "" {
		t.Errorf("a false alarm: %s", r.stderr)
	}
	if c.follow != "" {
		if r = call(t, exitOK, c.line+" -q "+c.follow); strings.Contains(r.stderr, c.warns) {
			t.Errorf("after %s: %s", c.follow, r.stderr)
		}
	}
	if c.want != nil {
		s := parseSheet(t, r.stdout)
		s.want(t, s[len(s)-1][0], c.want...)
	}
}

func checkAll(t *testing.T, line string, cases []reading) {
	for k, c := range cases {
		if c.line == "" {
			c.line = line
		}
		t.Run(strconv.Itoa(k), func(t *testing.T) {
			t.Log(c.m, "|", c.s)
			c.check(t)
		})
	}
}

var (
	sixths   = []float64{5. / 6, 1. / 6}
	quarters = []float64{0.75, 0.25}
	halves   = []float64{0.5, 0.5}
	thirds   = []float64{1. / 3, 1. / 3, 1. / 3}
)

func TestHeadersOfNumbers(t *testing.T) {
	const rates = "stationary m --continuous"
	checkAll(t, "stationary m", []reading{
		{m: "0,1,2 / 8,1,1 / 2,6,2 / 3,3,4", warns: "header", follow: "--format dense", want: []float64{6. / 11, 3. / 11, 2. / 11}},
		{m: "0,1,2 / 0,1,1 / 1,0,1 / 1,1,0", warns: "header", follow: "--format dense", want: thirds},
		{m: "0,1 / 9,1 / 2,2", warns: "header", follow: "--format dense", want: sixths},
		{m: "0,1,2 / a,b,1 / b,a,3", line: rates, want: quarters},
		{m: "0,1 / a,b / b,a", want: halves},
		{m: ",0,1,2 / 0,a,b,1 / 1,b,a,3", line: rates, want: quarters},
		{m: ",0,1,2 / 0,10,20,1 / 1,20,10,1 / 2,20,10,1 / 3,20,10,1", line: rates, want: quarters},
		{m: "0,1,2 / 10,20,1 / 20,10,3", line: rates, warns: "header", follow: "--header yes", want: quarters},
		{m: "0,1,2 / 0,1,1.0 / 1,0,3.0", line: rates, warns: "header", follow: "--header yes", want: quarters},
		{m: "0,1,2 / 1,2,1 / 2,3,1 / 3,0,1", want: []float64{0.25, 0.25, 0.25, 0.25}},
		{m: "0,1,2 / 1,2,1 / 2,0,1", warns: "full matrix", follow: "--format edges", want: thirds},
		{m: "0,1 / 1,2 / 2,0", want: thirds},
	})
}

func TestScaleAndOrientation(t *testing.T) {
	const reach = "hitting m --to D --no-time"
	leaking := []float64{1. / 3, 4. / 9, 1}
	checkAll(t, "stationary m", []reading{
		{m: "next,A,B / A,90,50 / B,10,50", warns: "columns sum to 100", follow: "--reverse", want: sixths},
		{m: "next,A,B / A,90%,50% / B,10%,50%", warns: "columns sum to 1", follow: "--reverse", want: sixths},
		{m: "next,A,B / A,0.88,0.55 / B,0.11,0.44", warns: "columns sum to 1", follow: "--reverse", want: sixths},
		{m: "next,A,B / A,88,55 / B,11,44", warns: "columns sum to 100", follow: "--reverse", want: sixths},
		{m: "from,A,B / A,90,10 / B,50,50", want: sixths},
		{m: "from,to / a,b / b,a / b,c", want: []float64{0, 0, 1}},
		{m: "a b 100 / b a 3", want: halves},
		{m: "from,A,B,D / A,85,9,1 / B,10,70,10 / D,0,0,100", line: reach, warns: "100 percent", follow: "--substochastic", want: leaking},
		{m: "from,A,B,D / A,85,9,1 / B,10,70,10", line: reach, warns: "100 percent", follow: "--substochastic", want: leaking},
		{m: "from,A,B,D / A,85%,9%,1% / B,10%,70%,10% / D,-,-,100%", line: reach, warns: "leaves the graph", follow: "--substochastic", want: leaking},
		{m: "from,A,B,D / A,85,9,1 / B,10,70,10", line: "absorb m --substochastic", want: leaking},
		{m: "from,A,B,C / A,33.3,33.3,33.3 / B,33.3,33.3,33.3 / C,33.3,33.3,33.3", want: thirds},
		{m: "from,A,B / A,9,1 / B,5,5", line: "visits m --start A --substochastic", refused: true, warns: "sums to 10"},
		{m: "from,A,B / A,90%,10 / B,50%,50%", warns: "percent sign"},
		{m: "1 1 -1 / 1 2 1 / 2 1 3 / 2 2 -3", want: quarters},
		{m: "from,to,rate / a,a,-1 / a,b,1 / b,a,3 / b,b,-3", want: quarters},
		{m: "1 1 -1 / 2 1 1 / 1 2 3 / 2 2 -3", warns: "columns sum to 0", follow: "--reverse", want: quarters},
		{m: "a a -2 / a b 1 / b a 1 / b b -1", line: "visits m --start a", warns: "less than 0", follow: "--substochastic", want: []float64{1, 1}},
		{m: "a a -1 / a b 5 / b a 1 / b b 1", refused: true, warns: "entry (a, a)", follow: "--weight none", want: halves},
		{m: "a a -9 / a b -1 / b a 1 / b b 1", refused: true, warns: "entry (a, b)", follow: "--weight none", want: halves},
	})
}

func TestWhatTheWeightsAreCalled(t *testing.T) {
	const edges = " / up,down,1 / down,up,3"
	cases := []reading{
		{m: "from,to,rate" + edges, warns: `"rate"`, follow: "--continuous", want: quarters},
		{m: "from,to,FailureRate (1/h)" + edges, warns: "Rate", follow: "--continuous=false", want: halves},
		{m: "from,to,rate / a,a,0.9 / a,b,0.1 / b,a,0.5 / b,b,0.5", want: sixths},
		{m: "from,to,share / a,a,90% / a,b,10% / b,a,1/2 / b,b,1/2", want: sixths},
		{m: "from,to,Trips per day" + edges, want: halves},
		{m: "from,to,user_count" + edges, want: halves},
	}
	for name, says := range map[string]string{
		"Status Code": "identifiers", "user_id": "identifiers", "start_time": "times", "sessionId": "identifiers", "customerid": "identifiers",
		"resistance": "conductances", "Length (km)": "conductances", "cost": "conductances",
	} {
		m := "from,to," + name + " / a,a,1 / a,b,9 / b,a,3"
		cases = append(cases, reading{m: m, warns: strconv.Quote(name), follow: "--weight none", want: []float64{2. / 3, 1. / 3}},
			reading{m: m, warns: says, follow: "--weight 3", want: []float64{10. / 19, 9. / 19}})
	}
	checkAll(t, "stationary m", cases)
}

func TestTotalsAndRatingTables(t *testing.T) {
	const time = "hitting m --to D"
	times := []float64{290. / 11, 200. / 11, 0}
	checkAll(t, "stationary m", []reading{
		{m: "from,A,B,All / A,9,1,10 / B,5,5,10 / All,14,6,20", want: sixths},
		{m: "from,1,2,All / 1,9,1,10 / 2,5,5,10 / All,14,6,20", want: sixths},
		{m: "from,1,2,Total / 1,9,1,10 / 2,5,5,10", want: sixths},
		{m: "from,1,2 / 1,9,1 / 2,5,5 / Total,14,6", warns: "square", follow: "--format dense", want: sixths},
		{m: "from,Row total,A,B / Sum,20,14,6 / A,10,9,1 / B,10,5,5", want: sixths},
		{m: "to,A,B / A,90,50 / B,10,50 / Total,100,100", warns: "columns", follow: "--reverse", want: sixths},
		{m: "to,A,B,All / from,,, / A,9,1,10 / B,5,5,10 / All,14,6,20", want: sixths},
		{m: "to    A  B / from / A     9  1 / B     5  5", want: sixths},
		{m: "col_0 0 1 / row_0 / 0 0.9 0.1 / 1 0.5 0.5", want: sixths},
		{m: "from,A,B,C / C,,, / A,1,1,1 / B,1,1,1", warns: "blank cells", want: []float64{1, 0, 0}},
		{m: "from,A,B / A,0.9,0.1 / B,0.5,0.5 / All,0.7,0.3", want: sixths},
		{m: "to,A,B,All / A,90,50,70 / B,10,50,30", warns: "columns sum to 100", follow: "--reverse", want: sixths},
		{m: "from,A,B / A,9,1 / B,5,5 / All,7,2", refused: true, warns: "not the sum"},
		{m: "from,A,B,All / A,9,1,3 / B,5,5,10 / All,14,6,20", warns: `"All" was read as a vertex`},
		{m: "from,to,n / A,A,9 / A,B,1 / A,Total,10 / B,A,5 / B,Total,5", warns: "sums of the others"},
		{m: "from,A,B,D / A,90,9,1 / B,10,80,10", line: time, want: times},
		{m: "from,A,B,D,Total / A,90,9,1,100 / B,10,80,10,100", line: time, want: times},
		{m: "from;A;B;D / A;90,0 %;9,0 %;1,0 % / B;10,0 %;80,0 %;10,0 % / D;–;–;100,0 %", line: time, want: times},
		{m: "from,1,2,3 / 1,90,9,1 / 2,10,80,10", line: "hitting m --to 3", warns: `no row for "3"`, want: times},
		{m: "to,A,B / A,90,10 / B,9,80 / D,1,10", line: time, refused: true, warns: "not among", follow: "--reverse", want: times},
		{m: "from,A,B,n / A,0.9,0.1,250 / B,0.5,0.5,40", refused: true, warns: `"n" has no row`},
		{m: "90%,10% / 50%,50%", want: sixths},
		{m: "- 1.0 / 0.2 0.8", want: []float64{1. / 6, 5. / 6}},
	})
}

func TestNamesThatWereNotMeant(t *testing.T) {
	checkAll(t, "pagerank m", []reading{
		{m: "from,to / a,b / b,NA", warns: `"NA"`},
		{m: "from,to / 1.0,2.0 / 2.0,nan", warns: `"nan"`},
		{m: "from,to / a,b / NULL,a", warns: `"NULL"`},
		{m: "from,to / a,b / b,#REF!", warns: `"#REF!"`},
		{m: "from;to / a;? / undefined;a", warns: `"undefined"`},
		{m: "from,to / ZA,NA / NA,BW / BW,ZA", want: thirds},
		{m: "from,to / Home,Cart / Cart,home", warns: `"Home" and "home"`},
		{m: "from,to / Home,Cart / Cart,Home.", warns: `"Home."`},
		{m: "from,to / Home,Cart / Cart,Ｈome", warns: `"Ｈome"`},
		{m: "from,to / café,Cart / Cart,Cafe", warns: `"Cafe"`},
		{m: "from,to / AA,Aa / Aa,aa / aa,AA", want: thirds},
		{m: "from,to / C,C++ / C++,c / c,C", want: thirds},
		{m: "a <-> b / b <-> c", line: "pagerank m --weight none", warns: `"<->"`},
	})
}

func TestArrows(t *testing.T) {
	checkAll(t, "stationary m --continuous", []reading{
		{m: "x -> y / y -> z / z -> x", want: thirds},
		{m: "x -> y / y -> z / z -> x", line: "stationary m --weight none", want: thirds},
		{m: "x->y / y->z / z->x", want: thirds},
		{m: "# a -> b /  1 → 2; / 2 → 3; / 3 → 1;", want: thirds},
		{m: "x,->,y / y,->,x", want: halves},
		{m: "New York => Room 1 / Room 1 => New York", want: halves},
		{m: "x -> y 1 / y -> x 3", want: quarters},
		{m: "Room 1 -> Room 2 1 / Room 2 -> Room 1 3", want: quarters},
		{m: "x->y 1 / y->x 3", want: quarters},
		{m: "Room 2 --> Room 1: 0,5 / Room 1 --> Room 2: 1,5", want: quarters},
		{m: "x -> y 1 / y -> x", refused: true, warns: "fields", follow: "--weight none", want: halves},
		{m: "x -> y likes / y -> x", line: "pagerank m", warns: `"y likes"`},
		{m: "x ==> y # first / y ==> x", want: halves},
		{m: "Cart,Home > Shoes,1 / Home > Shoes,Cart,3", want: quarters},
		{m: "from,to / p -> q,r / r,p -> q", want: halves},
		{m: "a > b > a,2 / b > b,2", line: "stationary m", warns: "sequence", follow: "--format paths --weight 2", want: []float64{1. / 3, 2. / 3}},
		{m: "a->b c / c a->b", want: halves},
		{m: "a->b,b->a,1 / b->a,a->b,3", want: quarters},
		{m: "a > b > a / b > a", line: "stationary m", refused: true, warns: "sequence", follow: "--format paths", want: halves},
	})
}

func TestPaths(t *testing.T) {
	// a → a, a → b twice and b → a.
	want := []float64{0.6, 0.4}
	checkAll(t, "stationary m --format paths", []reading{
		{m: "a > a > b / a > b > a / b", want: want},
		{m: "my a>my a>b / my a -> b -> my a", want: want},
		{m: "a a b / a b a", want: want},
		{m: "a / b / a / a,a,b,a,b", want: want},
		{m: "step1,step2,step3 / a,a,b / a,b, / b,a,", want: want},
		{m: "path / a>a>b>a>b", want: want},
		{m: "path,count / a > a,1 / a > b,2 / b > a,1", want: want},
		{m: "id,journey,visitors / 7,a > a,1 / 8,a > b,2 / 9,b > a,1", warns: "--weight chooses"},
		{m: "id,journey,visitors / 7,a > a,1 / 8,a > b,2 / 9,b > a,1", line: "stationary m --format paths --weight visitors", want: want},
		{m: "a > > b", refused: true, warns: "line 1: a vertex name is missing"},
	})
}

func TestSetsWithFlags(t *testing.T) {
	const ring, named = "0 1 / 1 2 / 2 0", "a b / b c / c a"
	last := []float64{2, 1, 0}
	checkAll(t, "hitting m --to @s", []reading{
		{m: ring, s: "node,is_target / 0,False / 1,False / 2,True", want: last},
		{m: ring, s: "is_target,node / 0,0 / 0,1 / 1,2", want: last},
		{m: ring, s: "0,False / 1,False / 2,True", want: last},
		{m: ring, s: ",0 / 0,False / 1,False / 2,True", want: last},
		{m: ring, s: "0 / False / False / True", want: last},
		{m: ring, s: "FALSE / FALSE / TRUE", want: last},
		{m: "a b / b a", s: "selected / 0 / 1", want: []float64{1, 0}},
		{m: ring, s: "selected / 0 / 0 / 1", want: last},
		{m: ring, s: `"","x" / "1",FALSE / "2",FALSE / "3",TRUE`, want: last},
		{m: ring, s: `"","x" / "1",2`, want: last},
		{m: ring, s: "node,size,goal / 0,1.5,no / 2,7,yes", want: last},
		{m: ring, s: "node,goal / 0, / 1, / 2,x", want: last},
		{m: ring, s: "node,size / 2,7", want: last},
		{m: ring, s: "node / 0 / 1", want: []float64{0, 0, 1}},
		{m: ring, s: "0 / 0 / 1", warns: "mask", want: []float64{0, 0, 1}},
		{m: ring, line: "hitting m --to 0,0,1", warns: "mask"},
		{m: named, s: "0 / 0 / 1", refused: true, warns: "mask"},
		{m: ring, s: "node,start,goal / 0,1,0 / 2,0,1", warns: "@FILE:COLUMN"},
		{m: ring, s: "node,start,goal / 0,1,0 / 2,0,1", line: "hitting m --to @s:goal", want: last},
		{m: ring, s: "node,goal / 0,False / 1,maybe / 2,True", warns: `line 3: "maybe"`},
		{m: ring, s: "node,sex / 2,F", want: last},
		{m: ring, s: "node,goal / 0,False", refused: true, warns: "empty"},
		{m: ring, s: "False / True", refused: true, warns: "2 truth values"},
		{m: named, s: "city,goal / a,0 / c,1", want: last},
		{m: named, s: `"","x" / "1","c"`, want: last},
		{m: named, s: `"x" / "1" "c"`, want: last},
		{m: named, s: `"x" / "c"`, want: last},
		{m: named, s: ",0 / 0,c", want: last},
		{m: named, s: "0 / c", want: last},
		{m: named, s: ",state / 5,c", want: last},
		{m: "a b / b é / é a", s: "e\u0301", want: last},
	})
	workspace(t, "m", fileOf(ring), "s", fileOf("node,is_target / 0,False / 2,True"))
	mention(t, call(t, exitOK, "hitting m --to @s").stderr, `"is_target" selects 1 of the 2`)
}

func TestSideFilesOfDataFrames(t *testing.T) {
	const ring, named, fork = "0 1 / 1 2 / 2 0", "a b / b c / c a", "a b / a c / a d"
	const groups = "absorb m --groups s --start a"
	want, split := []float64{3, 2, 0}, []float64{2. / 3, 1. / 3}
	checkAll(t, "reward m --reward s --to c", []reading{
		{m: named, s: `"","state","reward" / "1","b",2 / "2","a",1`, want: want},
		{m: named, s: `"state" "reward" / "1" "b" 2 / "2" "a" 1`, want: want},
		{m: named, s: ",city,fee / 0,b,2 / 1,a,1", want: want},
		{m: named, s: ",0,1 / 0,b,2 / 1,a,1", want: want},
		{m: named, s: "0,1 / b,2 / a,1", want: want},
		{m: named, s: ",0 / b,2 / a,1", want: want},
		{m: named, s: `"","x" / "1",1 / "2",2 / "3",0`, want: want},
		{m: ring, s: ",state,reward / 0,1,2 / 1,0,1", line: "reward m --reward s --to 2", want: want},
		{m: ring, s: `"","x" / "1",1 / "2",2 / "3",0`, line: "reward m --reward s --to 2", want: want},
		{m: fork, s: `"","state","fate" / "1","b","x" / "2","c","x" / "3","d","y"`, line: groups, want: split},
		{m: fork, s: "My report / group,note,vertex / x,ok,b / x,,c / y,ok,d", line: groups, want: split},
		{m: fork, s: "b é / c e\u0301 / d y", line: groups, want: split},
		{m: fork, s: "b Won / c won / d y", line: groups, warns: `"Won" and "won"`},
		{m: fork, s: "b Won / c NA", line: groups, warns: `"NA"`},
	})
}

func TestFilesOfModelCheckers(t *testing.T) {
	const (
		parallel = "3 4 / 0 1 2 a / 0 1 3 b / 1 2 1 c / 2 2 1"
		reward   = "reward m --reward s --to 2"
		drn      = "// comment / @type: CTMC / @parameters /  / @reward_models / up jobs  / @nr_states / 3 / @nr_choices / 3 / @model / " +
			`state 0 !4 [8, 0] init / //[x=0] / 	action a [0, 1] / 		1 : 1 / 		2 : 3 / state 1 !1/2 [1, 0] "a b" / 	action 0 [0, 4] / 		2 : 1/2 / ` +
			"state 2 !1 [0, 0] goal / 	action 0 [0, 0] / 		2 : 1"
		dtmc = "@type: DTMC / @parameters /  / @nr_states / 2 / @model / state 0 [3] / action 0 / 0 : 0.5 / 1 : 0.5 / state 1 [0] goal / action 0 / 0 : 1"
	)
	checkAll(t, "stationary m", []reading{
		{m: "2 3 / 0 0.5:0 0.5:1 / 1 1:0", want: []float64{2. / 3, 1. / 3}},
		{m: "2 2 / 0 1:1:go / 1 3:0:back", want: quarters},
		{m: "2 4 / 0 0.5:0 0.5:1 / 1 1:0", refused: true, warns: "ends after 3"},
		{m: "2 3 3 / 0 1:0 / 0 1:1 / 1 1:0", refused: true, warns: "MDP"},
		{m: "2 2 / 0 1 1 inf / 1 0 3 nan", want: quarters},
		{m: parallel, s: "0 1 10", line: reward, warns: "2 parallel transitions"},
		{m: parallel, s: "0 1 10 / 0 1 20", line: reward, want: []float64{16, 0, 0}},
		{m: parallel, s: "3 2 / 0 10:1 0:1", line: reward, want: []float64{4, 0, 0}},
		{m: parallel, s: "0 1 10 / 0 1 20 / 0 1 5", line: reward, refused: true, warns: "3 rewards, but 2 parallel"},
		{m: parallel, s: "1 2 10 / 1 2 20", line: reward, refused: true, warns: "twice"},
		{m: parallel, s: "dtmc / 1 2 7", line: reward, want: []float64{7, 7, 0}},
		{m: "1 0 2 / 1 0 3 / 2 1 1 / 2 2 1", s: "1 0 10 / 1 0 20", line: reward + " --reverse", want: []float64{16, 0, 0}},
		{m: drn, line: "hitting m --to @m:goal", want: []float64{0.75, 2, 0}},
		{m: drn, line: "hitting m --to @m:init", want: []float64{0, math.Inf(1), math.Inf(1)}},
		{m: drn, line: "reward m --to 2 --reward m:up", want: []float64{2.5, 2, 0}},
		{m: drn, line: "reward m --to 2 --reward m:jobs", want: []float64{2, 4, 0}},
		{m: drn, line: "reward m --to 2 --reward m", refused: true, warns: `"up", "jobs"`},
		{m: drn, line: "hitting m --to @m:gaol", refused: true, warns: `"init", "a b", "goal"`},
		{m: strings.Replace(drn, "!4", "!5", 1), refused: true, warns: "exit rate 5"},
		{m: dtmc, line: "reward m --to @m:goal --reward m", want: []float64{6, 0}},
		{m: strings.Replace(dtmc, "[0] goal", "goal [0]", 1), line: "hitting m --to @m:goal", want: []float64{2, 0}},
		{m: "@type: DTMC / @value_type: double / @nr_states / 2 / @model / state 0 / action __NOLABEL__ / 0 : 0.333333 / 1 : 0.666667 / state 1 / action 0 / 0 : 1", want: []float64{0.6, 0.4}},
		{m: strings.Replace(dtmc, "DTMC", "MDP", 1), refused: true, warns: "not a Markov chain"},
		{m: dtmc + " / action 1 / 1 : 1", refused: true, warns: "choice of actions"},
		{m: strings.Replace(dtmc, "0 : 1", "0 : [0.5, 1]", 1), refused: true, warns: "interval"},
		{m: strings.Replace(dtmc, "@parameters / ", "@parameters / p", 1), refused: true, warns: "parameters"},
		{m: strings.Replace(dtmc, " / 2 / ", " / 3 / ", 1), refused: true, warns: "2 of its 3 states"},
	})
}

func TestResolvent(t *testing.T) {
	const table, line = "0.2,0.3 / 0.4,0.1", "solve m --rhs s --as resolvent"
	checkAll(t, line, []reading{
		{m: table, s: "1 / 1", line: "solve m --rhs s", refused: true, warns: "outside the range", follow: "--as resolvent", want: []float64{2, 2}},
		{m: table, s: "1 / 0", line: line + " --entrywise", want: []float64{1.5, 2. / 3}},
		{m: table, s: "1 / 0", line: line + " --transpose", want: []float64{1.5, 0.5}},
		{m: "a b / b c", s: "1 / 1 / 1", line: line + " --beta 0.5", want: []float64{1.75, 1.5, 1}},
		{m: "0.5 0.5 / 0 1", s: "1 / 2", line: line + " --beta 0.5", want: []float64{8. / 3, 4}},
		{m: "0.5 0.5 / 0.5 0.5", s: "1 / 2", refused: true, warns: "smaller --beta"},
		{m: "0.5 0.5 / 0 1", s: "1 / 2", refused: true, warns: "smaller --beta"},
		{m: "a b 2 / b a 2", s: "1 / 1", refused: true, warns: "diverges"},
		{m: "a a 2", s: "1", refused: true, warns: "diverges"},
		{m: "0.8 -0.3 / -0.4 0.9", s: "1 / 1", refused: true, warns: "negative", follow: "--as matrix", want: []float64{2, 2}},
		{m: table, s: "1 / 1", line: "solve m --rhs s --beta 0.5", refused: true, warns: "--beta", follow: "--as resolvent", want: []float64{4. / 3, 4. / 3}},
		{m: table, s: "1 / 1", line: line + " --beta NaN", refused: true, warns: "finite"},
		{m: table, line: "perron m --as resolvent", refused: true, warns: "for solve"},
	})
}
