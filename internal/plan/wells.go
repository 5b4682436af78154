package plan

import (
	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/rng"
)

// ILU cannot weigh one well against another, and needs a round for every few decades of a steep tail. A
// trial takes hundreds of steps to show either. A few random walks show it sooner: they end up going round
// in small sets, and two of those do not meet.

const (
	walks, walkSteps = 8, 4096
	// A walk is confined if it meets no more vertices than this, once it has settled.
	confined = walkSteps / 5
	// No step reads more edges than this.
	longestRow = 64
)

// findWells returns the number of those that walks from evenly spaced starts find, and the fewest vertices
// in one. That is more than confined if there is none.
func findWells(l *lap.Laplacian) (wells, narrowest int) {
	random, narrowest := rng.New(0, 0), confined+1
	metBy := mem.Make[uint8](l.N)
	for walk := uint8(1); walk <= walks; walk++ {
		v, met, alone := int32((float64(walk-1)+random.Float64())/walks*float64(l.N-1)), 0, true
		for i := -walkSteps; i < walkSteps && met <= confined && alone; i++ {
			if v = stepFrom(l, v, random.Float64()); v < 0 {
				alone = false
			} else if i >= 0 && metBy[v] != walk {
				met, alone, metBy[v] = met+1, metBy[v] == 0, walk
			}
		}
		if alone && met <= confined {
			wells, narrowest = wells+1, min(narrowest, met)
		}
	}
	return wells, narrowest
}

// stepFrom returns where the walk goes for a uniform draw, or −1 if it leaks or is lost in a hub.
func stepFrom(l *lap.Laplacian, u int32, draw float64) int32 {
	heads, weights := l.Out.Row(int(u))
	left := draw * l.Degree[u]
	for k, weight := range weights[:min(len(weights), longestRow)] {
		if left -= weight; left < 0 {
			return heads[k]
		}
	}
	return -1
}
