package graphio

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

// role is what a column's name says about it.
type role int

const (
	noRole role = iota
	sourceRole
	targetRole
	weightRole
	amountRole // may be the weight, where no column is called so
	otherRole  // is no weight, even if it holds numbers
)

var (
	unitSuffix = regexp.MustCompile(`\s*[(\[].*[)\]]$`)
	roleNames  = map[role]*regexp.Regexp{
		sourceRole: regexp.MustCompile(`^((node|vertex|id|state)?(source|src|from|origin|orig|sender|start|init|citing)(node|vertex|state)?(id|name|label)?|(node|vertex|id)[1a])$`),
		targetRole: regexp.MustCompile(`^((node|vertex|id|state)?(target|tgt|trg|dst|dest|destination|to|receiver|recipient|end|term|sink|cited)(node|vertex|state)?(id|name|label)?|(node|vertex|id)[2b])$`),
		weightRole: regexp.MustCompile(`^(edge)?(weights?|wt|wgt)$`),
		amountRole: regexp.MustCompile(`^(w|p|x|value|val|data|(transition)?(rate|prob|probability)|count|flow|volume|amount)$`),
		otherRole:  regexp.MustCompile(`^(|(edge|link|row)?(id|key|index|label|type|name)|(unix|date)?time(stamp)?|ts|unixts|date|year|unnamed0)$`),
	}
)

