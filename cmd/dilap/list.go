package main

import (
	"bufio"
	"io"
	"strconv"
	"strings"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/markov"
)

// list makes the answer a TSV table of any cells, where table takes only numbers by vertex.
func (j *job) list(header []string, rows int, row func(i int) []string) {
	j.answer = func(w io.Writer) error {
		out := bufio.NewWriter(w)
		for i, cells := 0, header; ; i, cells = i+1, row(i) {
			if _, err := out.WriteString(strings.Join(cells, "\t") + "\n"); err != nil {
				return err
			}
			if i == rows {
				return out.Flush()
			}
		}
	}
}

// cell returns a vertex's name as a table has it.
func (j *job) cell(v int) string { return graphio.Cell(j.vertices.Name(v)) }

func numberCell(x float64) string { return strconv.FormatFloat(x, 'g', -1, 64) }

func yesNo(yes bool) string {
	if yes {
		return "yes"
	}
	return "no"
}

// firstVertices returns the vertex after which each class is named.
func firstVertices(classes *markov.Classes) []int {
	first := make([]int, classes.Len())
	for class := range first {
		first[class] = classes.Members(class)[0]
	}
	return first
}
