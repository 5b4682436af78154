package graphio

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/dilap/dilap/csr"
)

// Vertices links the vertices 0, 1, … of a matrix with their names in a file. Numbered vertices
// take no string each. It is immutable, and the zero value has no vertices.
type Vertices struct {
	count int
	first int64            // the number of vertex 0, where the numbers have no gaps
	ids   []int64          // increasing numbers with gaps
	names []string         // names that are not plain numbers
	index map[string]int32 // by normal(name)
}

// Numbered returns n vertices named first, first+1, and so on.
func Numbered(n, first int) Vertices { return Vertices{count: max(n, 0), first: int64(first)} }

// Named returns vertices with the given names, which must be distinct, not blank, and UTF-8
// with no carriage return or zero byte.
func Named(names []string) (Vertices, error) {
	v := Vertices{count: len(names), names: slices.Clone(names), index: make(map[string]int32, len(names))}
	for i, name := range names {
		key := string(normal([]byte(name)))
		if _, taken := v.index[key]; taken || strings.TrimSpace(name) == "" || !utf8.ValidString(name) || strings.ContainsAny(name, "\r\x00") {
			return Vertices{}, fmt.Errorf("graphio: the name %q of vertex %d is blank, taken or not text: %w", name, i, csr.ErrInput)
		}
		v.index[key] = int32(i)
	}
	return v, nil
}

func withIDs(ids []int64) Vertices {
	if n := len(ids); n > 0 && ids[n-1]-ids[0] == int64(n-1) {
		return Vertices{count: n, first: ids[0]}
	}
	return Vertices{count: len(ids), ids: ids}
}

// Len returns the number of vertices.
func (v Vertices) Len() int { return v.count }

// Name returns the name of vertex i. It panics unless 0 <= i < Len().
func (v Vertices) Name(i int) string {
	if v.names != nil {
		return v.names[i]
	}
	return strconv.FormatInt(v.id(i), 10)
}

func (v Vertices) id(i int) int64 {
	if uint(i) >= uint(v.count) {
		panic(fmt.Sprintf("graphio: vertex %d is not in [0, %d)", i, v.count))
	}
	if v.ids != nil {
		return v.ids[i]
	}
	return v.first + int64(i)
}

// Index returns the vertex with the given name, and whether there is one.
func (v Vertices) Index(name string) (int, bool) { return v.find([]byte(name)) }

func (v Vertices) find(name []byte) (int, bool) {
	if v.names != nil {
		i, ok := v.index[string(normal(name))]
		return int(i), ok
	}
	id, ok := parseWhole(name)
	switch {
	case !ok:
		return 0, false
	case v.ids != nil:
		return slices.BinarySearch(v.ids, id)
	case id < v.first || uint64(id-v.first) >= uint64(v.count):
		return 0, false
	}
	return int(id - v.first), true
}

// findCell is find for a cell that WriteTable may have guarded with an apostrophe.
func (v Vertices) findCell(cell []byte) (int, bool) {
	if len(cell) > 1 && cell[0] == '\'' && needsGuard(view(cell[1:])) {
		if i, ok := v.find(cell[1:]); ok {
			return i, true
		}
	}
	if i, ok := v.find(cell); ok {
		return i, true
	}
	return v.find(trim(cell))
}

// unknown says that name is no vertex, and which ones there are.
func (v Vertices) unknown(name []byte) string {
	text := fmt.Sprintf("the graph has no vertex %s", show(name))
	if v.names == nil && v.ids == nil && v.count > 0 {
		text += fmt.Sprintf(": its vertices are %d to %d", v.first, v.id(v.count-1))
	}
	return text
}

// normal makes one name of spellings that look the same: accents composed or not, and no-break spaces.
func normal(name []byte) []byte {
	for _, c := range name {
		if c >= 0x80 {
			return bytes.ReplaceAll(norm.NFC.Bytes(name), []byte("\u00a0"), []byte(" "))
		}
	}
	return name
}