// plainName reduces a column's name to lower-case letters and digits, without a unit in brackets.
func plainName(name string) string {
	name = norm.NFKC.String(name)
	if strings.HasSuffix(name, ")") || strings.HasSuffix(name, "]") { // which spares most names the search
		name = unitSuffix.ReplaceAllString(name, "")
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func roleOf(field []byte) role {
	if len(field) > 80 || len(field) > 0 && isDigit(field[0]) {
		return noRole
	}
	name := plainName(string(field))
	for r := sourceRole; r <= otherRole; r++ {
		if roleNames[r].MatchString(name) {
			return r
		}
	}
	return noRole
}

// findColumn returns the column, from 0, that a flag gives by name or by number from 1.
func findColumn(flag, want string, names []string, width int) (int, error) {
	for _, form := range []func(string) string{strings.TrimSpace, plainName} {
		is := func(name string) bool { return form(name) == form(want) }
		if i := slices.IndexFunc(names, is); i >= 0 {
			if slices.ContainsFunc(names[i+1:], is) {
				return 0, errorAt(0, "%s %s matches several columns: give a number instead", flag, want)
			}
			return i, nil
		}
	}
	if i, err := strconv.Atoi(want); err == nil && i >= 1 && i <= width {
		return i - 1, nil
	}
	if names == nil {
		return 0, errorAt(0, "%s %s is no column: the file has no header, so give a number from 1 to %d", flag, want, width)
	}
	return 0, errorAt(0, "%s %s is no column: the file has %s", flag, want, show(strings.Join(names, ", ")))
}

// row is a sampled line of a table.
type row struct {
	number int
	fields [][]byte
}

func (r row) has(want role) bool {
	return slices.ContainsFunc(r.fields, func(f []byte) bool { return roleOf(f) == want })
}

func (r row) namesEnds() bool { return r.has(sourceRole) && r.has(targetRole) }

func (r row) hasNumber() bool { return slices.ContainsFunc(r.fields, isFiniteNumber) }

func isFiniteNumber(field []byte) bool {
	x, _, err := parseNumber(field, AutoDecimal)
	return err == nil && finite(x)
}

func (r row) names() []string {
	names := make([]string, len(r.fields))
	for i, f := range r.fields {
		names[i] = string(f)
	}
	return names
}

// rowsOf splits lines. A row with a line break in quotes has the number of its last line.
func rowsOf(lines []line, d Delimiter) []row {
	var rows []row
	for k := 0; k < len(lines); k++ {
		text := lines[k].text
		fields, open := split(nil, text, d)
		for end := k + 1; open && end < min(len(lines), k+4); end++ {
			text = slices.Concat(text, []byte("\n"), lines[end].text)
			var joined [][]byte
			if joined, open = split(nil, text, d); !open {
				fields, k = joined, end
			}
		}
		if len(fields) > 0 {
			rows = append(rows, row{lines[k].number, fields})
		}
	}
	return rows
}

// mostTitles is how many lines may stand above a header.
const mostTitles = 20

// findHeader returns which row holds the column names, or -1. Rows above it are titles.
func findHeader(rows []row, opts Options) int {
	if opts.Header == No || len(rows) == 0 {
		return -1
	}
	if numbersColumns(rows) {
		return 0
	}
	top := rows[:min(len(rows), mostTitles)]
	width := len(rows[len(rows)-1].fields)
	for k, r := range top {
		if len(r.fields) > 1 && allNumbers(r.fields) {
			break
		}
		if (r.namesEnds() || r.holds(opts.Source) && r.holds(opts.Target)) && (len(r.fields) <= width+1 || opts.Delimiter != Space) {
			// Pass over a title such as "From A to B", and a later edge such as "source sink 3".
			if k+1 < len(top) && top[k+1].namesEnds() || k > 0 && r.hasNumber() && sameShape(r, top[0]) {
				continue
			}
			return k
		}
	}
	// Other names show by standing above numbers.
	first := slices.IndexFunc(top, func(r row) bool { return len(r.fields) == width && r.hasNumber() && sameShape(r, rows[len(rows)-1]) })
	if first > 0 && !top[first-1].hasNumber() && len(top[first-1].fields) >= width &&
		!slices.ContainsFunc(rows[first:], func(r row) bool { return !r.hasNumber() }) {
		return first - 1
	}
	if opts.Header == Yes {
		return 0
	}
	return -1
}

// countTitles returns how many rows of text stand above a table without a header. They show by
// their width, where the vertices are numbers or where they lack the delimiter.
func countTitles(rows []row, d Delimiter) int {
	width := len(rows[len(rows)-1].fields)
	k := slices.IndexFunc(rows, func(r row) bool { return isNumber(r.fields[0]) || len(r.fields) == width })
	numbered := !slices.ContainsFunc(rows[k:], func(r row) bool { return len(r.fields) < 2 || !allNumbers(r.fields[:2]) })
	undivided := d != Space && !slices.ContainsFunc(rows[:k], func(r row) bool { return len(r.fields) > 1 })
	if k > mostTitles || !numbered && !undivided {
		return 0
	}
	return k
}

func (r row) holds(name string) bool {
	return name != "" && !isNumber([]byte(name)) && slices.ContainsFunc(r.fields, func(f []byte) bool { return plainName(string(f)) == plainName(name) })
}

// sameShape reports whether two rows have numbers in the same places.
func sameShape(a, b row) bool {
	return slices.EqualFunc(a.fields, b.fields, func(x, y []byte) bool { return isNumber(x) == isNumber(y) })
}

// columns says where the parts of an edge are, from 0. A weight below 0 is absent.
type columns struct {
	source, target, weight int
	width                  int
	names                  []string // nil without a header
	counter                bool     // the first column has no heading and numbers the rows, as R and pandas write it
}

func (c *columns) heading(i int) string {
	if i < len(c.names) {
		return show(c.names[i])
	}
	return "column " + strconv.Itoa(i+1)
}

func (c *columns) withRole(want role) (found []int) {
	for i, name := range c.names {
		if roleOf([]byte(name)) == want {
			found = append(found, i)
		}
	}
	return found
}

// choose assigns the columns by the options, then by their names, then by their order.
func (c *columns) choose(p *parser, data []row, header int) (err error) {
	c.source, c.target, c.weight = -1, -1, -1
	parts := []struct {
		flag, want string
		role       role
		at         *int
	}{
		{"--source", p.opts.Source, sourceRole, &c.source},
		{"--target", p.opts.Target, targetRole, &c.target},
		{"--weight", p.opts.Weight, weightRole, &c.weight},
	}
	taken := func(i int) bool { return i == c.source || i == c.target || i == c.weight }
	unused := func(i int) bool { return !taken(i) && (i > 0 || !c.counter) }
	for _, part := range parts {
		if part.want == "" || part.role == weightRole && part.want == none {
			continue
		}
		i, err := findColumn(part.flag, part.want, c.names, c.width)
		if err != nil {
			return err
		}
		if taken(i) {
			return errorAt(0, "%s %s is a column that another flag chooses too", part.flag, part.want)
		}
		*part.at = i
	}
	for _, part := range parts {
		found := slices.DeleteFunc(c.withRole(part.role), taken)
		if part.want != "" || len(found) == 0 {
			continue
		}
		if len(found) > 1 {
			return errorAt(header, "%s and %s may both be the %s: choose with %s", c.heading(found[0]), c.heading(found[1]), part.flag[2:], part.flag)
		}
		*part.at = found[0]
	}
	guessed := false
	for _, part := range parts[:2] {
		for i := 0; *part.at < 0; i++ {
			if i >= c.width {
				return errorAt(max(header, data[0].number), "an edge needs a source and a target, but there is no column left for the %s: check --delimiter and --format", part.flag[2:])
			}
			spare := i < len(c.names) && c.width > 2 && (c.names[i] == "" || roleOf([]byte(c.names[i])) == amountRole && len(c.names[i]) > 1)
			if unused(i) && !spare {
				*part.at, guessed = i, true
			}
		}
	}
	if guessed && c.names != nil {
		p.warn("line %d was read as a header, with edges from %s to %s; --source and --target choose other columns, and --header no makes the line an edge", header, c.heading(c.source), c.heading(c.target))
	}
	if c.weight < 0 && p.opts.Weight == "" {
		err = c.guessWeight(p, data, header, unused)
	}
	return err
}

// isWeight is isValue without dates such as 01/02.
func isWeight(field []byte) bool {
	return isNumber(field) || isValue(field) && field[0] != '0' && !bytes.Contains(field, []byte("/0"))
}

// guessWeight takes the one column that can be the weight, and refuses to pick among several.
func (c *columns) guessWeight(p *parser, data []row, header int, unused func(int) bool) error {
	var numeric, amounts []int
	for i := range c.width {
		named := noRole
		if i < len(c.names) {
			named = roleOf([]byte(c.names[i]))
		}
		holdsNumber := slices.ContainsFunc(data, func(r row) bool { return isWeight(r.cell(i)) })
		switch {
		case !unused(i):
		case named == amountRole:
			amounts = append(amounts, i)
		case named != otherRole && (holdsNumber || c.names == nil):
			numeric = append(numeric, i)
		}
	}
	if len(amounts) > 0 {
		numeric = amounts
	}
	switch {
	case len(numeric) == 1:
		c.weight = numeric[0]
	case len(numeric) > 1 && c.names == nil:
		return errorAt(data[0].number, "has %d fields, and no header says what they are: %sif the first two are an edge, use --weight 3 or --weight none; if the line is a row of a matrix, --format dense%s",
			c.width, spacesAdvice(data, p.opts.Delimiter), adjacencyAdvice(data))
	case len(numeric) > 1:
		return errorAt(header, "%s and %s may both be the weight: choose with --weight, or use --weight none", c.heading(numeric[0]), c.heading(numeric[1]))
	case c.width > 2 && (!c.counter || c.width > 3):
		p.note("no column seems to be a weight; --weight chooses one")
	}
	return nil
}
