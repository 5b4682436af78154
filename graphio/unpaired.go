package graphio

import (
	"regexp"
	"slices"
)

const sameNames = "a matrix needs the same names on both sides"

// Tables of ratings, of health and of customers leave out the rows of states such as these.
var finalState = regexp.MustCompile(`^(d|def|default(ed)?|nr|wr|notrated|withdrawn|dead|death|died|exit|end|absorbed|churn(ed)?|lost|chargeoff|paid(off)?)$`)

// reviewUnpaired takes a column with no row for a state that nothing leaves, and under --reverse a
// row with no column. Any other name on one side only is refused.
func (p *parser) reviewUnpaired() error {
	t := p.matrix
	if t == nil {
		return nil
	}
	final, stray, side, byColumns := t.rowless, t.columnless, "row", p.opts.Reverse
	if byColumns {
		final, stray, side = stray, final, "column"
	}
	if len(stray) > 0 {
		return t.unpaired(stray[0])
	}
	if len(final) == 0 {
		return nil
	}
	// A file that was cut short shows by states that nothing enters, and a further column, such as
	// the size of each sample, by probabilities that are complete without it.
	isFinal, entered := make([]bool, p.cols), make([]bool, p.cols)
	for _, v := range final {
		isFinal[v] = true
	}
	for e := range p.entries.all() {
		entered[e.line(!byColumns)] = true
	}
	rest := spreadOf(p.sums(byColumns, func(e entry) float64 {
		if isFinal[e.line(!byColumns)] {
			return 0
		}
		return e.value
	}))
	all := spreadOf(p.sums(byColumns, valueOf))
	complete := slices.ContainsFunc([]float64{1, percent}, func(unit float64) bool { return rest.off(unit) <= sumSlack && all.off(unit) > roundedSum })
	walk := !p.opts.Solving && (p.opts.As == AutoKind || p.opts.As == Weights)
	unusual := int32(-1)
	var names nameList
	for _, v := range final {
		known := finalState.MatchString(plainName(t.names[v]))
		if !walk || complete || isTotalName(t.names[v]) || !known && !entered[v] {
			return t.unpaired(v)
		}
		if names.add(t.names[v]); !known {
			unusual = v
		}
	}
	t.absorbing = final
	if unusual >= 0 {
		p.warn("the table has no %s for %v, so the walk ends there; if %s is no such state, add its %[1]s or remove it", side, names, show(t.names[unusual]))
	} else {
		p.note("the table has no %s for %v, so the walk ends there", side, names)
	}
	return nil
}

func (t *denseTable) unpaired(v int32) error {
	name, total := show(t.names[v]), ""
	if isTotalName(t.names[v]) {
		total = ", and this is not the sum of the others"
	}
	if slices.Contains(t.rowless, v) {
		return errorAt(t.above, "the column %s has no row: %s%s", name, sameNames, total)
	}
	return errorAt(t.lines[v], "the row %s is not among the columns on line %d: %s%s", name, t.above, sameNames, total)
}
