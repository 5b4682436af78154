package graphio

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/dilap/dilap/csr"
)

// fuzzOptions turns bits into options, under limits that keep each run small.
func fuzzOptions(bits uint16) Options {
	return Options{
		As: Kind(bits & 3), Solving: bits>>15 == 1, Substochastic: bits>>2&3 == 3, Header: Choice(bits >> 2 & 3 % 3), Labels: Choice(bits >> 2 & 3 % 3), Decimal: Decimal(bits >> 4 & 3 % 3),
		Delimiter: Delimiter(bits >> 6 & 7 % 6), Weight: []string{"", "none", "3", "cost"}[bits>>9&3],
		Reverse: bits>>11&1 == 1, Undirected: bits>>12&1 == 1, Comment: []string{"", "none"}[bits>>13&1], Source: []string{"", "2"}[bits>>14&1],
		MaxVertices: 1 << 12, MaxEdges: 1 << 14, MaxLine: 1 << 12, MaxBytes: 1 << 18,
	}
}

// failed reports whether there is an error, which must be one of bad input.
func failed(t *testing.T, err error) bool {
	t.Helper()
	if _, parse := errors.AsType[*ParseError](err); err != nil && (!parse || !errors.Is(err, csr.ErrInput)) {
		t.Fatalf("the error %v is no ParseError", err)
	}
	return err != nil
}

func checkRead(t *testing.T, data []byte, opts Options) {
	g, err := Read(bytes.NewReader(data), opts)
	if failed(t, err) {
		return
	}
	rows, cols := g.Dims()
	if max(rows, cols) > opts.MaxVertices || g.NumEntries() > opts.MaxEdges {
		t.Fatalf("%d×%d with %d entries is past the limits", rows, cols, g.NumEntries())
	}
	for e := range g.Entries() {
		if uint(e.From) >= uint(rows) || uint(e.To) >= uint(cols) || !finite(e.Weight) {
			t.Fatalf("entry %v in a %d×%d matrix", e, rows, cols)
		}
	}
	for i := range min(rows, 50) {
		if j, ok := g.Vertices.Index(g.Vertices.Name(i)); !ok || i != j {
			t.Fatalf("vertex %d, %q, is found as %d, %v", i, g.Vertices.Name(i), j, ok)
		}
	}
	if m, err := g.Matrix(); !failed(t, err) && g.Kind == Weights {
		if err := m.CheckGraph(); err != nil && !opts.Substochastic {
			t.Fatal(err)
		}
		m.DoNonZero(func(u, v int, weight float64) { // a generator that may leak keeps its diagonal
			if weight < 0 && u != v {
				t.Fatalf("entry (%d, %d) = %g in a graph", u, v, weight)
			}
		})
	}
}

func fuzzFormat(f *testing.F, format Format) {
	for _, c := range readable {
		if g, err := Read(strings.NewReader(c.text), c.opts); err == nil && (format == AutoFormat || g.Format == format) {
			f.Add([]byte(c.text), uint16(0))
		}
	}
	if format == AutoFormat {
		for _, c := range refused {
			f.Add([]byte(c.text), uint16(0))
		}
	}
	f.Fuzz(func(t *testing.T, data []byte, bits uint16) {
		opts := fuzzOptions(bits)
		opts.Format = format
		checkRead(t, data, opts)
	})
}

func FuzzAuto(f *testing.F)         { fuzzFormat(f, AutoFormat) }
func FuzzMatrixMarket(f *testing.F) { fuzzFormat(f, MatrixMarket) }
func FuzzEdgeList(f *testing.F)     { fuzzFormat(f, EdgeList) }
func FuzzDIMACS(f *testing.F)       { fuzzFormat(f, DIMACS) }
func FuzzTNTP(f *testing.F)         { fuzzFormat(f, TNTP) }
func FuzzTransitions(f *testing.F)  { fuzzFormat(f, Transitions) }
func FuzzAdjacency(f *testing.F)    { fuzzFormat(f, AdjacencyList) }
func FuzzDense(f *testing.F)        { fuzzFormat(f, Dense) }
func FuzzDRN(f *testing.F)          { fuzzFormat(f, DRN) }
func FuzzPaths(f *testing.F)        { fuzzFormat(f, Paths) }
func FuzzBoeing(f *testing.F)       { fuzzFormat(f, RutherfordBoeing) }

func FuzzNPY(f *testing.F) {
	f.Add([]byte(npyFile("<f8", "False", "2, 2", 0, 2, 3, 0)), uint16(0))
	f.Add([]byte(npyFile("<f8", "True", "3,", 1, 2, 3)), uint16(0))
	f.Fuzz(func(t *testing.T, data []byte, bits uint16) {
		checkRead(t, data, fuzzOptions(bits))
		_, err := ReadVectors(bytes.NewReader(data), three, fuzzOptions(bits))
		failed(t, err)
	})
}

// FuzzArchive packs the data too, since changed bytes alone would only fail a checksum.
func FuzzArchive(f *testing.F) {
	for _, text := range []string{"a b\n", tarred("g/g.mtx", "a b\n"), zipped("g.csv", "a,b\n")} {
		f.Add("m/m.mtx", text)
	}
	f.Fuzz(func(t *testing.T, name, text string) {
		for _, data := range []string{text, tarred("README", "", name, text), zipped(name, text, "b.txt", "1 2\n")} {
			checkRead(t, []byte(data), fuzzOptions(0))
		}
	})
}

var threeStateDRN = strings.Replace(drnSample, "\n2\n", "\n3\n", 1) + "state 2\n"

