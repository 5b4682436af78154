package graphio

import (
	"bytes"
	"math"
	"regexp"
	"slices"
	"strings"
)

var (
	prismComment = regexp.MustCompile(`(?i)^\s*#\s*Transitions\s*\((\w+)\)`)
	modelTypes   = []string{"dtmc", "ctmc", "mdp", "ma", "pomdp", "ctmdp", "smg"}
)

// prismType returns the model type that PRISM's opening comment names, and its line.
func (p *parser) prismType() (string, int) {
	for _, l := range p.ahead[:min(len(p.ahead), 10)] {
		if match := prismComment.FindSubmatch(l.text); match != nil {
			return lower(match[1]), l.number
		}
	}
	return "", 0
}

func (p *parser) looksTransitions(lines []line) bool {
	d := p.opts.Delimiter
	first := words(nil, lines[0].text, d)
	if model, _ := p.prismType(); model != "" || len(first) == 1 && slices.Contains(modelTypes, lower(first[0])) {
		return true
	}
	if len(lines) < 2 || p.opts.Header != AutoChoice || p.konect() != nil {
		return false
	}
	size, ok := parseCounts(first)
	if ok && len(size) >= 2 && len(size) <= 3 && hasStateRows(lines[1:]) {
		return true
	}
	second := words(nil, lines[1].text, d)
	if len(first) == 2 && len(second) == 2 {
		return lower(first[0]) == "states" && lower(second[0]) == "transitions"
	}
	// A line of counts is shorter than the transitions, which begin at a state below the first count.
	if !ok || len(size) < 2 || len(size) > 3 || len(second) <= len(size) || len(second) > len(size)+2 {
		return false
	}
	return !slices.ContainsFunc(lines[1:], func(l line) bool {
		fields := words(nil, l.text, d)
		if len(fields) <= len(size) {
			return l.number != lines[len(lines)-1].number // the last may be cut short
		}
		states, ok := parseCounts(fields[:len(size)])
		return !ok || states[0] > size[0] || len(fields) > len(size)+1 && isFiniteNumber(fields[len(size)+1])
	}) && size[len(size)-1] >= int64(len(lines)-1)/2
}

// readTransitions reads "source target value [action]", or PRISM's rows, under the header of PRISM, Storm or MRMC.
func (p *parser) readTransitions() error {
	d := p.opts.Delimiter
	model, at := p.prismType()
	byRows := hasStateRows(p.plainSample())
	fields, ok := p.nextWords(d)
	if ok && len(fields) == 1 && !isNumber(fields[0]) {
		model, at = lower(fields[0]), p.number
		fields, ok = p.nextWords(d)
	} else if _, counts := parseCounts(fields); counts && len(fields) == 3 && model == "" && p.nextIsWide(d) {
		return p.errorf("three counts and longer lines after them mark the .tra file of an MDP, whose choices make it no Markov chain: export the chain that a strategy induces")
	}
	switch p.title = "a .tra file"; model {
	case "dtmc":
		p.Time, p.title = Discrete, "a .tra file (discrete time)"
	case "ctmc":
		p.Time, p.title = Continuous, "a .tra file (continuous time)"
	case "":
	default:
		return errorAt(at, "a model of type %s %s", show(strings.ToUpper(model)), hasChoices)
	}
	f := plainLines{sep: d.char(), rows: int64(p.opts.MaxVertices), valued: true, signed: p.signed(), most: p.opts.MaxEdges}
	header := p.number
	var size []int64
	if ok && len(fields) == 2 {
		var err error
		if size, err = p.readStateCounts(fields); err != nil {
			return err
		}
		f.rows, f.most = size[0]+1, int(size[1]) // one spare, for files that count from 1
		fields, ok = p.nextWords(d)
	}
	add := func(fields [][]byte) error {
		if size != nil && p.entries.count == f.most {
			return p.tooMany(size[1], header)
		}
		return p.addTransition(&f, fields, size)
	}
	for f.cols = f.rows; ok; fields, ok = p.nextWords(d) {
		var err error
		if byRows {
			err = p.eachStep(fields, add)
		} else if err = add(fields); err == nil {
			p.readPlain(&p.entries, &f)
		}
		if err != nil {
			return err
		}
	}
	lo, hi := p.entries.span()
	if size == nil {
		p.Vertices, p.cols = Numbered(int(hi)+1, 0), int(hi)+1
		p.inferTime()
		return nil
	}
	if int64(hi) == size[0] {
		if lo == 0 {
			return errorAt(header, "declares %d states, but both 0 and %d occur", size[0], hi)
		}
		p.entries.renumber(func(i int32) int32 { return i - 1 })
		p.Vertices.first = 1
		p.note("the states count from 1")
	} else if lo > 0 {
		p.warn("state 0 has no transition, but the states were taken to count from 0, as in PRISM; --format edges --header yes keeps only the states that occur")
	}
	p.inferTime()
	return p.checkCount(size[1], header)
}

func (p *parser) nextIsWide(d Delimiter) bool {
	lines := p.plainSample()
	if len(lines) == 0 {
		return false
	}
	fields := words(nil, lines[0].text, d)
	return len(fields) > 3 && isFiniteNumber(fields[3]) || isStateRow(fields)
}

// readStateCounts reads "n m", or "STATES n" and "TRANSITIONS m".
func (p *parser) readStateCounts(fields [][]byte) ([]int64, error) {
	if lower(fields[0]) == "states" {
		states := bytes.Clone(fields[1])
		if fields, _ = p.nextWords(p.opts.Delimiter); len(fields) != 2 || lower(fields[0]) != "transitions" {
			return nil, p.errorf("want TRANSITIONS and their number")
		}
		fields[0] = states
	}
	size, ok := parseCounts(fields)
	if !ok {
		return nil, p.errorf("%s is not the numbers of states and transitions", show(join(fields)))
	}
	return size, p.declare(size[0], size[0], size[1], 0)
}

func (p *parser) addTransition(f *plainLines, fields [][]byte, size []int64) error {
	if len(fields) < 3 || len(fields) > 4 || len(fields) == 4 && isFiniteNumber(fields[3]) {
		return p.errorf("%s is not a source, a target, a value and perhaps an action; the choices of an MDP cannot be read", show(join(fields)))
	}
	for _, field := range fields[:2] {
		state, _ := parseWhole(field)
		if size != nil && state > size[0] {
			return p.errorf("state %d is not among the %d that are declared", state, size[0])
		}
		if err := p.checkVertices(min(state, math.MaxInt64-1) + 1); err != nil && size == nil {
			return err
		}
	}
	return p.addNumbered(f, fields[0], fields[1], fields[2])
}

// inferTime takes the values of a file that names no type for rates, unless they are probabilities.
func (p *parser) inferTime() {
	if p.Time != UnknownTime || p.opts.Substochastic || p.signed() || p.sumsTo(1, false) || p.opts.Reverse && p.sumsTo(1, true) {
		return
	}
	p.Time, p.guessedTime = Continuous, true
	p.note("the file names no type and its rows do not sum to 1, so its values were taken as rates")
}
