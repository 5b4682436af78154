package graphio

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"slices"
	"strings"
)

// WorkbookReader opens .xlsx files for [Options.Workbooks]. Package graphio/xlsx has one, so that
// only the programs that want it link a spreadsheet library.
type WorkbookReader interface {
	// Sheets returns the sheets of a file that is known to be within the limits.
	Sheets(file *io.SectionReader) ([]Sheet, error)
}

// Sheet is one sheet of a workbook.
type Sheet struct {
	Name   string
	Hidden bool
	// Rows yields the cells of each row from the first, with numbers as they are stored, not as they are shown.
	Rows iter.Seq2[[]string, error]
}

// workbook is an .xlsx file whose parts claim to be within the limit.
type workbook struct {
	file  *io.SectionReader
	parts *zip.Reader
}

// sheet returns the sheet with the given name, or the only one that has data, as text with tabs.
// A row of the sheet is a line of the text.
func (w *workbook) sheet(name string, opts Options) (c content, err error) {
	if opts.Workbooks == nil {
		return c, errorAt(0, "this is an .xlsx workbook: save it as CSV, or set Options.Workbooks")
	}
	// A library may allocate the size that a part claims, so the claims are tested first.
	for _, f := range w.parts.File {
		r, err := openZipped(f)
		if err == nil {
			_, err = io.Copy(io.Discard, r)
		}
		if err != nil {
			return c, unreadableWorkbook(err)
		}
	}
	sheets, err := opts.Workbooks.Sheets(w.file)
	if err != nil {
		return c, unreadableWorkbook(err)
	}
	var all, fitting nameList
	var chosen Sheet
	for _, s := range sheets {
		all.add(s.Name)
		if name != "" && strings.EqualFold(s.Name, name) || name == "" && !s.Hidden && !paperwork.MatchString(s.Name) && !s.isEmpty() {
			fitting.add(s.Name)
			chosen = s
		}
	}
	switch {
	case fitting.count > 1:
		return c, errorAt(0, "several sheets hold data: %v; choose the graph's with --member, and any other as in FILE:SHEET", fitting)
	case fitting.count == 0 && name != "":
		return c, errorAt(0, "the workbook has no sheet %s; its sheets are %v", show(name), all)
	case fitting.count == 0:
		return c, errorAt(0, "no visible sheet holds data; the sheets are %v", all)
	}
	text, err := chosen.text(opts.MaxBytes)
	return content{Reader: bufio.NewReader(bytes.NewReader(text)), sheet: chosen.Name}, err
}

func unreadableWorkbook(err error) error {
	if parse, ok := errors.AsType[*ParseError](err); ok {
		return errorAt(0, "in the workbook: %s", parse.Reason)
	}
	return errorAt(0, "the workbook cannot be read: %v", err)
}

func isFilled(cell string) bool { return strings.TrimSpace(cell) != "" }

func (s Sheet) isEmpty() bool {
	for cells, err := range s.Rows {
		if err != nil || slices.ContainsFunc(cells, isFilled) {
			return false
		}
	}
	return true
}

var oneLine = strings.NewReplacer("\r\n", " ", "\n", " ", "\r", " ", "\t", " ", `"`, `""`)

// text leaves out the columns that are empty throughout. It is held to the limit, since a shared
// string or a far column costs the file almost nothing.
func (s Sheet) text(limit int64) (text []byte, err error) {
	var used []bool
	size := int64(0)
	for cells, err := range s.Rows {
		if err != nil {
			return nil, unreadableWorkbook(err)
		}
		used = append(used, make([]bool, max(len(cells)-len(used), 0))...)
		for j, cell := range cells {
			used[j], size = used[j] || isFilled(cell), size+int64(len(cell))+1
		}
		if size > limit {
			return nil, tooLarge(limit)
		}
	}
	for cells, err := range s.Rows {
		if err != nil {
			return nil, unreadableWorkbook(err)
		}
		start := len(text)
		for j, cell := range cells {
			if !used[j] {
				continue
			}
			if cell = oneLine.Replace(strings.TrimSpace(cell)); strings.Contains(cell, `"`) {
				cell = `"` + cell + `"`
			}
			text = append(append(text, cell...), '\t')
		}
		text = append(text[:max(len(text)-1, start)], '\n')
	}
	return text, nil
}

// adjust returns the options for reading the content: a sheet is UTF-8, with tabs.
func (c content) adjust(opts Options) Options {
	if c.sheet != "" {
		opts.Delimiter, opts.Encoding = Tab, ""
	}
	return opts
}
