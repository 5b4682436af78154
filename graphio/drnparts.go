package graphio

import (
	"slices"
	"strconv"

	"github.com/dilap/dilap/csr"
)

// openDRNFor is openDRN for the labels or the rewards of a graph, which must have the same states.
func (s *scanner) openDRNFor(v Vertices) (*drnModel, error) {
	m, err := s.openDRN()
	if err == nil && (m.states != int64(v.Len()) || v.names != nil || v.ids != nil || v.first != 0) {
		err = errorAt(0, "the model's states are 0 to %d, and are not the graph's %d vertices", m.states-1, v.Len())
	}
	return m, err
}

func (s *scanner) readDRNLabel(label string, v Vertices) (set []int, err error) {
	m, err := s.openDRNFor(v)
	if err != nil {
		return nil, err
	}
	var others nameList
	err = m.each(func(s *drnState) error {
		for _, name := range s.labels {
			if set == nil && others.count == len(others.shown) && !slices.Contains(others.shown, show(name)) {
				others.add(name)
			}
		}
		if slices.Contains(s.labels, label) {
			set = append(set, s.index)
		}
		return nil
	})
	if err == nil && set == nil {
		err = noSuchLabel(label, others)
	}
	return set, err
}

// readDRNRewards reads the reward model with the given name or number, or the only one. An action's
// reward is earned on each of its transitions.
func (s *scanner) readDRNRewards(name string, v Vertices) (*Rewards, error) {
	m, err := s.openDRNFor(v)
	if err != nil {
		return nil, err
	}
	var known nameList
	for _, model := range m.rewards {
		known.add(model)
	}
	k := slices.Index(m.rewards, name)
	if number, err := strconv.Atoi(name); k < 0 && err == nil {
		k = number - 1
	}
	values, models := make([]float64, v.Len()), 0
	var steps []csr.Edge
	if name == "" {
		k = 0
	}
	err = m.each(func(s *drnState) error {
		models = max(models, len(s.rewards[0]), len(s.rewards[1]))
		// Storm writes a blank for a model with no name, and then the others' places are unknown.
		if models > len(m.rewards) && len(m.rewards) > 0 && slices.Contains(m.rewards, name) {
			return errorAt(s.line, "has %d rewards, but only %d have names: choose by number, as in FILE:1", models, len(m.rewards))
		}
		if k >= 0 && k < len(s.rewards[0]) {
			values[s.index] = s.rewards[0][k]
		}
		if k >= 0 && k < len(s.rewards[1]) && s.rewards[1][k] != 0 {
			slices.SortFunc(s.steps, func(a, b csr.Edge) int { return a.To - b.To })
			for i, e := range s.steps {
				if n := len(steps); e.Weight > 0 && (i == 0 || n == 0 || steps[n-1].From != e.From || steps[n-1].To != e.To) {
					steps = append(steps, csr.Edge{From: e.From, To: e.To, Weight: s.rewards[1][k]})
				}
			}
		}
		if len(steps) > m.opts.MaxEdges {
			return errorAt(s.line, "there are more than the limit of %d entries (--max-edges)", m.opts.MaxEdges)
		}
		return nil
	})
	switch models = max(models, len(m.rewards)); {
	case err != nil:
		return nil, err
	case models == 0:
		return nil, errorAt(0, "the model has no rewards")
	case name == "" && models > 1:
		return nil, errorAt(0, "the file has %d reward models: choose one by name or number, as in FILE:NAME; the names are %v", models, known)
	case k < 0 || k >= models:
		return nil, errorAt(0, "there is no reward model %s: the file has %d, and the names are %v", show(name), models, known)
	}
	s.note("read as the rewards of the states, and of %d transitions", len(steps))
	return &Rewards{Vectors: *newVectors([]Column{{Values: values}}, s.notes), Transitions: steps}, nil
}

// readDRNVector is readDRNRewards for a model that has rewards only in its states.
func (s *scanner) readDRNVector(name string, v Vertices) (*Vectors, error) {
	r, err := s.readDRNRewards(name, v)
	if err != nil {
		return nil, err
	}
	if r.Transitions != nil {
		return nil, errorAt(0, "the model has rewards on its actions, so they are no vector")
	}
	return &r.Vectors, nil
}
