// Kanban builds the production line of Ciardo and Tilgner from its rules, and finds its throughput.
//
//	go run ./examples/kanban -cards 3
package main

import (
	"context"
	"flag"
	"fmt"
	"log"

	"github.com/dilap/dilap/markov"
)

// cell counts its parts that are being worked on, are being reworked, and are done.
type cell struct{ work, rework, done uint8 }

// line has four cells. A part goes from the first to both the second and the third, and then to the last.
type line [4]cell

func (c cell) parts() int { return int(c.work) + int(c.rework) + int(c.done) }

// moves lists what can happen next, with its rate. A cell holds at most one part for each card.
func moves(cards int) func(line, func(line, float64)) {
	faulty, fine := [4]float64{0.36, 0.42, 0.39, 0.33}, [4]float64{0.84, 0.98, 0.91, 0.77}
	return func(s line, add func(line, float64)) {
		for i, c := range s {
			change := func(to cell, rate float64) {
				next := s
				next[i] = to
				add(next, rate)
			}
			if c.work > 0 {
				change(cell{c.work - 1, c.rework + 1, c.done}, faulty[i])
				change(cell{c.work - 1, c.rework, c.done + 1}, fine[i])
			}
			if c.rework > 0 {
				change(cell{c.work + 1, c.rework - 1, c.done}, 0.3)
			}
		}
		if next := s; s[0].parts() < cards {
			next[0].work++
			add(next, 1)
		}
		if next := s; s[0].done > 0 && s[1].parts() < cards && s[2].parts() < cards {
			next[0].done--
			next[1].work++
			next[2].work++
			add(next, 0.4)
		}
		if next := s; s[1].done > 0 && s[2].done > 0 && s[3].parts() < cards {
			next[1].done--
			next[2].done--
			next[3].work++
			add(next, 0.5)
		}
		if next := s; s[3].done > 0 {
			next[3].done--
			add(next, 0.9)
		}
	}
}

// throughput is the share of the time in which the first cell has room, since parts then enter at rate 1.
func throughput(ctx context.Context, cards int) (rate float64, states int, err error) {
	model, err := markov.Explore(ctx, line{}, 50_000_000, moves(cards))
	if err != nil {
		return 0, 0, err
	}
	pi, err := markov.Stationary(ctx, model.Graph, markov.Options{Continuous: true})
	if err != nil {
		return 0, 0, err
	}
	for _, v := range model.Where(func(s line) bool { return s[0].parts() < cards }) {
		rate += pi[v]
	}
	return rate, len(model.States), nil
}

func main() {
	cards := flag.Int("cards", 3, "the cards of each cell, from 1 to 7")
	if flag.Parse(); *cards < 1 || *cards > 7 {
		log.Fatalf("-cards is %d, want 1 to 7", *cards)
	}
	rate, states, err := throughput(context.Background(), *cards)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d states; throughput %.8g\n", states, rate)
}
