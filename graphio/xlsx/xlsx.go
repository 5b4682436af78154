// Package xlsx lets package graphio read Excel's .xlsx workbooks, through github.com/xuri/excelize:
//
//	g, err := graphio.ReadFile("chain.xlsx", graphio.Options{Workbooks: xlsx.Reader{}})
//
// It is a package of its own so that other programs do not link that library.
package xlsx

import (
	"fmt"
	"io"
	"iter"
	"math"

	"github.com/xuri/excelize/v2"

	"github.com/dilap/dilap/graphio"
)

// Reader is a [graphio.WorkbookReader]. It holds a workbook in memory, and writes nothing to disk.
// A formula has the value that was saved with it.
type Reader struct{}

// Sheets returns the sheets of a workbook. It sets no limit of its own: graphio has checked the size.
func (Reader) Sheets(file *io.SectionReader) (sheets []graphio.Sheet, err error) {
	defer catch(&err)
	unsaved, err := inspect(file)
	if err != nil {
		return nil, err
	}
	// Past the second limit, sheets would go to temporary files. With none, there is nothing to close.
	book, err := excelize.OpenReader(io.NewSectionReader(file, 0, file.Size()),
		excelize.Options{RawCellValue: true, UnzipSizeLimit: math.MaxInt64, UnzipXMLSizeLimit: math.MaxInt64})
	if err != nil {
		return nil, err
	}
	for _, name := range book.GetSheetList() {
		visible, err := book.GetSheetVisible(name)
		if err != nil {
			return nil, err
		}
		sheets = append(sheets, graphio.Sheet{Name: name, Hidden: !visible, Rows: sheet{book, name, unsaved}.rows()})
	}
	return sheets, nil
}

// catch keeps a damaged file from ending the program inside the library.
func catch(err *error) {
	if cause := recover(); cause != nil {
		*err = fmt.Errorf("it is damaged: %v", cause)
	}
}

type sheet struct {
	book    *excelize.File
	name    string
	unsaved map[string]bool // cells that, in some sheet, hold a formula and no value
}

func (s sheet) rows() iter.Seq2[[]string, error] {
	return func(yield func([]string, error) bool) {
		var rows *excelize.Rows
		for number := 1; ; number++ {
			cells, more, err := s.next(&rows, number)
			if !more && err == nil || !yield(cells, err) || err != nil {
				return
			}
		}
	}
}

// next reads a row, and opens the sheet for the first.
func (s sheet) next(rows **excelize.Rows, number int) (cells []string, more bool, err error) {
	defer catch(&err)
	if *rows == nil {
		if *rows, err = s.book.Rows(s.name); err != nil {
			return nil, false, err
		}
	}
	if !(*rows).Next() {
		return nil, false, (*rows).Error()
	}
	if cells, err = (*rows).Columns(); err != nil || len(s.unsaved) == 0 {
		return cells, true, err
	}
	for j, cell := range cells {
		at, err := excelize.CoordinatesToCellName(j+1, number)
		if cell != "" || err != nil || !s.unsaved[at] {
			continue
		}
		if formula, _ := s.book.GetCellFormula(s.name, at); formula != "" {
			return nil, false, fmt.Errorf("cell %s of sheet %q is a formula that was saved without its value: open the workbook in a spreadsheet, and save it again", at, s.name)
		}
	}
	return cells, true, nil
}
