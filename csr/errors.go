package csr

import (
	"fmt"

	"github.com/dilap/dilap/internal/base/fault"
)

// ErrInput marks bad input. Every package of the library wraps it in each error that the
// caller's data or options caused, so that errors.Is tells those from the rest.
var ErrInput = fault.ErrInput

// EntryError names an entry that cannot be accepted.
type EntryError struct {
	Row, Col int // counted from 0
	Value    float64
	Reason   string // completes "the entry ...", as in "is negative"
}

const (
	negative  = "is negative"
	notFinite = "is not finite"
)

func (e *EntryError) Error() string {
	return fmt.Sprintf("entry (%d, %d) = %g %s", e.Row, e.Col, e.Value, e.Reason)
}

// Unwrap returns ErrInput.
func (e *EntryError) Unwrap() error { return ErrInput }

// ShapeError reports a slice of the wrong length.
type ShapeError struct {
	Name      string
	Got, Want int
}

func (e *ShapeError) Error() string {
	return fmt.Sprintf("%s has length %d, want %d", e.Name, e.Got, e.Want)
}

// Unwrap returns ErrInput.
func (e *ShapeError) Unwrap() error { return ErrInput }
