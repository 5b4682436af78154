package graphio

import (
	"archive/tar"
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/dilap/dilap/csr"
)

// tarred packs names and contents. Only a name that tar cannot hold fails, and is left out.
func tarred(files ...string) string {
	var b strings.Builder
	w := tar.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		if w.WriteHeader(&tar.Header{Name: files[i], Size: int64(len(files[i+1]))}) == nil {
			_, _ = io.WriteString(w, files[i+1])
		}
	}
	_ = w.Close()
	return b.String()
}

func zipped(files ...string) string {
	var b strings.Builder
	w := zip.NewWriter(&b)
	for i := 0; i < len(files); i += 2 {
		if f, err := w.Create(files[i]); err == nil {
			_, _ = io.WriteString(f, files[i+1])
		}
	}
	_ = w.Close()
	return b.String()
}

func npyFile(dtype, fortran, shape string, values ...float64) string {
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }\n", dtype, fortran, shape)
	data := append(binary.LittleEndian.AppendUint16([]byte(npyMagic+"\x01\x00"), uint16(len(header))), header...)
	data, _ = binary.Append(data, binary.LittleEndian, values) // float64 has a fixed size
	return string(data)
}

func rawArray(dtype, shape, data string) string { return npyFile(dtype, "False", shape) + data }

func TestArchivesAndArrays(t *testing.T) {
	const (
		graph = realBanner + "2 2 2\n1 2 2\n2 1 3\n"
		want  = "1 2 | 1>2:2 2>1:3"
		other = realBanner + "2 1 0\n"
	)
	large := strings.Repeat("1 2\n", 1e5)
	suite := gzipped(tarred("m/m_b.mtx", other, "m/m.mtx", graph, "m/m_nodename.txt", "a\nb\n"))
	for k, c := range []struct {
		data string
		opts Options
		want string // the graph, or the error
	}{
		{suite, Options{}, want},
		{suite, Options{Member: "m_b.mtx"}, "not square"},
		{suite, Options{Member: "x"}, `"m/m_b.mtx", "m/m.mtx"`},
		{suite[:len(suite)-4], Options{}, "cut short"},
		{tarred("g.mtx", graph)[:530], Options{}, "cut short"},
		{tarred("k/README.k", "x", "k/meta.k", "x", "k/out.k", "% asym positive\n1 2 2\n2 1 3\n"), Options{}, want},
		{zipped("d/", "", "d/README.md", "x", "__MACOSX/d/._g.gz", "x", "d/g.gz", gzipped(graph)), Options{}, want},
		{zipped("a.mtx", other, "b.mtx", graph), Options{}, `"a.mtx", "b.mtx"; choose with --member`},
		{zipped("a.mtx", other, "b.mtx", graph), Options{Member: "b.mtx"}, want},
		{zipped("g.txt", "a b 1\nb a x\n"), Options{}, `line 2: in the archive's "g.txt"`},
		{zipped("m.tra", "ctmc\n0 1 2\n", "m.trans.rew", "0 1 1\n", "m.state.rew", "0 1\n"), Options{}, "0 1 | 0>1:2"},
		{strings.ReplaceAll(zipped("g.mtx", graph), "\x08\x00\x08\x00", "\x08\x00\x0e\x00"), Options{}, "LZMA (zip method 14)"},
		{gzipped(graph[:20]) + gzipped(graph[20:]) + strings.Repeat("\x00", 1e5), Options{}, want},
		{gzipped(graph) + "\x00\x00 and more than that", Options{}, "damaged"},
		{zipped("xl/workbook.xml", "x"), Options{}, "Options.Workbooks"},
		{zipped("format.npy", rawArray("|S3", "", "coo"), "shape.npy", rawArray("|u1", "2,", "\x02\x02"), "data.npy", rawArray("|b1", "3,", "\x01\x01\x01"),
			"row.npy", rawArray("|u1", "3,", "\x00\x01\x00"), "col.npy", rawArray("|u1", "3,", "\x01\x00\x01")), Options{}, "0 1 | 0>1:1 1>0:1"},
		{zipped("README", "x"), Options{}, "no graph"},
		{zipped("[Content_Types].xml", "x"), Options{}, "save it as CSV"},
		{zipped("g.zip", zipped("g.mtx", graph)), Options{}, "further archive"},
		{graph, Options{Member: "g"}, "no archive"},
		{zipped("g.txt", large), Options{MaxBytes: 1e4}, "--max-bytes"},
		{zipped("g.gz", gzipped(large)), Options{MaxBytes: 1e4}, "--max-bytes"},
		{gzipped(tarred("g.mtx", graph, "README", large)), Options{MaxBytes: 1e4}, "--max-bytes"},
		{tarred("g.txt", large), Options{MaxEdges: 10}, "--max-edges"},

		{npyFile("<f8", "False", "2, 2", 0, 2, 3, 0), Options{}, "0 1 | 0>1:2 1>0:3"},
		{zipped("arr_0.npy", npyFile("<f8", "True", "2, 2", 0, 2, 3, 0)), Options{}, "0 1 | 0>1:3 1>0:2"},
		{npyFile("<f8", "False", "2, 2", 0, 2, 3), Options{}, "cut short"},
		{npyFile("<f8", "False", "1, 1", 0, 2), Options{}, "longer"},
		{npyFile("<f8", "False", "1, 1, 1", 0), Options{}, "3 dimensions"},
		{npyFile("|O", "False", ""), Options{}, "Python objects"},
	} {
		got, _, err := render(strings.NewReader(c.data), c.opts)
		if got != c.want && (strings.Contains(c.want, "|") || !errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), c.want)) {
			t.Errorf("case %d: got %q, %v; want %q", k, got, err, c.want)
		}
	}
}

func TestReaderFailureInBinaryFiles(t *testing.T) {
	failure := errors.New("disk failure")
	for _, data := range []string{tarred("g.txt", strings.Repeat("1 2\n", 1e4)), npyFile("<f8", "False", "99, 99", make([]float64, 99*99)...)} {
		_, err := Read(io.MultiReader(strings.NewReader(data[:30_000]), iotest.ErrReader(failure)), Options{})
		if !errors.Is(err, failure) || errors.Is(err, csr.ErrInput) {
			t.Errorf("got %v, want the reader's error", err)
		}
	}
}

func TestNumPyVectors(t *testing.T) {
	// The values of a sparse fixture are an array as NumPy itself wrote it.
	written, err := os.ReadFile("testdata/csc_f4.npz")
	if err != nil {
		t.Fatal(err)
	}
	c, _, err := openContent(strings.NewReader(string(written)), DefaultMaxBytes)
	if err != nil {
		t.Fatal(err)
	}
	r, err := c.sparse["data.npy"].Open()
	if err != nil {
		t.Fatal(err)
	}
	if got, err := ReadVectors(r, Numbered(4, 0), Options{}); err != nil || fmt.Sprint(got.Columns) != "[{1 [100 2 1 3]}]" {
		t.Errorf("got %v, %v", got, err)
	}
	for data, want := range map[string]string{
		npyFile("<f8", "False", "3, 2", 1, 2, 3, 4, 5, 6): "[{1 [1 3 5]} {2 [2 4 6]}]",
		npyFile("<f8", "False", "1, 3", 1, 0, 3):          "[{1 [1 0 3]}]",
		zipped("b.txt", "1\n2\n3\n"):                      "[{1 [1 2 3]}]",
	} {
		if got, err := ReadVectors(strings.NewReader(data), three, Options{}); err != nil || fmt.Sprint(got.Columns) != want {
			t.Errorf("got %v, %v; want %s", got, err, want)
		}
	}
}
