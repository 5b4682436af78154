package graphio

import (
	"math"
	"slices"
	"strings"
)

// totalNames is no regular expression, since every vertex of a weighted list is compared with it.
var totalNames = strings.Fields(`all σ margin margins total totals sum sums
	grandtotal grandtotals grandsum grandsums rowtotal rowtotals rowsum rowsums
	coltotal coltotals colsum colsums columntotal columntotals columnsum columnsums
	totale totaal totalt summe somme suma gesamt gesamtergebnis totalgénéral totalgeneral итого всего 合計 合计 总计`)

func isTotalName(name string) bool {
	return len(name) < 30 && slices.Contains(totalNames, plainName(name))
}

// dropTotals removes the rows and columns of a matrix that are called totals, and are. In a list
// they may be edges that happen to add up, so there it only warns.
func (p *parser) dropTotals() error {
	if p.matrix == nil && (p.list == nil || p.list.weight < 0) {
		return nil
	}
	const most = 4
	var called, sums []int32
	for i, name := range p.Vertices.names {
		if len(called) < most && isTotalName(name) {
			called = append(called, int32(i))
		}
	}
	for _, v := range called {
		name := show(p.Vertices.names[v])
		row, column := p.holdsSums(v, called, true), p.holdsSums(v, called, false)
		switch t := p.matrix; {
		case t == nil:
			if row || column {
				p.warn("%s was read as a vertex, but its weights are the sums of the others; if they are totals, remove those lines", name)
			}
		case (row || slices.Contains(t.rowless, v)) && (column || slices.Contains(t.columnless, v)):
			p.note("%s holds the sums of the table, and was dropped", name)
			sums = append(sums, v)
		case slices.Contains(t.columnless, v) && p.allShares(false), slices.Contains(t.rowless, v) && p.allShares(true):
			p.note("%s holds the shares of the whole table, and was dropped", name)
			sums = append(sums, v)
		default:
			p.warn("%s was read as a vertex, since it is not the sum of the others; if it holds the sums of the table, remove that row and column", name)
		}
	}
	if sums == nil {
		return nil
	}
	return p.matrix.drop(sums)
}

// allShares reports whether each row, or each column, sums to 1 or to 100, as the margin of a normalised table does too.
func (p *parser) allShares(columns bool) bool {
	sums := spreadOf(p.sums(columns, valueOf))
	return min(sums.off(1), sums.off(percent)) <= roughest
}

// holdsSums reports whether v has the sum of each row, or of each column, apart from the lines to skip.
func (g *Graph) holdsSums(v int32, skip []int32, columns bool) bool {
	type line struct {
		sum, size, total float64
		rounded          bool
	}
	lines := make([]line, g.cols)
	for e := range g.entries.all() {
		l, across := &lines[e.line(columns)], e.line(!columns)
		switch {
		case slices.Contains(skip, e.line(columns)):
		case across == v:
			l.total += e.value
		case !slices.Contains(skip, across):
			l.sum, l.size, l.rounded = l.sum+e.value, l.size+sizeOf(e), l.rounded || e.value != math.Trunc(e.value)
		}
	}
	some := false
	for _, l := range lines {
		slack := 1e-9
		if l.rounded || l.total == percent {
			slack = roughest
		}
		if !(math.Abs(l.sum-l.total) <= slack*l.size) {
			return false
		}
		some = some || l.size > 0
	}
	return some
}

// drop removes vertices, which are in increasing order, with their rows and columns.
func (t *denseTable) drop(vertices []int32) error {
	place := func(v int32) (int32, bool) {
		before, dropped := slices.BinarySearch(vertices, v)
		return v - int32(before), !dropped
	}
	var kept triplets
	for e := range t.entries.all() {
		i, row := place(e.row)
		if j, column := place(e.col); row && column {
			kept.add(i, j, e.value)
		}
	}
	t.entries = kept
	for _, list := range []*[]int32{&t.rowless, &t.columnless} {
		*list = slices.DeleteFunc(*list, func(v int32) bool { return slices.Contains(vertices, v) })
		for k, v := range *list {
			(*list)[k], _ = place(v)
		}
	}
	for _, v := range slices.Backward(vertices) {
		t.names, t.lines = slices.Delete(t.names, int(v), int(v)+1), slices.Delete(t.lines, int(v), int(v)+1)
	}
	return t.useNames()
}
