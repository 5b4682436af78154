package main

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net/http"
	"net/url"
	"strconv"
	"time"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

const damping = 0.85

var reading = graphio.Options{As: graphio.Weights, MaxBytes: 1 << 30}

type service struct {
	walk     *markov.Walk
	vertices graphio.Vertices
}

func newService(ctx context.Context, g *graphio.Graph, timeout time.Duration) (http.Handler, error) {
	w, err := g.Matrix()
	if err != nil {
		return nil, err
	}
	// Requests run side by side, so each gets one thread.
	walk, err := markov.NewWalk(ctx, w, markov.Options{Threads: 1})
	if err != nil {
		return nil, err
	}
	if err := walk.Prepare(ctx, markov.Needs{Targets: true, Dampings: []float64{damping}}); err != nil {
		return nil, err
	}
	s, mux := &service{walk, g.Vertices}, http.NewServeMux()
	mux.Handle("GET /pagerank", query(timeout, s.pageRank))
	mux.Handle("GET /hitting", query(timeout, s.hitting))
	mux.HandleFunc("PUT /graph", func(w http.ResponseWriter, r *http.Request) {
		if err := s.update(r); err != nil {
			fail(w, err)
		}
	})
	return mux, nil
}

type rank struct {
	Vertex string  `json:"vertex"`
	Rank   float64 `json:"rank"`
}

func (s *service) pageRank(ctx context.Context, q url.Values) ([]rank, error) {
	set, err := s.find(q["seed"]...)
	if err != nil {
		return nil, err
	}
	count, err := strconv.Atoi(cmp.Or(q.Get("top"), "10"))
	if err != nil {
		return nil, fmt.Errorf("top: %w: %w", err, csr.ErrInput)
	}
	var seeds []markov.Weighted
	for _, v := range set {
		seeds = append(seeds, markov.Weighted{Vertex: v, Weight: 1})
	}
	top, err := s.walk.TopRanks(ctx, damping, seeds, count, markov.Request{Tolerance: 1e-6})
	ranks := make([]rank, len(top))
	for i, e := range top {
		ranks[i] = rank{s.vertices.Name(e.Vertex), e.Weight}
	}
	return ranks, err
}

type arrival struct {
	Probability float64  `json:"probability"`
	Time        *float64 `json:"time"`   // null where the target can be missed
	Proved      bool     `json:"proved"` // to the default tolerance; otherwise the error is an estimate
}

func (s *service) hitting(ctx context.Context, q url.Values) (a arrival, err error) {
	from, errFrom := s.find(q.Get("from"))
	target, errTo := s.find(q["to"]...)
	if err := cmp.Or(errFrom, errTo); err != nil {
		return a, err
	}
	report := func(r markov.Report) { a.Proved = r.Result.Proved(solve.DefaultTolerance) }
	probability, steps, err := s.walk.Hitting(ctx, target, markov.Request{Report: report})
	if err != nil {
		return a, err
	}
	if a.Probability = probability[from[0]]; !math.IsInf(steps[from[0]], 1) {
		a.Time = &steps[from[0]]
	}
	return a, nil
}

// update takes a whole graph on the same vertices. Queries see the old one until it is prepared.
func (s *service) update(r *http.Request) error {
	g, err := graphio.Read(r.Body, reading)
	if err != nil {
		return err
	}
	names := make([]string, g.Vertices.Len())
	for v := range names {
		names[v] = g.Vertices.Name(v)
	}
	known, err := s.find(names...) // the file may list them in another order
	if err != nil {
		return err
	}
	read, err := g.Matrix()
	if err != nil {
		return err
	}
	var edges []csr.Edge
	read.DoNonZero(func(u, v int, weight float64) {
		edges = append(edges, csr.Edge{From: known[u], To: known[v], Weight: weight})
	})
	w, err := csr.FromEdges(s.vertices.Len(), edges)
	if err != nil {
		return err
	}
	return s.walk.Update(r.Context(), w)
}

func (s *service) find(names ...string) (set []int, err error) {
	for _, name := range names {
		v, ok := s.vertices.Index(name)
		if !ok {
			return nil, fmt.Errorf("there is no vertex %q: %w", name, csr.ErrInput)
		}
		set = append(set, v)
	}
	return set, nil
}

// query answers in JSON within the service's timeout, or the request's if that is shorter.
func query[T []rank | arrival](most time.Duration, ask func(context.Context, url.Values) (T, error)) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		q := r.URL.Query()
		timeout, err := time.ParseDuration(cmp.Or(q.Get("timeout"), most.String()))
		if err != nil {
			fail(w, fmt.Errorf("timeout: %w: %w", err, csr.ErrInput))
			return
		}
		ctx, cancel := context.WithTimeout(r.Context(), min(timeout, most))
		defer cancel()
		answer, err := ask(ctx, q)
		if err != nil {
			fail(w, err)
			return
		}
		w.Header().Set("Content-Type", "application/json")
		_ = json.NewEncoder(w).Encode(answer) // fails only if the client has gone
	}
}

func fail(w http.ResponseWriter, err error) {
	status := http.StatusInternalServerError
	if errors.Is(err, csr.ErrInput) {
		status = http.StatusBadRequest
	} else if errors.Is(err, context.DeadlineExceeded) {
		status = http.StatusGatewayTimeout
	}
	http.Error(w, err.Error(), status)
}
