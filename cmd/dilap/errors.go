package main

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
	"github.com/dilap/dilap/solve"
)

// The exit codes.
const (
	exitOK          = 0
	exitFailure     = 1
	exitInput       = 2
	exitConvergence = 3
	exitLimit       = 4
	exitSignal      = 128 // plus the signal's number
)

func exitCode(err error) int {
	switch {
	case err == nil:
		return exitOK
	case is[*solve.ConvergenceError](err):
		return exitConvergence
	case is[*solve.MemoryError](err), errors.Is(err, context.DeadlineExceeded):
		return exitLimit
	case errors.Is(err, csr.ErrInput):
		return exitInput
	}
	return exitFailure
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// userError is an error in the terms of the command line and the file.
type userError struct {
	text  string
	cause error
}

func (e *userError) Error() string { return e.text }
func (e *userError) Unwrap() error { return e.cause }

// columnError is an error in one of several right-hand sides.
type columnError struct {
	name  string
	cause error
}

func (e *columnError) Error() string { return fmt.Sprintf("column %s of --rhs: %v", e.name, e.cause) }
func (e *columnError) Unwrap() error { return e.cause }

func inputError(format string, args ...any) error {
	return &userError{fmt.Sprintf(format, args...), csr.ErrInput}
}

var (
	packagePrefix = regexp.MustCompile(`(^|: )((csr|elim|graphio|markov|solve|sparsify): )+`)
	vertexNumber  = regexp.MustCompile(`\bvertex (\d+)( \(counted from 0\))?`)
	setFlags      = strings.NewReplacer("the target set", "the --to set", "the source set", "the --from set", " of the graph", "")
)

// plain words an error of the library without the parts that are meant for programmers.
func plain(err error) string {
	return strings.TrimSuffix(packagePrefix.ReplaceAllString(err.Error(), "$1"), ": "+csr.ErrInput.Error())
}

// blame rewords an error from reading, which already names vertices as the file does.
func blame(what string, err error) error {
	if err == nil {
		return nil
	}
	if what != "" {
		what += ": "
	}
	return &userError{what + plain(err), err}
}

// explain names vertices as the file does, and the flag that helps.
func (j *job) explain(err error) error {
	if err == nil || is[*userError](err) || is[*graphio.ParseError](err) {
		return err
	}
	return &userError{j.reword(err), err}
}

func (j *job) reword(err error) string {
	if e, ok := errors.AsType[*columnError](err); ok {
		return fmt.Sprintf("column %s of --rhs: %s", e.name, j.reword(e.cause))
	}
	if e, ok := errors.AsType[*markov.VertexError](err); ok {
		return "vertex " + j.name(e.Vertex) + setFlags.Replace(" of "+e.Name+" "+e.Reason)
	}
	if e, ok := errors.AsType[*solve.DominanceError](err); ok {
		return strings.Replace(plain(err), fmt.Sprint("row ", e.Vertex), "row "+j.name(e.Vertex), 1)
	}
	if e, ok := errors.AsType[*solve.RangeError](err); ok {
		advice := "--project gives the least-squares answer"
		switch {
		case j.reading.As == graphio.Resolvent:
			advice = "I − βA is singular, since βA has spectral radius 1 there: give a smaller --beta; " + advice
		case j.graph != nil && j.graph.Kind == graphio.Weights:
			advice += " for the graph's Laplacian; if the file holds the A of (I − A) x = b, use --as resolvent"
		}
		return fmt.Sprintf("the right-hand side is outside the range of the matrix: it comes to %.6g, not 0, on the closed class of vertex %s (%.3g of its norm); %s",
			e.Amount, j.name(e.Vertex), e.Relative, advice)
	}
	if e, ok := errors.AsType[*solve.VectorError](err); ok {
		return fmt.Sprintf("the value %g of %s at vertex %s %s", e.Value, e.Name, j.name(e.Vertex), e.Reason)
	}
	text := vertexNumber.ReplaceAllStringFunc(plain(err), func(match string) string {
		v, err := strconv.Atoi(strings.Fields(match)[1])
		if err != nil {
			return match
		}
		return "vertex " + j.name(v)
	})
	if e, ok := errors.AsType[*csr.EntryError](err); ok {
		row, col := j.name(e.Row), j.name(e.Col)
		if j.reading.Reverse {
			row, col = col, row
		}
		text = strings.Replace(text, fmt.Sprintf("entry (%d, %d)", e.Row, e.Col), fmt.Sprintf("entry (%s, %s)", row, col), 1)
	}
	return j.advise(text, err)
}

// name returns the name that the file gives to a vertex, quoted unless it is a number.
func (j *job) name(v int) string {
	if v < 0 || v >= j.vertices.Len() {
		return fmt.Sprintf("%d (counted from 0)", v)
	}
	name := j.vertices.Name(v)
	if _, err := strconv.ParseInt(name, 10, 64); err == nil {
		return name
	}
	return strconv.Quote(name)
}
