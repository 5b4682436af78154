package likely

import (
	"slices"

	"github.com/dilap/dilap/internal/base/flow"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/wide"
	"github.com/dilap/dilap/internal/base/work"
)

// set is some vertices beside the root, and their visits for one unit of time there.
type set struct {
	Problem
	out     *flow.Rates
	root    int32
	members []int32 // in increasing order
	place   []int32 // of each among those, or −1
	visits  wide.Vector
	bound   float64
}

// grow takes it to a size, and solves on it.
func (s *set) grow(c work.Call, count int) error {
	from, entries := []int32{s.root}, []wide.Binary{{M: 1}}
	for i, v := range s.members {
		from, entries = append(from, v), append(entries, s.visits.At(i).Binary())
	}
	order, _, err := s.out.Downhill(c.Ctx, from, entries, count)
	if err != nil {
		return err
	}
	s.members = order[1:]
	slices.Sort(s.members)
	for i, v := range s.members {
		s.place[v] = int32(i)
	}
	part, sources := s.L.Part(s.members, s.place), wide.Zeros(len(s.members))
	heads, weights := s.L.Out.Row(int(s.root))
	for k, v := range heads {
		if i := s.place[v]; i >= 0 {
			sources.Set(int(i), wide.Of(weights[k], 0))
		}
	}
	s.visits, s.bound, err = s.Solve(lap.New(part.Out, part.Leak), sources, s.Tolerance/4)
	s.bound = (1+s.bound)*part.Rounding + s.bound
	return err
}

// exits returns the flow out of the set for each unit of time in it.
func (s *set) exits() float64 {
	flows, mass := wide.None, wide.None
	add := func(u int32, x wide.Binary) {
		mass = mass.Plus(x)
		heads, weights := s.L.Out.Row(int(u))
		for k, v := range heads {
			if s.place[v] < 0 && v != s.root {
				flows = flows.Plus(x.Times(wide.Split(weights[k], 0)))
			}
		}
	}
	add(s.root, wide.Binary{M: 1})
	for i, v := range s.members {
		add(v, s.visits.At(i).Binary())
	}
	return max(flows.Over(mass).Float().Float64(), 0x1p-1000)
}

// whole returns the visits of every vertex.
func (s *set) whole() wide.Vector {
	x := wide.Zeros(s.L.N)
	x.Set(int(s.root), wide.Of(1, 0))
	for i, v := range s.members {
		x.Set(int(v), s.visits.At(i))
	}
	return x
}
