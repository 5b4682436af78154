// Package fault holds the error that packages below csr share with it.
package fault

import "errors"

// ErrInput is csr.ErrInput.
var ErrInput = errors.New("invalid input")
