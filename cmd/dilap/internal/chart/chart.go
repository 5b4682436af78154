// Package chart draws the convergence of a run beside the levels of its elimination, or its answer.
package chart

import (
	"cmp"
	"fmt"
	"image/color"
	"io"
	"math"
	"path/filepath"
	"strconv"
	"strings"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/dilap/dilap/elim"
)

// Format is an image format.
type Format string

// The formats.
const (
	SVG Format = "svg"
	PNG Format = "png"
)

// FormatOf tells the format from a file name. A name with no extension, such as a device's, gets SVG.
func FormatOf(path string) (Format, error) {
	switch ext := strings.ToLower(filepath.Ext(path)); ext {
	case ".svg", "":
		return SVG, nil
	case ".png":
		return PNG, nil
	default:
		return "", fmt.Errorf("cannot draw %s files; use .svg or .png", ext)
	}
}

// Step is the relative residual after some iterations.
type Step struct {
	Iterations int
	Residual   float64
}

// Picture is a chart that is ready to be drawn.
type Picture interface {
	Write(w io.Writer, format Format) error
}

// Run is the picture of how an answer was found.
type Run struct {
	Title     string
	Solves    [][]Step
	Tolerance float64
	Levels    []elim.Level
	Way       string // what they are the levels of, such as "the chain"
}

const (
	width, height = 10 * vg.Inch, 4 * vg.Inch
	margin        = 4 * vg.Millimeter
	// least stands for a residual of zero, which a logarithmic axis cannot show.
	least = 1e-17
)

// Colours that stay apart for colour-blind readers.
var (
	blue   = color.RGBA{0, 114, 178, 255}
	orange = color.RGBA{213, 94, 0, 255}
	green  = color.RGBA{0, 158, 115, 255}
	grey   = color.Gray{225}
)

// Write draws the chart.
func (r Run) Write(w io.Writer, format Format) error {
	left, err := r.convergence()
	if err != nil {
		return err
	}
	right, err := r.levels()
	if err != nil {
		return err
	}
	return write(w, format, left, right)
}

// write draws panels side by side.
func write(w io.Writer, format Format, panels ...*plot.Plot) error {
	var canvas vg.CanvasWriterTo = vgsvg.New(width, height)
	if format == PNG {
		canvas = vgimg.PngCanvas{Canvas: vgimg.NewWith(vgimg.UseWH(width, height), vgimg.UseDPI(144))}
	}
	whole := draw.New(canvas)
	whole.SetColor(color.White)
	whole.Fill(whole.Path())
	tiles := draw.Tiles{Rows: 1, Cols: len(panels), PadX: 2 * margin, PadTop: margin, PadBottom: margin, PadLeft: margin, PadRight: margin}
	for i, p := range panels {
		p.Draw(tiles.At(whole, i, 0))
	}
	_, err := canvas.WriteTo(w)
	return err
}

func (r Run) convergence() (*plot.Plot, error) {
	p := panel("Convergence: "+r.Title, "preconditioner applications", "relative residual")
	p.Y.Tick.Marker = decades
	label := "residual"
	for _, steps := range r.Solves {
		var points plotter.XYs
		for _, s := range steps {
			if y := math.Log10(max(s.Residual, least)); !math.IsNaN(y) && !math.IsInf(y, 0) {
				points = append(points, plotter.XY{X: float64(s.Iterations), Y: y})
			}
		}
		if err := addSeries(p, label, points, blue, draw.CircleGlyph{}); err != nil {
			return nil, err
		}
		label = ""
	}
	y := math.Log10(r.Tolerance)
	goal := plotter.NewFunction(func(float64) float64 { return y })
	goal.Color, goal.Dashes = orange, []vg.Length{4, 3}
	p.Add(goal)
	p.Legend.Add("tolerance", goal)
	p.X.Min, p.X.Max = 0, max(p.X.Max, 1)
	p.Y.Min, p.Y.Max = math.Floor(min(p.Y.Min, y-0.5)), math.Ceil(max(p.Y.Max, 0.5))
	return p, nil
}

func (r Run) levels() (*plot.Plot, error) {
	p := panel("Levels of "+cmp.Or(r.Way, "the chain"), "level", "count")
	p.Y.Tick.Marker = decades
	for _, series := range []struct {
		label string
		color color.Color
		shape draw.GlyphDrawer
		count func(elim.Level) int
	}{
		{"edges", orange, draw.BoxGlyph{}, func(l elim.Level) int { return l.Edges }},
		{"vertices", blue, draw.CircleGlyph{}, func(l elim.Level) int { return l.Vertices }},
		{"eliminated", green, draw.PyramidGlyph{}, func(l elim.Level) int { return l.Block }},
	} {
		var points plotter.XYs
		for i, level := range r.Levels {
			if count := series.count(level); count > 0 {
				points = append(points, plotter.XY{X: float64(i + 1), Y: math.Log10(float64(count))})
			}
		}
		if err := addSeries(p, series.label, points, series.color, series.shape); err != nil {
			return nil, err
		}
	}
	if len(r.Levels) == 0 {
		p.Title.Text = "No chain was built"
	}
	p.X.Min, p.X.Max = 0.5, float64(max(len(r.Levels), 1))+0.5
	p.Y.Min, p.Y.Max = 0, math.Ceil(max(p.Y.Max, 0)+0.5)
	p.Legend.Top, p.Legend.Left, p.Legend.XOffs, p.Legend.YOffs = false, true, 4, 4
	return p, nil
}

func panel(title, x, y string) *plot.Plot {
	p := plot.New()
	p.Title.Text, p.X.Label.Text, p.Y.Label.Text = title, x, y
	p.Title.Padding = margin / 2
	p.X.Tick.Marker = wholeTicks(strconv.Itoa)
	p.Legend.Top = true
	grid := plotter.NewGrid()
	grid.Vertical.Color, grid.Horizontal.Color = grey, grey
	p.Add(grid)
	return p
}

func addSeries(p *plot.Plot, label string, points plotter.XYs, c color.Color, shape draw.GlyphDrawer) error {
	if len(points) == 0 {
		return nil
	}
	line, marks, err := plotter.NewLinePoints(points)
	if err != nil {
		return err
	}
	line.Color, marks.Color, marks.Shape, marks.Radius = c, c, shape, 2
	p.Add(line, marks)
	if label != "" {
		p.Legend.Add(label, line, marks)
	}
	return nil
}

// decades labels an axis that holds logarithms.
var decades = wholeTicks(func(k int) string {
	if 0 <= k && k <= 2 {
		return strconv.Itoa(int(math.Pow10(k)))
	}
	return "1e" + strconv.Itoa(k)
})

// wholeTicks marks about ten multiples of 1, 2 or 5 times a power of ten.
func wholeTicks(label func(int) string) plot.TickerFunc {
	return func(lo, hi float64) (ticks []plot.Tick) {
		step := 1.0
		for i := 0; (hi-lo)/step > 11; i++ {
			step *= [...]float64{2, 2.5, 2}[i%3]
		}
		for v := math.Ceil(lo/step) * step; v <= hi; v += step {
			ticks = append(ticks, plot.Tick{Value: v, Label: label(int(v))})
		}
		return ticks
	}
}
