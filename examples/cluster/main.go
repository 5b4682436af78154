// Cluster builds the workstation cluster of Haverkort, Hermanns and Katoen from its rules, and asks how
// dependable it is, in the long run and within a given time.
//
//	go run ./examples/cluster -n 16 -hours 2000
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/dilap/dilap/markov"
)

// The kinds of component: two groups of workstations, the switch of each, and the backbone between them.
const (
	left = iota
	right
	leftSwitch
	rightSwitch
	backbone
	kinds
	idle = kinds
)

type state struct {
	down    [kinds]int16
	mending int16 // the kind that the one repair unit is busy with, or idle
}

// cluster is the number of workstations in each group.
type cluster int16

// moves lists what can happen next, with its rate for each hour.
func (n cluster) moves(s state, add func(state, float64)) {
	count := [kinds]int16{int16(n), int16(n), 1, 1, 1}
	life, repair := [kinds]float64{500, 500, 4000, 4000, 5000}, [kinds]float64{2, 2, 0.25, 0.25, 0.125}
	for k := range int16(kinds) {
		next := s
		next.down[k]++
		add(next, float64(count[k]-s.down[k])/life[k])
		switch next = s; {
		case s.mending == idle && s.down[k] > 0:
			next.mending = k
			add(next, 10)
		case s.mending == k:
			next.down[k]--
			next.mending = idle
			add(next, repair[k])
		}
	}
}

// working returns the most workstations that are up and can reach each other.
func (n cluster) working(s state) int {
	l := (int(n) - int(s.down[left])) * int(1-s.down[leftSwitch])
	r := (int(n) - int(s.down[right])) * int(1-s.down[rightSwitch])
	if s.down[backbone] == 0 {
		return l + r
	}
	return max(l, r)
}

// dependability is what a cluster offers. Its service is full with n workstations, and fails below three quarters of that.
type dependability struct {
	availability float64 // the long-run share of full service
	failure      float64 // the probability that service fails in time
	downtime     float64 // the expected hours without service
}

func (n cluster) assess(ctx context.Context, hours float64) (d dependability, err error) {
	model, err := markov.Explore(ctx, state{mending: idle}, 50_000_000, n.moves)
	if err != nil {
		return d, err
	}
	walk, err := markov.NewWalk(ctx, model.Graph, markov.Options{Continuous: true})
	if err != nil {
		return d, err
	}
	pi, err := walk.Stationary(ctx, markov.Request{})
	if err != nil {
		return d, err
	}
	for _, v := range model.Where(func(s state) bool { return n.working(s) >= int(n) }) {
		d.availability += pi[v]
	}

	failed := model.Where(func(s state) bool { return n.working(s) < 3*int(n)/4 })
	start, inFailed := make([]float64, len(pi)), make([]float64, len(pi))
	start[0] = 1
	for _, v := range failed {
		inFailed[v] = 1
	}
	times := []float64{hours}
	failure, err := walk.TransientMean(ctx, start, inFailed, markov.Horizon{Times: times, Target: failed}, markov.Request{})
	if err != nil {
		return d, err
	}
	downtime, err := walk.TransientMean(ctx, start, inFailed, markov.Horizon{Times: times, Cumulative: true}, markov.Request{})
	if err != nil {
		return d, err
	}
	d.failure, d.downtime = failure[0], downtime[0]
	return d, nil
}

func main() {
	n, hours := flag.Int("n", 16, "the workstations in each group, from 2 to 1000"), flag.Float64("hours", 2000, "the time to look ahead")
	if flag.Parse(); *n < 2 || *n > 1000 {
		log.Fatalf("-n is %d, want 2 to 1000", *n)
	}
	d, err := cluster(*n).assess(context.Background(), *hours)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("availability %.8g; probability of a failure %.8g; hours without service %.8g\n", d.availability, d.failure, d.downtime)
}
