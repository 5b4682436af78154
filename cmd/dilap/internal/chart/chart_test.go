package chart

import (
	"bytes"
	"image/png"
	"math"
	"strings"
	"testing"

	"github.com/dilap/dilap/elim"
)

func TestAnyRunDraws(t *testing.T) {
	for name, run := range map[string]Run{
		"empty": {},
		"exact": {Solves: [][]Step{{{0, 0}}}, Levels: []elim.Level{{Vertices: 1, Block: 1}}},
		"wild":  {Solves: [][]Step{{{1, math.NaN()}, {2, math.Inf(1)}, {3, 1e300}}, {{1, 1e-9}}}},
	} {
		run.Title, run.Tolerance = name, 1e-8
		var image, svg bytes.Buffer
		if err := run.Write(&image, PNG); err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if _, err := png.Decode(&image); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if err := run.Write(&svg, SVG); err != nil || !strings.Contains(svg.String(), name) || strings.Contains(svg.String(), "NaN") {
			t.Errorf("%s: a bad SVG file (%v)", name, err)
		}
	}
}
