package graphio

import (
	"bytes"
	"math"
	"strings"

	"github.com/dilap/dilap/csr"
)

// Storm's DRN file has the transitions, the labels and the rewards of a model. It is read once for each.

// isDRN reports whether the text begins with a section such as "@type: DTMC".
func (s *scanner) isDRN() bool {
	for _, l := range s.ahead {
		if text := trim(l.text); len(text) > 0 && !bytes.HasPrefix(text, []byte("//")) {
			return bytes.HasPrefix(text, []byte("@type:"))
		}
	}
	return false
}

// drnModel is the state of reading one.
type drnModel struct {
	*scanner
	time    Time
	states  int64
	rewards []string // the names of the reward models
}

// drnState is a state with its only action.
type drnState struct {
	index, line int
	exitRate    float64 // NaN if it is not given
	labels      []string
	rewards     [2][]float64 // of the state and of its action, by model
	acted       bool
	steps       []csr.Edge
}

const hasChoices = "is not a Markov chain: only DTMC and CTMC can be read; of an MDP, export the chain that a strategy induces"

func (s *scanner) openDRN() (*drnModel, error) {
	m, section := &drnModel{scanner: s, states: -1}, ""
	s.opts.Delimiter = Space
	for text, ok := s.next(); ok; text, ok = s.next() {
		text = trim(text)
		if rest, ok := bytes.CutPrefix(text, []byte("@")); ok {
			name, value, _ := bytes.Cut(rest, []byte(":"))
			section, text = string(name), trim(value)
		}
		switch {
		case section == "model" && (m.time == UnknownTime || m.states < 0):
			return nil, s.errorf("@type or @nr_states is missing above @model")
		case section == "model":
			return m, nil
		case len(text) == 0 || bytes.HasPrefix(text, []byte("//")):
		case section == "":
			return nil, s.errorf("%s is not a section of a DRN file, such as @type", show(text))
		case section == "type":
			if m.time = map[string]Time{"dtmc": Discrete, "ctmc": Continuous}[lower(text)]; m.time == UnknownTime {
				return nil, s.errorf("a model of type %s %s", show(text), hasChoices)
			}
		case section == "parameters", section == "placeholders":
			return nil, s.errorf("the model has parameters, %s: give them values before exporting it", show(text))
		case section == "reward_models":
			m.rewards = append(m.rewards, strings.Fields(string(text))...)
		case section == "nr_states":
			var whole bool
			if m.states, whole = parseWhole(text); !whole || m.states < 0 {
				return nil, s.errorf("%s is not a number of states", show(text))
			}
		}
	}
	return nil, firstError(s.err, s.errorf("the file ends before @model"))
}

// each calls visit on the states in order. The state is valid during the call.
func (m *drnModel) each(visit func(*drnState) error) error {
	state := drnState{index: -1}
	finish := func() error {
		if state.index < 0 {
			return nil
		}
		return firstError(state.check(m.time), visit(&state))
	}
	for text, ok := m.next(); ok; text, ok = m.next() {
		var err error
		word, rest := cutWord(trim(text))
		switch {
		case len(word) == 0 || bytes.HasPrefix(word, []byte("//")):
		case string(word) == "state":
			if err = finish(); err == nil {
				err = m.readState(&state, rest)
			}
		case state.index < 0:
			err = m.errorf("%s comes before the first state", show(trim(text)))
		case string(word) == "action" && state.acted:
			err = m.errorf("state %d has a choice of actions, so the model %s", state.index, hasChoices)
		case string(word) == "action":
			state.acted = true
			if i := bytes.LastIndexByte(rest, '['); i >= 0 {
				state.rewards[1], _, err = m.readRewards(state.rewards[1], rest[i:])
			}
		default:
			err = m.readStep(&state, trim(text))
		}
		if err != nil {
			return err
		}
	}
	if m.err == nil && int64(state.index+1) != m.states {
		return m.errorf("the file ends after %d of its %d states", state.index+1, m.states)
	}
	return firstError(m.finish(), finish())
}

