package markov_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

func ExampleWalk() {
	ctx := context.Background()
	walk, err := markov.NewWalk(ctx, queue(4), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	if err := walk.Prepare(ctx, markov.Needs{Targets: true}); err != nil {
		log.Fatal(err)
	}
	for _, jobs := range []int{2, 3} {
		var report markov.Report
		_, time, err := walk.Hitting(ctx, []int{jobs}, markov.Request{Tolerance: 1e-6, Report: func(r markov.Report) { report = r }})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d jobs after %.1f, proved: %v\n", jobs, time[0], report.Result.Proved(1e-6))
	}
	// Output:
	// 2 jobs after 4.0, proved: true
	// 3 jobs after 11.0, proved: true
}

func ExampleWalk_Update() {
	ctx := context.Background()
	walk, err := markov.NewWalk(ctx, queue(3), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	// Jobs now arrive twice as fast as they are served.
	if err := walk.Update(ctx, queue(3).Transpose()); err != nil {
		log.Fatal(err)
	}
	pi, err := walk.Stationary(ctx, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", pi)
	// Output:
	// [0.1429 0.2857 0.5714]
}

func ExampleWalk_TopRanks() {
	ctx := context.Background()
	walk, err := markov.NewWalk(ctx, queue(100), markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	top, err := walk.TopRanks(ctx, 0.5, []markov.Weighted{{Vertex: 50, Weight: 1}}, 2, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range top {
		fmt.Printf("%d: %.3f\n", e.Vertex, e.Weight)
	}
	// Output:
	// 50: 0.567
	// 49: 0.201
}

func ExampleWalk_TopRanksMany() {
	ctx := context.Background()
	walk, err := markov.NewWalk(ctx, queue(100), markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	seeds := [][]markov.Weighted{{{Vertex: 50, Weight: 1}}, {{Vertex: 20, Weight: 1}, {Vertex: 80, Weight: 3}}}
	tops, err := walk.TopRanksMany(ctx, 0.5, seeds, 1, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(tops[0][0].Vertex, tops[1][0].Vertex)
	// Output:
	// 50 80
}

func ExampleHittingMoments() {
	timing := markov.Timing{Conditional: true, Variance: true}
	m, err := markov.HittingMoments(context.Background(), game(), []int{4}, timing, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("from two coins, %.1f of the games are won, in %.2f steps with variance %.2f\n", m.Probability[2], m.Time[2], m.Variance[2])
	// Output:
	// from two coins, 0.2 of the games are won, in 3.60 steps with variance 5.76
}

func ExampleGroupAbsorption() {
	groups := []markov.Group{{Name: "poor", Vertices: []int{0, 1}}, {Name: "rich", Vertices: []int{4}}}
	p, err := markov.GroupAbsorption(context.Background(), game(), groups, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for k, g := range groups {
		fmt.Printf("%s %.3f\n", g.Name, p[k])
	}
	// Output:
	// poor [1.000 1.000 0.857 0.571 0.000]
	// rich [0.000 0.000 0.143 0.429 1.000]
}

func ExampleGroupAbsorptionFrom() {
	groups := []markov.Group{{Name: "poor", Vertices: []int{0, 1}}, {Name: "rich", Vertices: []int{4}}}
	p, err := markov.GroupAbsorptionFrom(context.Background(), game(), groups, []float64{0, 0, 1, 0, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", p)
	// Output:
	// [0.857 0.143]
}

func ExampleOptions_substochastic() {
	// Each row lacks 0.1, so the walk lasts ten steps.
	p, err := csr.FromTriplets(2, 2, []int32{0, 0, 1, 1}, []int32{0, 1, 0, 1}, []float64{0.5, 0.4, 0.3, 0.6})
	if err != nil {
		log.Fatal(err)
	}
	visits, err := markov.TotalVisits(context.Background(), p, []float64{1, 0}, markov.Options{Substochastic: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", visits)
	// Output:
	// [5.000 5.000]
}
