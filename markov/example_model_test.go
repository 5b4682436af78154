package markov_test

import (
	"context"
	"fmt"
	"log"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/markov"
)

// A queue with room for 20 has a server that breaks down now and then.
func ExampleExplore() {
	ctx := context.Background()
	type queue struct {
		jobs   int
		broken bool
	}
	model, err := markov.Explore(ctx, queue{}, 1_000_000, func(q queue, add func(queue, float64)) {
		if q.jobs < 20 {
			add(queue{q.jobs + 1, q.broken}, 3)
		}
		if q.jobs > 0 && !q.broken {
			add(queue{q.jobs - 1, false}, 4)
		}
		add(queue{q.jobs, !q.broken}, 0.1)
	})
	if err != nil {
		log.Fatal(err)
	}
	_, time, err := markov.Hitting(ctx, model.Graph, model.Where(func(q queue) bool { return q.jobs == 20 }), markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d states; full after %.1f on average\n", len(model.States), time[0])
	// Output: 42 states; full after 22.4 on average
}

// machine fails at rate 1, and is mended at rate 3.
func machine(ctx context.Context) *markov.Walk {
	w, err := csr.FromEdges(2, []csr.Edge{{From: 0, To: 1, Weight: 1}, {From: 1, To: 0, Weight: 3}})
	if err != nil {
		log.Fatal(err)
	}
	walk, err := markov.NewWalk(ctx, w, markov.Options{Continuous: true})
	if err != nil {
		log.Fatal(err)
	}
	return walk
}

func ExampleWalk_Transient() {
	ctx := context.Background()
	p, err := machine(ctx).Transient(ctx, []float64{1, 0}, markov.Horizon{Times: []float64{0.5, 100}}, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f\n", p)
	// Output: [[0.7838 0.2162] [0.7500 0.2500]]
}

func ExampleWalk_TransientMean() {
	ctx := context.Background()
	walk, up, down := machine(ctx), []float64{1, 0}, []float64{0, 1}
	for _, h := range []markov.Horizon{{Times: []float64{0.5}, Target: []int{1}}, {Times: []float64{0.5}, Cumulative: true}} {
		sums, err := walk.TransientMean(ctx, up, down, h, markov.Request{})
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.4f\n", sums[0])
	}
	// Output:
	// 0.3935
	// 0.0710
}

func ExampleWalk_Timescales() {
	ctx := context.Background()
	modes, err := machine(ctx).Timescales(ctx, markov.Spectrum{Count: 1}, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f\n", real(modes[0].Value), modes[0].Timescale)
	// Output: -4.0000 0.2500
}

func ExampleWalk_Flux() {
	ctx := context.Background()
	flux, rate, err := machine(ctx).Flux(ctx, markov.Reaction{Source: []int{0}, Target: []int{1}}, markov.Request{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.4f %.4f %.4f\n", flux.At(0, 1), flux.At(1, 0), rate)
	// Output: 0.7500 0.0000 0.7500
}
