package main

import (
	"encoding/csv"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/dilap/dilap/cmd/dilap/internal/output"
	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
)

var repository, _ = filepath.Abs("../..")

// workspace moves the test to a fresh folder with the examples and the given names and contents.
func workspace(t *testing.T, files ...string) {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.CopyFS("examples", os.DirFS(filepath.Join(repository, "examples"))); err != nil {
		t.Fatal(err)
	}
	for i := 0; i < len(files); i += 2 {
		write(t, files[i], files[i+1])
	}
}

func write(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func contents(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func writeVector(t *testing.T, name string, x []float64) {
	t.Helper()
	var text strings.Builder
	for _, v := range x {
		text.WriteString(numberCell(v) + "\n")
	}
	write(t, name, text.String())
}

// sharedData copies a file of the shared data into the workspace.
func sharedData(t *testing.T, path string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(repository, "../shared/data", path))
	if err != nil {
		t.Skipf("the shared data is absent: %v", err)
	}
	write(t, filepath.Base(path), string(text))
}

type result struct{ stdout, stderr string }

// call runs a command line in this process, and checks its exit code.
func call(t *testing.T, code int, line string) result {
	t.Helper()
	var stdout, stderr strings.Builder
	if got := run(t.Context(), strings.Fields(line), &output.Files{Stdout: &stdout, Stderr: &stderr}); got != code {
		t.Fatalf("dilap %s: exit code %d, want %d\n%s", line, got, code, &stderr)
	}
	return result{stdout.String(), stderr.String()}
}

// sheet is a table by columns, the header included.
type sheet [][]string

func parseSheet(t *testing.T, text string) sheet {
	t.Helper()
	r := csv.NewReader(strings.NewReader(text))
	r.Comma = '\t'
	rows, err := r.ReadAll()
	if err != nil || len(rows) == 0 {
		t.Fatalf("no table in %q: %v", text, err)
	}
	s := make(sheet, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			s[k] = append(s[k], cell)
		}
	}
	return s
}

func ask(t *testing.T, line string) sheet {
	t.Helper()
	return parseSheet(t, call(t, exitOK, line).stdout)
}

func (s sheet) cells(t *testing.T, name string) []string {
	t.Helper()
	for _, column := range s {
		if column[0] == name {
			return column[1:]
		}
	}
	t.Fatalf("no column %q in %v", name, s)
	return nil
}

func (s sheet) numbers(t *testing.T, name string) (x []float64) {
	t.Helper()
	for _, cell := range s.cells(t, name) {
		v, err := strconv.ParseFloat(cell, 64)
		if err != nil {
			t.Fatal(err)
		}
		x = append(x, v)
	}
	return x
}

func (s sheet) wantCells(t *testing.T, name string, want ...string) {
	t.Helper()
	if got := s.cells(t, name); !slices.Equal(got, want) {
		t.Errorf("column %s is %q, want %q", name, got, want)
	}
}

// want compares entry by entry, so that zeros and infinities must be exact.
func (s sheet) want(t *testing.T, name string, want ...float64) {
	t.Helper()
	got := s.numbers(t, name)
	if !slices.EqualFunc(got, want, func(g, w float64) bool { return g == w || math.Abs(g/w-1) <= 1e-6 }) {
		t.Errorf("column %s is %v, want %v", name, got, want)
	}
}

func mention(t *testing.T, text string, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if !strings.Contains(text, part) {
			t.Errorf("no %q in:\n%s", part, text)
		}
	}
}

// fields is a report as a script sees it.
type fields map[string]json.RawMessage

func readReport(t *testing.T, path string) (f fields) {
	t.Helper()
	if err := json.Unmarshal([]byte(contents(t, path)), &f); err != nil {
		t.Fatal(err)
	}
	return f
}

func (f fields) number(t *testing.T, name string) float64 {
	t.Helper()
	x, err := strconv.ParseFloat(string(f[name]), 64)
	if err != nil {
		t.Fatalf("field %s: %v", name, err)
	}
	return x
}

func readMatrix(t *testing.T, path string, opts graphio.Options) *csr.Matrix {
	t.Helper()
	g, err := graphio.ReadFile(path, opts)
	if err != nil {
		t.Fatal(err)
	}
	m, err := g.Matrix()
	if err != nil {
		t.Fatal(err)
	}
	return m
}
