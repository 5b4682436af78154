package chart

import (
	"cmp"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg/draw"
)

// Curve is a sum against time.
type Curve struct {
	Title, Label  string
	Times, Values []float64
}

// Write draws the curve.
func (c Curve) Write(w io.Writer, format Format) error {
	p := panel(c.Title, "time", c.Label)
	times, values := fit(&p.X, c.Times), fit(&p.Y, c.Values)
	points := make(plotter.XYs, len(times))
	for i := range points {
		points[i] = plotter.XY{X: times[i], Y: values[i]}
	}
	slices.SortFunc(points, func(a, b plotter.XY) int { return cmp.Compare(a.X, b.X) })
	if err := addSeries(p, "", points, blue, draw.CircleGlyph{}); err != nil {
		return err
	}
	return write(w, format, p)
}

// Spectrum is some eigenvalues, with their timescales.
type Spectrum struct {
	Title      string
	Values     []complex128
	Timescales []float64
}

// Write draws the eigenvalues in the complex plane, beside the timescales that are finite.
func (s Spectrum) Write(w io.Writer, format Format) error {
	plane, ladder := panel("Eigenvalues: "+s.Title, "real part", "imaginary part"), panel("Timescales", "mode", "timescale")
	var re, im, index, finite []float64
	for i, z := range s.Values {
		re, im = append(re, real(z)), append(im, imag(z))
		if t := s.Timescales[i]; !math.IsInf(t, 0) {
			index, finite = append(index, float64(i+1)), append(finite, t)
		}
	}
	if err := addMarks(plane, linear(&plane.X, re), linear(&plane.Y, im)); err != nil {
		return err
	}
	if err := addMarks(ladder, index, fit(&ladder.Y, finite)); err != nil {
		return err
	}
	ladder.X.Min, ladder.X.Max = 0.5, float64(len(s.Values))+0.5
	return write(w, format, plane, ladder)
}

func addMarks(p *plot.Plot, x, y []float64) error {
	points := make(plotter.XYs, len(x))
	for i := range points {
		points[i] = plotter.XY{X: x[i], Y: y[i]}
	}
	marks, err := plotter.NewScatter(points)
	if err != nil {
		return err
	}
	marks.Color, marks.Shape, marks.Radius = blue, draw.CircleGlyph{}, 3
	p.Add(marks)
	return nil
}

// fit sets up an axis for some numbers, and returns their places on it. It is logarithmic if they
// are positive and span over three decades.
func fit(axis *plot.Axis, x []float64) []float64 {
	if len(x) == 0 || !(slices.Min(x) > 0 && slices.Max(x) > 1e3*slices.Min(x)) {
		return linear(axis, x)
	}
	logs := make([]float64, len(x))
	for i, value := range x {
		logs[i] = math.Log10(value)
	}
	axis.Tick.Marker, axis.Min, axis.Max = decades, math.Floor(slices.Min(logs)), math.Ceil(slices.Max(logs))
	return logs
}

// linear is fit for an even axis. It counts in a power of ten where the labels would be long, and
// does not magnify differences that are only rounding.
func linear(axis *plot.Axis, x []float64) []float64 {
	axis.Tick.Marker, axis.Min, axis.Max = plot.DefaultTicks{}, -1, 1
	if len(x) == 0 {
		return nil
	}
	size, places := max(-slices.Min(x), slices.Max(x)), slices.Clone(x)
	if size < 1e-300 {
		return places
	}
	if power := int(math.Floor(math.Log10(size))); power < -2 || power > 4 {
		axis.Label.Text += " / 1e" + strconv.Itoa(power)
		for i := range places {
			places[i] /= math.Pow10(power)
		}
		size /= math.Pow10(power)
	}
	low, high := slices.Min(places), slices.Max(places)
	room := max((high-low)/20, size*1e-6)
	axis.Min, axis.Max = low-room, high+room
	return places
}
