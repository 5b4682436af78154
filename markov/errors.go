package markov

import (
	"fmt"

	"github.com/dilap/dilap/csr"
)

// VertexError names a vertex at which the input cannot be accepted, or has no answer.
type VertexError struct {
	Name   string // what holds the vertex, such as "the target set" or "the personalisation"
	Vertex int
	Reason string // completes "the vertex ...", as in "is not in the graph"; it names no vertex
}

func (e *VertexError) Error() string {
	return fmt.Sprintf("markov: vertex %d of %s %s", e.Vertex, e.Name, e.Reason)
}

// Unwrap returns csr.ErrInput.
func (e *VertexError) Unwrap() error { return csr.ErrInput }

// EmptyError reports a set with no vertex, or a distribution with no mass.
type EmptyError struct {
	Name string // such as "the target set"
}

func (e *EmptyError) Error() string { return "markov: " + e.Name + " is empty" }

// Unwrap returns csr.ErrInput.
func (e *EmptyError) Unwrap() error { return csr.ErrInput }

// DampingError reports a damping outside [0, 1].
type DampingError struct {
	Damping float64
}

func (e *DampingError) Error() string {
	return fmt.Sprintf("markov: the damping %g is not in [0, 1]", e.Damping)
}

// Unwrap returns csr.ErrInput.
func (e *DampingError) Unwrap() error { return csr.ErrInput }

// NotUniqueError reports that a graph has several closed classes, and so several stationary
// distributions. [StationaryByClass] and [Limit] answer for such a graph.
type NotUniqueError struct {
	Classes  int    // the number of closed classes
	Vertices [2]int // the lowest vertices of the first two
}

func (e *NotUniqueError) Error() string {
	return fmt.Sprintf("markov: the stationary distribution is not unique: there are %d closed classes, among them those of vertices %d and %d; give a start, or ask for one distribution for each class",
		e.Classes, e.Vertices[0], e.Vertices[1])
}

// Unwrap returns csr.ErrInput.
func (e *NotUniqueError) Unwrap() error { return csr.ErrInput }

func outOfRange(v int) error {
	return &VertexError{"the graph", v, "has an expected time, reward or number of visits beyond the range of float64"}
}

func inputError(message string) error { return fmt.Errorf("markov: %s: %w", message, csr.ErrInput) }