func cutWord(text []byte) (word, rest []byte) {
	if i := bytes.IndexAny(text, " \t"); i >= 0 {
		return text[:i], trim(text[i:])
	}
	return text, nil
}

// readState reads what follows "state": its number, then any of !rate, [rewards] and labels.
func (m *drnModel) readState(s *drnState, text []byte) (err error) {
	word, text := cutWord(text)
	if i, ok := parseWhole(word); !ok || i != int64(s.index+1) || i >= m.states {
		return m.errorf("state %s is out of place: the %d states come in order from 0", show(word), m.states)
	}
	*s = drnState{index: s.index + 1, line: m.number, exitRate: math.NaN(), labels: s.labels[:0], steps: s.steps[:0],
		rewards: [2][]float64{s.rewards[0][:0], s.rewards[1][:0]}}
	for ; len(text) > 0 && err == nil; text = trim(text) {
		switch text[0] {
		case '[':
			s.rewards[0], text, err = m.readRewards(s.rewards[0], text)
		case '!':
			word, text = cutWord(text[1:])
			s.exitRate, err = m.finiteValue(word)
		case '"':
			var closed bool
			if word, text, closed = unquote(text); !closed {
				return m.errorf("a quote is never closed")
			}
			s.labels = append(s.labels, string(word))
		default:
			word, text = cutWord(text)
			s.labels = append(s.labels, string(word))
		}
	}
	return err
}

// readRewards appends the values of the list in brackets that begins text.
func (m *drnModel) readRewards(dst []float64, text []byte) (values []float64, rest []byte, err error) {
	list, rest, closed := bytes.Cut(text[1:], []byte("]"))
	if !closed {
		return nil, nil, m.errorf("a bracket is never closed")
	}
	for field := range bytes.SplitSeq(list, []byte(",")) {
		x, err := m.finiteValue(trim(field))
		if err != nil {
			return nil, nil, err
		}
		dst = append(dst, x)
	}
	return dst, rest, nil
}

func (m *drnModel) readStep(s *drnState, text []byte) error {
	target, value, ok := bytes.Cut(text, []byte(":"))
	to, whole := parseWhole(trim(target))
	switch value = trim(value); {
	case !ok || !whole:
		return m.errorf("%s is not a state, an action or \"target : value\"", show(text))
	case to < 0 || to >= m.states:
		return m.errorf("state %d is not among the %d that are declared", to, m.states)
	case bytes.HasPrefix(value, []byte("[")):
		return m.errorf("%s is an interval, which leaves a choice, so the model is not a Markov chain", show(value))
	case len(s.steps) >= m.opts.MaxEdges:
		return m.errorf("there are more than the limit of %d entries (--max-edges)", m.opts.MaxEdges)
	}
	x, err := m.finiteValue(value)
	if err == nil && x < 0 {
		err = m.errorf("entry (%d, %d): the weight %g is negative", s.index, to, x)
	}
	s.steps = append(s.steps, csr.Edge{From: s.index, To: int(to), Weight: x})
	return err
}

// check finds transitions that are missing, as at the end of a file that was cut short.
func (s *drnState) check(time Time) error {
	sum := 0.0
	for _, e := range s.steps {
		sum += e.Weight
	}
	if time == Continuous && math.Abs(sum-s.exitRate) > sumSlack*s.exitRate {
		return errorAt(s.line, "state %d has the exit rate %g, but its rates sum to %g", s.index, s.exitRate, sum)
	}
	if time == Discrete && len(s.steps) == 0 {
		return errorAt(s.line, "state %d has no transition", s.index)
	}
	return nil
}

func (p *parser) readDRN() error {
	m, err := p.openDRN()
	if err != nil {
		return err
	}
	p.Time, p.title = m.time, "a DRN file ("+m.time.String()+" time)"
	if err := p.declare(m.states, m.states, 0, 0); err != nil {
		return err
	}
	return m.each(func(s *drnState) error {
		for _, e := range s.steps {
			if err := p.add(int32(e.From), int32(e.To), e.Weight); err != nil {
				return err
			}
		}
		return nil
	})
}