func FuzzLabels(f *testing.F) {
	f.Add(prismLabels)
	f.Add(stormLabels)
	f.Add(threeStateDRN)
	f.Add("node,goal\n0,1\n")
	f.Fuzz(func(t *testing.T, text string) {
		set, err := readSet(strings.NewReader(text), "goal", Numbered(3, 0), fuzzOptions(0))
		if !failed(t, err) && (len(set) == 0 || len(set) > 3 || slices.Min(set) < 0 || slices.Max(set) > 2) {
			t.Fatalf("got %v", set)
		}
	})
}

func FuzzDRNRewards(f *testing.F) {
	f.Add(threeStateDRN[len("@type:"):], "r")
	f.Fuzz(func(t *testing.T, text, name string) {
		got, err := readRewards(strings.NewReader("@type:"+text), name, Numbered(3, 0), nil, fuzzOptions(0))
		if !failed(t, err) && (len(got.Columns) != 1 || slices.ContainsFunc(got.Transitions, func(e csr.Edge) bool { return uint(e.From) > 2 || uint(e.To) > 2 })) {
			t.Fatalf("got %v", got)
		}
	})
}

func FuzzRewards(f *testing.F) {
	for text := range rewardFiles {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		got, err := ReadRewards(strings.NewReader(text), Numbered(3, 0), fuzzOptions(0))
		if failed(t, err) {
			return
		}
		outside := func(e csr.Edge) bool { return uint(e.From) > 2 || uint(e.To) > 2 || !finite(e.Weight) }
		if (got.Columns == nil) == (got.Transitions == nil) || slices.ContainsFunc(got.Transitions, outside) {
			t.Fatalf("got %v", got)
		}
	})
}

// FuzzNPZ replaces one member of a fixture, since changed bytes alone would only fail a checksum.
func FuzzNPZ(f *testing.F) {
	paths, _ := filepath.Glob("testdata/c*_*.npz")
	var names [][]string
	var members [][][]byte
	for i, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			f.Fatal(err)
		}
		names, members = append(names, nil), append(members, nil)
		for k, file := range z.File {
			r, _ := file.Open()
			content, _ := io.ReadAll(r)
			names[i], members[i] = append(names[i], file.Name), append(members[i], content)
			f.Add(uint8(i), uint8(k), content)
		}
		f.Add(uint8(i), uint8(0), data)
	}
	f.Fuzz(func(t *testing.T, fixture, member uint8, data []byte) {
		i := int(fixture) % len(paths)
		var b bytes.Buffer
		z := zip.NewWriter(&b)
		for k, content := range members[i] {
			if k == int(member)%len(members[i]) {
				content = data
			}
			w, _ := z.CreateHeader(&zip.FileHeader{Name: names[i][k]})
			_, _ = w.Write(content) // a bytes.Buffer does not fail
		}
		_ = z.Close()
		opts := fuzzOptions(0)
		opts.Format = NPZ
		checkRead(t, b.Bytes(), opts)
		checkRead(t, data, opts)
	})
}

// FuzzPlainLines checks that a line reads the same among the first, which take the general path,
// as after many others, where the fast path sees it.
func FuzzPlainLines(f *testing.F) {
	for _, text := range []string{"1 2 3", "2 1 .5e-3 ", " 3\t3 1,5", "01 2 1", "1 2 1e999", "1 2 -0"} {
		f.Add(text)
	}
	filler := strings.Repeat("1 1 0\n", sampleLines+1)
	f.Fuzz(func(t *testing.T, text string) {
		if strings.ContainsAny(text, "\r\n") {
			t.Skip()
		}
		opts := Options{Format: EdgeList, Delimiter: Space, Header: No, Comment: "#"}
		early, _, earlyErr := render(strings.NewReader(filler[:600]+text+"\n"), opts)
		late, _, lateErr := render(strings.NewReader(filler+text+"\n"), opts)
		if early != late || (earlyErr == nil) != (lateErr == nil) {
			t.Fatalf("%q, %v differs from %q, %v", early, earlyErr, late, lateErr)
		}
	})
}

func FuzzVectors(f *testing.F) {
	for _, c := range vectorFiles {
		f.Add([]byte(c.text), uint16(0))
	}
	f.Fuzz(func(t *testing.T, data []byte, bits uint16) {
		for _, v := range []Vertices{three, cities, Numbered(1, 0), {}} {
			got, err := ReadVectors(bytes.NewReader(data), v, fuzzOptions(bits))
			if failed(t, err) {
				continue
			}
			if len(got.Columns) == 0 || slices.ContainsFunc(got.Columns, func(c Column) bool {
				return len(c.Values) != v.Len() || slices.ContainsFunc(c.Values, math.IsNaN)
			}) {
				t.Fatalf("got %v for %d vertices", got.Columns, v.Len())
			}
		}
	})
}

func FuzzSet(f *testing.F) {
	for _, text := range []string{"1\n3\n", "vertex,x\n\"a,b\",1\n", "%C3\nNew York\n", "1,2", "\"\",\"x\"\n\"1\",TRUE\n", "node,a,b\n1,0,no\n2,1,yes\n", "\"x\"\n\"1\" 3\n"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, v := range []Vertices{three, cities} {
			check := func(set []int, err error) {
				if !failed(t, err) && (len(set) == 0 || len(set) > v.Len() || slices.Min(set) < 0 || slices.Max(set) >= v.Len()) {
					t.Fatalf("got %v", set)
				}
			}
			check(ReadSet(strings.NewReader(text), v, fuzzOptions(0)))
			if !strings.HasPrefix(text, "@") { // which would open a file
				check(ParseSet(text, v, Options{}))
			}
		}
	})
}
