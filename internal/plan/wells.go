package plan

import (
	"math/rand/v2"

	"github.com/dilap/dilap/internal/base/lap"
	"github.com/dilap/dilap/internal/base/mem"
)

// ILU cannot weigh one well against another, and a trial takes hundreds of steps to show that. A few
// random walks show it sooner: two of them end up going round in small sets that do not meet.

const (
	walks, walkSteps = 8, 4096
	// A walk is confined if it meets no more vertices than this, once it has settled.
	confined = walkSteps / 5
	// No step reads more edges than this.
	longestRow = 64
)

// hasWells reports whether walks from evenly spaced starts find two.
func hasWells(l *lap.Laplacian) bool {
	random, wells := rand.New(rand.NewPCG(0, 0)), 0
	metBy := mem.Make[uint8](l.N)
	for walk := uint8(1); walk <= walks; walk++ {
		v, met, alone := int32(l.N/walks*int(walk-1)+random.IntN(l.N/walks)), 0, true
		for i := -walkSteps; i < walkSteps && met <= confined && alone; i++ {
			if v = stepFrom(l, v, random.Float64()); v < 0 {
				alone = false
			} else if i >= 0 && metBy[v] != walk {
				met, alone, metBy[v] = met+1, metBy[v] == 0, walk
			}
		}
		if alone && met <= confined {
			wells++
		}
	}
	return wells > 1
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
