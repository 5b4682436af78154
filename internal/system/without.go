package system

import (
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/work"
	"github.com/dilap/dilap/internal/plan"
)

// Within prepares l, the principal submatrix of s on the kept vertices. Each of its components lies
// in one of s, whose block it shares if they are the same, and otherwise is preconditioned by.
func (s *System) Within(c work.Call, l *lap.Laplacian, kept []int32, settings *plan.Settings) (*System, error) {
	if s.split != nil {
		return New(c, l, settings, nil)
	}
	return split(c, l, settings, func(part *lap.Laplacian, vertices []int32) (*plan.Block, float64, error) {
		places := mem.Make[int32](part.N)
		if copy(places, kept); vertices != nil {
			for i, v := range vertices {
				places[i] = kept[v]
			}
		}
		outer := s.only
		if outer == nil {
			outer = s.blockAt(int(s.position[places[0]]))
			for i, v := range places {
				places[i] = s.position[v] - int32(outer.lo)
			}
		}
		if outer.N == part.N {
			return outer.Block, outer.rounding, nil
		}
		b := plan.Open(part, settings)
		b.SetEnclosing(outer.Block, places)
		return b, 0, nil
	})
}

// PrepareShared does the set-up that Within draws on.
func (s *System) PrepareShared(c work.Call) error {
	for _, b := range s.blocks {
		if err := b.PrepareShared(c); err != nil {
			return err
		}
	}
	return nil
}
