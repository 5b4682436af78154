package graphio

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dilap/dilap/internal/kernel/race/racetest"
)

// publicData returns the folder of third-party files, which are not part of the repository.
func publicData(t *testing.T) string {
	dir := filepath.Join("..", "..", "shared", "data")
	if _, err := os.Stat(dir); err != nil {
		t.Skipf("the public data files are absent: %v", err)
	}
	return dir
}

func TestPublicGraphs(t *testing.T) {
	racetest.Sequential(t)
	dir := publicData(t)
	sources, err := os.ReadFile(filepath.Join(dir, "SOURCES.tsv"))
	if err != nil {
		t.Fatal(err)
	}
	warns := map[string]string{"chains/cage8.mtx": "--reverse", "chains/orsirr_1.mtx": "--as matrix"}
	for _, line := range strings.Split(string(sources), "\n")[1:] {
		f := strings.Split(line, "\t")
		if len(f) < 9 || f[7] == "" {
			continue
		}
		g, err := ReadFile(filepath.Join(dir, f[0]), Options{})
		if err == nil {
			_, err = g.Matrix()
		}
		if err != nil {
			t.Fatal(err)
		}
		warned := warnings(g.Notes)
		if got := fmt.Sprint(g.Vertices.Len(), g.NumEntries()); got != f[7]+" "+f[8] || !strings.Contains(warned, warns[f[0]]) || warns[f[0]] == "" && warned != "" {
			t.Errorf("%s: sizes %s, warnings %q; want %v", f[0], got, warned, f[7:])
		}
	}
	adjacency := filepath.Join(dir, "expected", "ldbc", "dir-input")
	_, err = ReadFile(adjacency, Options{})
	wantParseError(t, adjacency, err, 1, "--format adjacency")
	if g, err := ReadFile(adjacency, Options{Format: AdjacencyList}); err != nil || g.Vertices.Len() != 50 {
		t.Errorf("%s: %v", adjacency, err)
	}
}

func TestPublicMatrixMarket(t *testing.T) {
	dir := filepath.Join(publicData(t), "mtx")
	err := filepath.WalkDir(dir, func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.Contains(filepath.Base(path), ".mtx") {
			return err
		}
		text, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		_, err = ReadFile(path, Options{As: System})
		parse, failed := errors.AsType[*ParseError](err)
		switch folder := filepath.Base(filepath.Dir(path)); {
		case strings.Contains(string(text), " complex "):
			wantParseError(t, path, err, 1, "complex")
		case folder == "invalid" || folder == "long_double":
			if !failed || parse.Line == 0 || parse.Path != path {
				t.Errorf("%s: got %v, want a refusal with a line", path, err)
			}
		case err != nil:
			t.Error(err)
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	// Each of these has a twin that lists the whole matrix.
	for _, name := range []string{
		"symmetry/coordinate_symmetric_row", "symmetry/coordinate_skew_symmetric_row", "symmetry/coordinate_pattern_symmetric_row",
		"symmetry_array/array_symmetric", "symmetry_array/array_skew-symmetric",
	} {
		var got [2]string
		for i, suffix := range []string{".mtx", "_general.mtx"} {
			text, err := os.ReadFile(filepath.Join(dir, name+suffix))
			if err == nil {
				got[i], _, err = render(strings.NewReader(string(text)), Options{As: System})
			}
			if err != nil {
				t.Fatal(err)
			}
		}
		if got[0] != got[1] {
			t.Errorf("%s: %q differs from %q", name, got[0], got[1])
		}
	}
}
