package markov_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/graph/simple"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

// game is a gambler with 0 to 4 coins, who wins one with probability 1/3 and loses one otherwise,
// and stops at 0 or 4.
func game() *csr.Matrix {
	var edges []csr.Edge
	for coins := 1; coins < 4; coins++ {
		edges = append(edges, csr.Edge{From: coins, To: coins + 1, Weight: 1}, csr.Edge{From: coins, To: coins - 1, Weight: 2})
	}
	w, err := csr.FromEdges(5, edges)
	if err != nil {
		log.Fatal(err)
	}
	return w
}

// queue has n states. Jobs arrive at rate 1 and are served at rate 2.
func queue(n int) *csr.Matrix {
	var edges []csr.Edge
	for jobs := range n - 1 {
		edges = append(edges, csr.Edge{From: jobs, To: jobs + 1, Weight: 1}, csr.Edge{From: jobs + 1, To: jobs, Weight: 2})
	}
	w, err := csr.FromEdges(n, edges)
	if err != nil {
		log.Fatal(err)
	}
	return w
}

func ExampleStationary() {
	pi, err := markov.Stationary(context.Background(), queue(3), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", pi)
	// Output:
	// [0.5714 0.2857 0.1429]
}

func ExampleLogStationary() {
	logs, err := markov.LogStationary(context.Background(), queue(2000), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("the queue is full with probability 10^%.2f\n", logs[1999]/math.Ln10)
	// Output:
	// the queue is full with probability 10^-602.06
}

func ExampleStationaryByClass() {
	each, err := markov.StationaryByClass(context.Background(), game(), markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(each.Classes.Closed(), each.Probability)
	// Output:
	// [0 2] [1 0 0 0 1]
}

func ExampleLimit() {
	limit, err := markov.Limit(context.Background(), game(), []float64{0, 0, 1, 0, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", limit)
	// Output:
	// [0.8000 0.0000 0.0000 0.0000 0.2000]
}

func ExampleLogLimit() {
	logs, err := markov.LogLimit(context.Background(), game(), []float64{0, 0, 1, 0, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", logs)
	// Output:
	// [-0.2231 -Inf -Inf -Inf -1.6094]
}

func ExampleClassify() {
	classes, err := markov.Classify(context.Background(), game())
	if err != nil {
		log.Fatal(err)
	}
	for c := range classes.Len() {
		fmt.Println(classes.Members(c), "closed:", classes.IsClosed(c), "period:", classes.Period(c))
	}
	// Output:
	// [0] closed: true period: 1
	// [1 2 3] closed: false period: 2
	// [4] closed: true period: 1
}

func ExampleHitting() {
	probability, steps, err := markov.Hitting(context.Background(), game(), []int{0, 4}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v %.1f\n", probability, steps)
	// Output:
	// [1 1 1 1 1] [0.0 2.2 3.6 3.4 0.0]
}

func ExampleHittingProbability() {
	win, err := markov.HittingProbability(context.Background(), game(), []int{4}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", win)
	// Output:
	// [0.0000 0.0667 0.2000 0.4667 1.0000]
}

func ExampleReward() {
	jobs := []float64{0, 1, 2}
	waiting, err := markov.Reward(context.Background(), queue(3), []int{0}, jobs, markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", waiting)
	// Output:
	// [0.0000 1.0000 2.0000]
}

func ExampleTotalReward() {
	fee := []float64{0, 1, 1, 1, 0}
	paid, err := markov.TotalReward(context.Background(), game(), fee, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", paid)
	// Output:
	// [0.0000 2.2000 3.6000 3.4000 0.0000]
}

func ExampleVisits() {
	visits, err := markov.Visits(context.Background(), game(), []int{0, 4}, []float64{0, 0, 1, 0, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", visits)
	// Output:
	// [0.0000 1.2000 1.8000 0.6000 0.0000]
}

func ExampleTotalVisits() {
	visits, err := markov.TotalVisits(context.Background(), game(), []float64{0, 0, 1, 0, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", visits)
	// Output:
	// [+Inf 1.2000 1.8000 0.6000 +Inf]
}

func ExampleAbsorption() {
	probability, classes, err := markov.Absorption(context.Background(), game(), markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for k, class := range classes.Closed() {
		fmt.Printf("%v %.4f\n", classes.Members(class), probability[k])
	}
	// Output:
	// [0] [1.0000 0.9333 0.8000 0.5333 0.0000]
	// [4] [0.0000 0.0667 0.2000 0.4667 1.0000]
}

func ExampleAbsorber() {
	ctx := context.Background()
	a, err := markov.NewAbsorber(ctx, game(), markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	byClass, err := a.From(ctx, []float64{0, 0, 1, 0, 0})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", byClass[a.Classes().Of(4)])
	// Output:
	// 0.2000
}

func ExampleCommittor() {
	q, err := markov.Committor(context.Background(), queue(4), []int{0}, []int{3}, markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", q)
	// Output:
	// [0.0000 0.1429 0.4286 1.0000]
}

func ExampleBackwardCommittor() {
	q, err := markov.BackwardCommittor(context.Background(), queue(4), []int{0}, []int{3}, markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", q)
	// Output:
	// [1.0000 0.8571 0.5714 0.0000]
}

func ExamplePairs() {
	ctx := context.Background()
	pairs, err := markov.NewPairs(ctx, queue(4), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	escape, err := pairs.Escape(ctx, 0, 3)
	if err != nil {
		log.Fatal(err)
	}
	commute, err := pairs.Commute(ctx, 0, 3)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f\n", escape, commute)
	// Output:
	// 0.1429 13.1250
}

func ExamplePageRank() {
	rank, err := markov.PageRank(context.Background(), queue(2), 0.5, []float64{1, 0}, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", rank)
	// Output:
	// [0.6667 0.3333]
}

func ExampleRanker() {
	ctx := context.Background()
	ranker, err := markov.NewRanker(ctx, queue(2), 0.5, markov.Options{})
	if err != nil {
		log.Fatal(err)
	}
	ranks, err := ranker.RankMany(ctx, [][]float64{{1, 0}, {0, 1}, nil})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", ranks)
	// Output:
	// [[0.6667 0.3333] [0.3333 0.6667] [0.5000 0.5000]]
}

func ExampleNetworkPageRank() {
	g := simple.NewDirectedGraph()
	g.SetEdge(simple.Edge{F: simple.Node(10), T: simple.Node(20)})
	rank, err := markov.NetworkPageRank(g, 0.85, 1e-8)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f\n", rank[10], rank[20])
	// Output:
	// 0.3509 0.6491
}
