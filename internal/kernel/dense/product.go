// Package dense holds the dense kernels of elimination: in assembly for AVX2 and AVX-512, and as
// portable twins. The netlib tag hands large products to OpenBLAS.
package dense

import "github.com/dilap/dilap/internal/base/mem"

// Group is the number of rows, and of columns, that the kernels take together.
const Group = 4

// Padded rounds n up to whole groups.
func Padded(n int) int { return (n + Group - 1) &^ (Group - 1) }

// Matrix is a view in row-major order: entry (i, j) is Data[i*Stride+j].
type Matrix struct {
	Data   []float64
	Stride int
}

// From returns the view that begins at entry (i, j).
func (m Matrix) From(i, j int) Matrix { return Matrix{m.Data[i*m.Stride+j:], m.Stride} }

// Row returns the entries lo to hi of row i.
func (m Matrix) Row(i, lo, hi int) []float64 { return m.Data[i*m.Stride+lo : i*m.Stride+hi] }

// Product describes C += AᵀB, where A and B have Depth rows. Rows and Cols, the size of C, are
// whole groups.
type Product struct {
	C, A, B           Matrix
	Rows, Cols, Depth int
	// With Upper, the entries below the diagonal may be left out.
	Upper bool
	shift int // the row at which the diagonal crosses the first column
}

const (
	// A piece of a product is at most this large: its part of A then stays in the second-level
	// cache, a strip of B in the first, and it is over in a few milliseconds.
	pieceRows, pieceCols, pieceDepth = 128, 1536, 128
	// Below this many entries of A and B, packing them gains nothing.
	packFrom = 4096
	// widest is the widest strip on any back end.
	widest = 24
)

// Pieces returns the number of independent parts of the product.
func (p *Product) Pieces() int {
	return (p.Rows + pieceRows - 1) / pieceRows * ((p.Cols + pieceCols - 1) / pieceCols)
}

// Multiplier holds one thread's scratch for products.
type Multiplier struct{ a, b []float64 }

// Add carries out one piece of a product. The bits of C do not depend on who does which.
func (m *Multiplier) Add(p *Product, piece int) {
	across := (p.Cols + pieceCols - 1) / pieceCols
	i, j := piece/across*pieceRows, piece%across*pieceCols
	rows, end := min(pieceRows, p.Rows-i), min(p.Cols, j+pieceCols)
	if p.Upper {
		j = max(j, i)
	}
	for k := 0; k < p.Depth && j < end; k += pieceDepth {
		m.add(&Product{p.C.From(i, j), p.A.From(k, i), p.B.From(k, j), rows, end - j, min(pieceDepth, p.Depth-k), p.Upper, j - i})
	}
}

// add goes through C in vertical strips, each as wide as the registers allow.
func (m *Multiplier) add(p *Product) {
	if blasTakes(p) {
		blasAdd(p)
		return
	}
	s := stripShape{depth: p.Depth, cRow: p.C.Stride, aRow: p.A.Stride, aTile: Group, bRow: p.B.Stride}
	a, packed := p.A.Data, p.Rows > 4*Group && p.Depth*(p.Rows+p.Cols) >= packFrom
	if packed {
		m.a, m.b = mem.Resize(m.a, pieceRows*pieceDepth), mem.Resize(m.b, widest*pieceDepth)
		a, s.aRow, s.aTile = m.a, Group, Group*p.Depth
		for i := 0; i < p.Rows; i += Group {
			pack(a[i*p.Depth:], p.A.Data[i:], p.A.Stride, p.Depth, Group)
		}
	}
	for j := 0; j < p.Cols; j += s.width {
		s.width, s.tiles = stripWidth(p.Cols-j), p.Rows/Group
		if p.Upper {
			s.tiles = min(s.tiles, Padded(j+s.width+p.shift)/Group)
		}
		b := p.B.Data[j:]
		if packed {
			pack(m.b, b, p.B.Stride, p.Depth, s.width)
			b, s.bRow = m.b, s.width
		}
		strip(p.C.Data[j:], a, b, &s)
	}
}

// stripShape describes a strip of a product: tiles of Group rows, one below the other.
type stripShape struct {
	tiles, width, depth     int
	cRow, aRow, aTile, bRow int // strides; aTile leads from one tile's part of A to the next
}
