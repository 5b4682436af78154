package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/elim"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// number is written as null where JSON has no word for it.
type number float64

func (x number) MarshalJSON() ([]byte, error) {
	if math.IsNaN(float64(x)) || math.IsInf(float64(x), 0) {
		return []byte("null"), nil
	}
	return json.Marshal(float64(x))
}

// report is what --report writes. Scripts depend on the names of its fields.
type report struct {
	Command   string `json:"command"`
	Backend   string `json:"backend"`
	Method    string `json:"method"`
	Tolerance number `json:"tolerance"`
	Seed      uint64 `json:"seed"`
	Vertices  int    `json:"vertices"`
	Edges     int    `json:"edges"`

	ReadSeconds   float64  `json:"read_seconds"`
	SetupSeconds  float64  `json:"setup_seconds"`
	SolveSeconds  float64  `json:"solve_seconds"`
	RepeatSeconds *float64 `json:"repeat_seconds,omitempty"`

	outcome
	Error   string    `json:"error,omitempty"`
	Columns []outcome `json:"columns,omitempty"`

	EntryBound    *number `json:"entry_bound"`
	ErrorBound    *number `json:"error_bound,omitempty"`
	ErrorEstimate *number `json:"error_estimate,omitempty"`
	Rate          *number `json:"rate,omitempty"`
	MeasuredError *number `json:"measured_error,omitempty"`
	OutputEdges   *int    `json:"output_edges,omitempty"`
	PerronValue   *number `json:"perron_value,omitempty"`
	PerronLower   *number `json:"perron_lower,omitempty"`
	PerronUpper   *number `json:"perron_upper,omitempty"`

	Used       *string `json:"used"`
	Builds     int     `json:"builds"`
	Cycles     int     `json:"cycles"`
	Components int     `json:"components"`
	Levels     int     `json:"levels"`
	ChainBytes int64   `json:"chain_bytes"`
	Chain      []level `json:"chain"`

	table    elim.Table
	solved   bool
	unproven bool // some part of the answer has no bound on its entries
	recovery solve.Recovery
}

// outcome describes one solve, or the worst of several.
type outcome struct {
	Iterations    int    `json:"iterations"`
	Residual      number `json:"residual"`
	BackwardError number `json:"backward_error"`
	Converged     bool   `json:"converged"`
	Recovery      string `json:"recovery"`
}

type level struct {
	Vertices int   `json:"vertices"`
	Edges    int   `json:"edges"`
	Block    int   `json:"block"`
	Sweeps   int   `json:"sweeps"`
	Bytes    int64 `json:"bytes"`
}

var recoveryNames = map[solve.Recovery]string{solve.NoRecovery: "none", solve.UsedGMRES: "gmres", solve.Rebuilt: "rebuilt"}

var wayNames = map[string]string{"exact": "exact elimination", "ilu": "ILU(0)", "jacobi": "Jacobi", "multilevel": "the hierarchy", "chain": "the chain", "paper": "the paper's chain",
	"products": "products with the matrix", "squaring": "dense squaring"}

func newReport(command string, opts solve.Options) report {
	return report{Command: command, Backend: dilap.Backend(), Method: opts.Method.String(),
		Tolerance: number(opts.Tolerance), Seed: opts.Seed, Chain: []level{}}
}

func (r *report) setStats(s solve.Stats) {
	r.table, r.Levels, r.ChainBytes, r.Components = s.Levels, len(s.Levels), s.ChainBytes, s.Components
	if r.Builds, r.Cycles = max(r.Builds, s.Builds), max(r.Cycles, s.Cycles); s.Used != "" {
		r.Used = &s.Used
	}
	r.Chain = r.Chain[:0]
	for _, l := range s.Levels {
		r.Chain = append(r.Chain, level{l.Vertices, l.Edges, l.Block, l.Sweeps, l.Bytes})
	}
}

// setResults records the worst of the results, and each of them if there are several.
func (r *report) setResults(results ...solve.Result) {
	r.solved = true
	for _, s := range results {
		r.Iterations = max(r.Iterations, s.Iterations)
		r.Residual = max(r.Residual, number(s.Residual))
		r.BackwardError = max(r.BackwardError, number(s.BackwardError))
		r.recovery = max(r.recovery, s.Recovery)
		r.addBound(s.EntryBound)
		if len(results) > 1 {
			r.Columns = append(r.Columns, outcome{s.Iterations, number(s.Residual), number(s.BackwardError), s.Converged, recoveryNames[s.Recovery]})
		}
	}
}

func (r *report) addBound(bound float64) {
	switch r.unproven = r.unproven || bound == 0; {
	case r.unproven:
		r.EntryBound = nil
	case r.EntryBound == nil || number(bound) > *r.EntryBound:
		r.EntryBound = new(number(bound))
	}
}

// addWalk adds one call of package markov.
func (r *report) addWalk(w markov.Report) {
	before := r.Iterations
	r.setResults(w.Result)
	r.Iterations = before + w.Result.Iterations
	r.SolveSeconds += w.SolveTime.Seconds()
	if w.Stats.ChainBytes >= r.ChainBytes {
		r.setStats(w.Stats)
	}
	if w.ErrorBound > 0 {
		r.ErrorBound = new(number(w.ErrorBound))
	}
	if w.ErrorEstimate > 0 {
		r.ErrorEstimate = new(number(w.ErrorEstimate))
	}
}

// accuracy says whether an error is proved or estimated, and how large it is.
func (r *report) accuracy(what string) string {
	switch {
	case r.ErrorEstimate != nil:
		return fmt.Sprintf("%s is estimated at %.1e", what, *r.ErrorEstimate)
	case r.ErrorBound != nil:
		return fmt.Sprintf("%s is proved below %.1e", what, 1.05**r.ErrorBound)
	}
	return ""
}

// conclude records how the work ended.
func (r *report) conclude(failure error) {
	if failure != nil {
		r.Error = failure.Error()
	}
	if e, ok := errors.AsType[*solve.ConvergenceError](failure); ok && !r.solved {
		r.setResults(e.Result)
	}
	r.Converged, r.Recovery = failure == nil, recoveryNames[r.recovery]
	if r.solved && r.Used == nil { // the graph's structure settled the answer
		r.Used = new(solve.Exact.String())
	}
	if !r.solved {
		r.Residual, r.BackwardError = number(math.NaN()), number(math.NaN())
	}
}

func (r *report) write(w io.Writer) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	e.SetEscapeHTML(false)
	return e.Encode(r)
}

// summary is the one line that ends a run.
func (r *report) summary(remark string) string {
	parts := []string{count(r.Vertices, "vertex", "vertices") + ", " + count(r.Edges, "edge", "edges")}
	if remark != "" {
		parts = append(parts, remark)
	}
	if r.solved {
		text := count(r.Iterations, "iteration", "iterations")
		if r.Command != "transient" { // whose solves are only as accurate as each needs to be
			text = fmt.Sprintf("residual %.2g after %s", r.Residual, text)
		}
		if r.Used != nil {
			text += " by " + wayNames[*r.Used]
		}
		if r.Levels > 1 {
			text += fmt.Sprintf(" on %d levels", r.Levels)
		}
		switch r.recovery {
		case solve.UsedGMRES:
			text += ", finished by GMRES"
		case solve.Rebuilt:
			text += ", after a new set-up"
		}
		parts = append(parts, text)
		if r.EntryBound != nil {
			parts = append(parts, fmt.Sprintf("every entry proved to %.1e", 1.05**r.EntryBound))
		}
	}
	parts = append(parts, fmt.Sprintf("%.3f s", r.SetupSeconds+r.SolveSeconds))
	return r.Command + ": " + strings.Join(parts, "; ")
}

func count(n int, one, many string) string {
	if n == 1 {
		return "1 " + one
	}
	return fmt.Sprintf("%d %s", n, many)
}
