package layout

import (
	"context"
	"fmt"
	"math"

	"github.com/dilap/dilap/internal/base/fault"
	"github.com/dilap/dilap/internal/base/mem"
	"github.com/dilap/dilap/internal/base/par"
)

// packGrain is the number of entries and rows that makes one part of a parallel Pack.
const packGrain = 1 << 14

// Pack checks in and lays it out, or stores it in full where full says so.
func Pack(ctx context.Context, team *par.Team, in Rows, full func(*Matrix) bool) (*Matrix, error) {
	if err := in.checkShape(); err != nil {
		return nil, err
	}
	a := &Matrix{Rows: max(len(in.Start)-1, 0), Cols: in.Cols, Negate: in.Negate}
	if a.Rows == 0 {
		return a, ctx.Err()
	}
	a.Entries = in.Start[a.Rows] - in.Start[0]
	plans := make([]plan, ceilDiv(a.Rows, WindowRows))
	group := ceilDiv(len(plans), max(1, (a.Entries+a.Rows)/packGrain))
	eachWindow := func(f func(i int)) error {
		return team.Ranges(ctx, len(plans), group, func(lo, hi, _ int) {
			for i := lo; i < hi; i++ {
				f(i)
			}
		})
	}
	if err := eachWindow(func(i int) { plans[i].measure(in.window(i)) }); err != nil {
		return nil, err
	}
	for i := range plans {
		if plans[i].malformed {
			return nil, in.fault(i * WindowRows)
		}
		if p := &plans[i]; p.runs+p.slices+p.hubs > 0 {
			a.Band = max(a.Band, i-int(p.base)/WindowRows, int(p.top)/WindowRows-i)
		}
	}
	if in.Diagonal != nil {
		a.Diagonal = mem.Clone(in.Diagonal)
	}
	fill := func(i int) { plans[i].fill(&a.Windows[i], in.window(i)) }
	if full(a) {
		a.Full = mem.Make[float64](a.Rows * a.Cols)
		fill = func(i int) { fillFull(a.Full[i*WindowRows*a.Cols:], in.window(i)) }
	} else {
		a.allocate(plans)
	}
	a.Bytes += bytesOf(a.Diagonal) + bytesOf(a.Full)
	if err := eachWindow(fill); err != nil {
		return nil, err
	}
	return a, nil
}

func (in Rows) sign() float64 {
	if in.Negate {
		return -1
	}
	return 1
}

// window returns the rows of the i-th window.
func (in Rows) window(i int) Rows {
	in.Start = in.Start[i*WindowRows : min(len(in.Start), (i+1)*WindowRows+1)]
	return in
}

func invalid(reason string) error { return fmt.Errorf("dilap: %w: %s", fault.ErrInput, reason) }

func (in Rows) checkShape() error {
	rows := max(len(in.Start)-1, 0)
	switch {
	case in.Cols < 0 || in.Cols > math.MaxInt32:
		return invalid(fmt.Sprintf("%d columns, want 0 to %d", in.Cols, math.MaxInt32))
	case len(in.Value) != len(in.Index):
		return invalid(fmt.Sprintf("%d values for %d indices", len(in.Value), len(in.Index)))
	case in.Diagonal != nil && (len(in.Diagonal) != rows || rows != in.Cols):
		return invalid(fmt.Sprintf("a diagonal of length %d in a %d×%d matrix", len(in.Diagonal), rows, in.Cols))
	}
	return nil
}

// fault names the first malformed row from the given one on. There must be one.
func (in Rows) fault(row int) error {
	for ; ; row++ {
		lo, hi := in.Start[row], in.Start[row+1]
		if lo < 0 || hi < lo || hi > len(in.Index) {
			return invalid(fmt.Sprintf("row %d spans entries %d to %d of %d", row, lo, hi, len(in.Index)))
		}
		for _, col := range in.Index[lo:hi] {
			if col < 0 || int(col) >= in.Cols {
				return invalid(fmt.Sprintf("row %d has column %d, outside [0, %d)", row, col, in.Cols))
			}
		}
	}
}

func fillFull(full []float64, in Rows) {
	sign := in.sign()
	for i := range len(in.Start) - 1 {
		row := full[i*in.Cols:]
		for p := in.Start[i]; p < in.Start[i+1]; p++ {
			row[in.Index[p]] += sign * in.Value[p]
		}
	}
}

// allocate cuts the windows' storage from one array of each type, in the order of use.
func (a *Matrix) allocate(plans []plan) {
	var nHead, nNear, nFar, nValue, nHub int
	for i := range plans {
		p := &plans[i]
		nHead += p.runs*RunHead + p.slices*SliceHead
		nFar += p.runSteps + p.hubEntries
		if p.near {
			nNear += p.sliceSteps * Lanes
		} else {
			nFar += p.sliceSteps * Lanes
		}
		nValue += (p.runSteps + p.sliceSteps + ceilDiv(p.hubEntries, Lanes)) * Lanes
		nHub += p.hubs
	}
	head, near := mem.Make[uint16](nHead), mem.Make[uint16](nNear)
	far, value, hubs := mem.Make[int32](nFar), mem.Make[float64](nValue), make([]Hub, nHub)
	a.Windows = make([]Window, len(plans))
	a.Bytes = bytesOf(head) + bytesOf(near) + bytesOf(far) + bytesOf(value) + bytesOf(hubs) + bytesOf(a.Windows)
	for i := range plans {
		p, w := &plans[i], &a.Windows[i]
		w.Runs = Stream[int32]{cut(&head, p.runs*RunHead), cut(&far, p.runSteps), cut(&value, p.runSteps*Lanes)}
		if n := p.sliceSteps * Lanes; p.near {
			w.Near = Stream[uint16]{cut(&head, p.slices*SliceHead), cut(&near, n), cut(&value, n)}
		} else {
			w.Far = Stream[int32]{cut(&head, p.slices*SliceHead), cut(&far, n), cut(&value, n)}
		}
		w.Hubs = cut(&hubs, p.hubs)
		// Rounding up keeps each step's values in one cache line.
		p.hubIndex, p.hubValue = cut(&far, p.hubEntries), cut(&value, ceilDiv(p.hubEntries, Lanes)*Lanes)
	}
}

// cut takes the first n elements off s.
func cut[T uint16 | int32 | float64 | Hub](s *[]T, n int) []T {
	front := (*s)[:n:n]
	*s = (*s)[n:]
	return front
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }
