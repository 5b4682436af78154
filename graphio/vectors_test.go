package graphio

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var (
	three     = Numbered(3, 1)
	cities, _ = Named([]string{"New York", "%C3", "a,b"})
)

var vectorFiles = []struct {
	v    Vertices
	text string
	opts Options
	want string
}{
	{three, "1\n-2.5\n\n1D1\n", Options{}, "[{1 [1 -2.5 10]}]"},
	{three, "# c\nb\n1\n2\n3\n", Options{}, "[{b [1 2 3]}]"},
	{three, "Loads in 2024\n\nb\n1,5\n2,5\n3,5\n", Options{}, "[{b [1.5 2.5 3.5]}]"},
	{three, "0,5\n−0,25\n2\n", Options{}, "[{1 [0.5 -0.25 2]}]"},
	{three, "0,5\n0,25\n0,25\n", Options{}, "[{1 [0.5 0.25 0.25]}]"},
	{three, "1,5\n2,5\n3,5\n", Options{Decimal: DecimalComma}, "[{1 [1.5 2.5 3.5]}]"},
	{three, "1,5\n2,5\n3,5\n", Options{Labels: Yes}, "[{1 [5 5 5]}]"},
	{three, "1,1\n2,-1\n3,0\n", Options{}, "[{1 [1 -1 0]}]"},
	{three, "3 7\n1 -7\n", Options{Header: Yes}, "[{1 [-7 0 7]}]"},
	{three, "3,1\n", Options{}, "[{1 [0 0 1]}]"},
	{three, "3;0,5;1\n1;2;3\n", Options{}, "[{1 [2 0 0.5]} {2 [3 0 1]}]"},
	{three, "1 0\n-1 1\n0 -1\n", Options{}, "[{1 [1 -1 0]} {2 [0 1 -1]}]"},
	{three, "1 4\n2 5\n3 6\n", Options{Labels: No}, "[{1 [1 2 3]} {2 [4 5 6]}]"},
	{three, "0.5 2 3\n", Options{}, "[{1 [0.5 2 3]}]"},
	{three, "Value,Node,note\n4,2,ok\n5,1,ok\n", Options{}, "[{Value [5 4 0]}]"},
	{three, "vertex\t2\t3\n1\t0.5\t+Inf\n", Options{}, "[{2 [0.5 0 0]} {3 [+Inf 0 0]}]"},
	{three, "%%MatrixMarket matrix array real general\n3 2\n1\n2\n3\n4\n0\n6\n", Options{}, "[{1 [1 2 3]} {2 [4 0 6]}]"},
	{three, "%%MatrixMarket vector coordinate real general\n3 2\n3 1\n3 2\n", Options{}, "[{1 [0 0 3]}]"},
	{three, "\"\",\"state\",\"r\"\n\"1\",3,5\n", Options{}, "[{r [0 0 5]}]"},
	{three, "\"state\" \"r\"\n\"1\" 3 25%\n", Options{}, "[{r [0 0 0.25]}]"},
	{cities, "% c\n%C3\t2\nNew York\t1\n", Options{}, "[{1 [1 2 0]}]"},
	{cities, "city,load\n\"a,b\",2\n", Options{}, "[{load [0 0 2]}]"},
}

func TestReadVectors(t *testing.T) {
	for _, c := range vectorFiles {
		got, err := ReadVectors(strings.NewReader(c.text), c.v, c.opts)
		if err != nil || fmt.Sprint(got.Columns) != c.want {
			t.Errorf("%q: got %v, %v; want %s", c.text, got, err, c.want)
		}
	}
	for _, c := range []struct {
		text string
		line int
		says string
	}{
		{"", 0, "no values"},
		{"1\n2\n", 0, "2 rows of values, but the graph has 3"},
		{"1\n2\n3\n4\n", 4, "more rows"},
		{"1\nNaN\n3\n", 2, "not a number"},
		{"0 .5\n1 .5\n2 .5\n", 1, "--labels no"},
		{"1 .5\n1 .5\n", 2, "twice"},
		{"1 .5\n9 .5\n", 2, `no vertex "9"`},
		{"x .5\n1 .5\n", 1, `no vertex "x"`},
		{"1 oops\n2 .5\n", 1, "not a number"},
		{"1,5\n2,5\n3,5\n", 1, "--decimal comma"},
		{"node\n1\n2\n3\n", 1, "--labels no"},
		{"node,b\n1,\n2,\n3,\n", 2, "fields"},
		{"%%MatrixMarket matrix array real general\n2 1\n1\n2\n", 0, "2 rows"},
		{realBanner + "3 100000000 0\n", 0, "declares 100000000 vectors"},
	} {
		_, err := ReadVectors(strings.NewReader(c.text), three, Options{})
		wantParseError(t, c.text, err, c.line, c.says)
	}
}

func TestSets(t *testing.T) {
	file := func(text string) string {
		path := filepath.Join(t.TempDir(), "set")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		return "@" + path
	}
	for _, c := range []struct {
		v          Vertices
		text, want string
	}{
		{three, "3, 1,3", "[2 0]"},
		{cities, `New York,"a,b"`, "[0 2]"},
		{cities, "a,b", "[2]"},
		{three, file("\ufeff# c\r\n2\r\n\r\n3"), "[1 2]"},
		{three, file("Targets;\n;\nVertex;\n\"2\";\n"), "[1]"},
		{three, file("vertex\trank\n3\t0.5\n"), "[2]"},
		{cities, file("%C3\n%note\nNew York\na,b\n"), "[1 0 2]"},
	} {
		if got, err := ParseSet(c.text, c.v, Options{}); fmt.Sprint(got) != c.want {
			t.Errorf("%q: got %v, %v; want %s", c.text, got, err, c.want)
		}
	}
	for _, c := range []struct {
		text string
		line int
		says string
	}{
		{"", 0, "empty"},
		{"1,4", 0, `no vertex "4": its vertices are 1 to 3`},
		{file("1\n0\n"), 2, `no vertex "0"`},
		{file("x\n1\n"), 1, `no vertex "x"`},
		{file("1,2\n"), 1, "not one vertex"},
	} {
		_, err := ParseSet(c.text, three, Options{})
		wantParseError(t, c.text, err, c.line, c.says)
	}
}

func TestTableRoundTrip(t *testing.T) {
	pieces := []string{"a", "b", "1", "=", "-", "+", "@", "'", `"`, "\t", "\n", " ", ",", ";", "#", "%", "é", "vertex", "inf", "// "}
	name := rapid.Custom(func(t *rapid.T) string {
		return strings.Join(rapid.SliceOfN(rapid.SampledFrom(pieces), 1, 4).Draw(t, "pieces"), "")
	}).Filter(func(s string) bool { return strings.TrimSpace(s) != "" })
	rapid.Check(t, func(t *rapid.T) {
		names := rapid.SliceOfNDistinct(name, 1, 8, rapid.ID).Draw(t, "names")
		v, err := Named(names)
		if err != nil {
			t.Fatal(err)
		}
		values := rapid.SliceOfN(rapid.OneOf(rapid.Float64(), rapid.Just(math.Inf(1))), len(names), len(names))
		want := []Column{{name.Draw(t, "heading"), values.Draw(t, "x")}, {"y", values.Draw(t, "y")}}
		var b bytes.Buffer
		if err := WriteTable(&b, v, want, TableOptions{}); err != nil {
			t.Fatal(err)
		}
		text := b.String()
		got, err := ReadVectors(&b, v, Options{})
		if err != nil || !slices.EqualFunc(got.Columns, want, func(a, b Column) bool { return a.Name == b.Name && slices.Equal(a.Values, b.Values) }) {
			t.Fatalf("%q: got %v, %v", text, got, err)
		}
	})
}

func TestCell(t *testing.T) {
	for name, want := range map[string]string{
		"plain name": "plain name", "%C3": "%C3", "-5": "-5", "=1+1": "'=1+1", "@a": "'@a", "'=a": "''=a", "'a": "'a",
		"a\tb": "\"a\tb\"", `say "x"`: `"say ""x"""`, " =a": "' =a",
	} {
		if got := Cell(name); got != want {
			t.Errorf("Cell(%q) = %q, want %q", name, got, want)
		}
	}
}
