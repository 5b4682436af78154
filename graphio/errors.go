package graphio

import (
	"fmt"
	"slices"
	"strings"

	"github.com/dilap/dilap/csr"
)

// ParseError reports a file that is malformed, ambiguous or past a limit.
type ParseError struct {
	Path   string // empty unless the file was opened by name
	Line   int    // counted from 1; 0 where no single line is at fault
	Reason string
}

func (e *ParseError) Error() string {
	text := e.Reason
	if e.Line > 0 {
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	if e.Path != "" {
		text = e.Path + ": " + text
	}
	return text
}

// Unwrap returns csr.ErrInput.
func (e *ParseError) Unwrap() error { return csr.ErrInput }

func errorAt(line int, format string, args ...any) error {
	return &ParseError{Line: line, Reason: fmt.Sprintf(format, args...)}
}

// Note is a remark on how a file was read, for the person who supplied it.
type Note struct {
	Text    string
	Warning bool // another reading is plausible, and Text names the flag that selects it
}

// String returns the text, after "warning: " if it is one.
func (n Note) String() string {
	if n.Warning {
		return "warning: " + n.Text
	}
	return n.Text
}

// remarks collects the notes on one file.
type remarks struct {
	notes  []Note
	warned []string
}

func (r *remarks) note(format string, args ...any) {
	r.notes = append(r.notes, Note{Text: fmt.Sprintf(format, args...)})
}

// warn keeps only the first warning of each format, since a cause may recur on every line.
func (r *remarks) warn(format string, args ...any) {
	if !slices.Contains(r.warned, format) {
		r.warned = append(r.warned, format)
		r.notes = append(r.notes, Note{fmt.Sprintf(format, args...), true})
	}
}

// show quotes a piece of a file for a message.
func show[T string | []byte](text T) string {
	const most = 60
	if len(text) > most {
		return fmt.Sprintf("%q…", strings.ToValidUTF8(string(text[:most]), ""))
	}
	return fmt.Sprintf("%q", text)
}

// openError is a file that cannot be opened: the caller's input, and an error of package os too.
type openError struct{ err error }

func (e *openError) Error() string   { return e.err.Error() }
func (e *openError) Unwrap() []error { return []error{e.err, csr.ErrInput} }
