package plan

import (
	"math"
	"slices"
	"testing"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/testbed/family"
)

func TestChoices(t *testing.T) {
	const plenty = 1 << 40
	million, unknown := size{n: 1e6, m: 6e6}, math.Inf(1)
	var (
		plane    = shape{depth: 2000, growth: 1, flops: 3e10, forward: 0.5, heaviest: 0.4}
		deepCube = shape{depth: 1000, growth: 1.1, flops: unknown, forward: 0.5, heaviest: 0.3}
		flatCube = shape{depth: 60, growth: 1.3, flops: unknown, forward: 0.5, heaviest: 0.3}
		wells    = shape{depth: 60, growth: 1.3, flops: unknown, forward: 0.5, heaviest: 0.3, wells: true}
		steep    = shape{depth: 60, growth: 1.3, flops: unknown, forward: 0.5, heaviest: 0.3, steepness: 8}
		expander = shape{depth: 12, growth: 5, flops: unknown, forward: 0.5, stretch: 0.3}
		shuffled = shape{depth: 60, growth: 1.3, flops: unknown, forward: 0.5, stretch: 0.3}
		hubbed   = shape{depth: 12, growth: 5, flops: unknown, forward: 0.5, thin: 0.5, backward: 0.4}
	)
	// Each list is what is chosen in turn, if every choice before it comes to nothing.
	for name, c := range map[string]struct {
		situation
		want []choice
	}{
		"a small block":             {situation{size: size{n: 100, m: 400}}, []choice{forceExact}},
		"a tiny one, by chain":      {situation{size: size{n: 5, m: 9}, method: Chain}, []choice{forceExact}},
		"by chain":                  {situation{size: million, method: Chain}, []choice{rescale}},
		"by the hierarchy":          {situation{size: million, method: Multilevel, canInherit: true}, []choice{inheritWay, rescale}},
		"by ILU":                    {situation{size: million, shape: deepCube, method: ILU}, []choice{symmetrize, takeSurvey, keepILU}},
		"PageRank":                  {situation{size: million, shape: expander, leaksAmply: true}, []choice{tryJacobi, takeSurvey, tryILU}},
		"a plane":                   {situation{size: million, shape: plane, purpose: oneBalance}, []choice{symmetrize, takeSurvey, tryExact, rescale}},
		"a deep cube":               {situation{size: million, shape: deepCube, purpose: oneBalance}, []choice{symmetrize, takeSurvey, rescale}},
		"a shallow cube":            {situation{size: million, shape: flatCube, purpose: oneBalance}, []choice{symmetrize, takeSurvey, tryILU, rescale}},
		"the same with wells":       {situation{size: million, shape: wells, purpose: oneBalance}, []choice{symmetrize, takeSurvey, rescale}},
		"the same with steep tails": {situation{size: million, shape: steep, purpose: oneBalance}, []choice{symmetrize, takeSurvey, rescale}},
		"an expander":               {situation{size: million, shape: expander}, []choice{symmetrize, takeSurvey, tryJacobi, tryILU, tryExact, rescale}},
		"a shuffled cube":           {situation{size: million, shape: shuffled}, []choice{symmetrize, takeSurvey, renumber, tryILU}},
		"its renumbered core":       {situation{size: million, shape: shuffled, origin: renumbered}, []choice{takeSurvey, tryILU}},
		"hubs in front":             {situation{size: million, shape: hubbed}, []choice{symmetrize, takeSurvey, moveHubs, tryILU}},
		"a reduced plane":           {situation{size: million, shape: plane, origin: reduced}, []choice{takeSurvey, rescale}},
		"room for ILU alone":        {situation{size: million, shape: deepCube, purpose: oneBalance, room: 2e8}, []choice{symmetrize, takeSurvey, keepILU}},
	} {
		if c.room == 0 {
			c.room = plenty
		}
		var got []choice
		for range c.want {
			next := choose(&c.situation)
			got, c.tried = append(got, next), c.tried.with(next)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: chose %v, want %v", name, got, c.want)
		}
	}
}

func TestWalksFindWells(t *testing.T) {
	for name, c := range map[string]struct {
		height func([]int) int
		wells  int
	}{"flat": {family.Slope(0), 0}, "one well": {family.Slope(1), 1}, "many": {family.Hills(10, 6, 1), 2}} {
		w, _ := family.Landscape([]int{24, 24, 24}, c.height)
		if wells, narrowest := findWells(lap.New(adj.Of(w.Raw()), nil)); min(wells, 2) != c.wells || (narrowest > confined) != (wells == 0) {
			t.Errorf("%s: %d wells, the narrowest of %d vertices", name, wells, narrowest)
		}
	}
}
