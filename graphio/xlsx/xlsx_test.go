package xlsx_test

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/graphio/xlsx"
)

func must(errs ...error) {
	if err := errors.Join(errs...); err != nil {
		log.Fatal(err)
	}
}

// weather has a titled table away from the corner, whose numbers are shown as whole percent.
func weather(edit func(*excelize.File)) []byte {
	f := excelize.NewFile()
	percent, err := f.NewStyle(&excelize.Style{NumFmt: 9})
	must(err, f.SetCellStr("Sheet1", "B1", "The weather"),
		f.SetSheetRow("Sheet1", "C3", &[]string{"sun", `"rain", mostly`}),
		f.SetSheetCol("Sheet1", "B4", &[]string{"sun", `"rain", mostly`}),
		f.SetSheetRow("Sheet1", "C4", &[]float64{0.875, 0.125}),
		f.SetSheetRow("Sheet1", "C5", &[]float64{0.5, 0.5}),
		f.SetCellStyle("Sheet1", "C4", "D5", percent))
	_, err = f.NewSheet("blank")
	if must(err); edit != nil {
		edit(f)
	}
	data, err := f.WriteToBuffer()
	must(err)
	return data.Bytes()
}

func withTargets(f *excelize.File) {
	_, err := f.NewSheet("targets")
	must(err, f.SetSheetCol("targets", "A1", &[]string{"state", "sun"}), f.SetCellStr("targets", "B1", "goal"), f.SetCellBool("targets", "B2", true))
}

// spoil changes the text of the first sheet.
func spoil(data []byte, old, changed string) []byte {
	z, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(err)
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, f := range z.File {
		r, errOpen := f.Open()
		part, errCreate := w.Create(f.Name)
		must(errOpen, errCreate)
		text, err := io.ReadAll(r)
		if must(err); strings.HasSuffix(f.Name, "sheet1.xml") {
			text = bytes.Replace(text, []byte(old), []byte(changed), 1)
		}
		_, err = part.Write(text)
		must(err)
	}
	must(w.Close())
	return out.Bytes()
}

func Example() {
	g, err := graphio.Read(bytes.NewReader(weather(nil)), graphio.Options{Workbooks: xlsx.Reader{}})
	if err != nil {
		log.Fatal(err)
	}
	for e := range g.Entries() {
		fmt.Println(g.Vertices.Name(e.From), "→", g.Vertices.Name(e.To), e.Weight)
	}
	// Output:
	// sun → sun 0.875
	// sun → "rain", mostly 0.125
	// "rain", mostly → sun 0.5
	// "rain", mostly → "rain", mostly 0.5
}

func TestWorkbooks(t *testing.T) {
	plain, two := weather(nil), weather(withTargets)
	repeated := weather(func(f *excelize.File) {
		for row := 10; row < 200; row++ {
			must(f.SetCellStr("Sheet1", fmt.Sprint("A", row), strings.Repeat("x", 10_000)))
		}
	})
	for k, c := range []struct {
		data []byte
		opts graphio.Options
		says string // the error, if any
	}{
		{plain, graphio.Options{Format: graphio.XLSX, Encoding: "utf-16le"}, ""},
		{plain, graphio.Options{Format: graphio.Dense}, ""},
		{two, graphio.Options{}, `"Sheet1", "targets"; choose the graph's with --member`},
		{two, graphio.Options{Member: "sheet1"}, ""},
		{two, graphio.Options{Member: "chain"}, `no sheet "chain"`},
		{weather(func(f *excelize.File) { withTargets(f); must(f.SetSheetVisible("targets", false)) }), graphio.Options{}, ""},
		{[]byte("a b\n"), graphio.Options{Format: graphio.XLSX}, "not an .xlsx"},
		{plain, graphio.Options{MaxBytes: int64(len(plain))}, "--max-bytes"},
		{repeated, graphio.Options{MaxBytes: 1e6}, "--max-bytes"},
		{plain, graphio.Options{MaxEdges: 3}, "line 5: there are more"},
		{plain[:len(plain)/2], graphio.Options{}, "cut short"},
		{spoil(plain, "<v>0.125</v>", "<f>1-C4</f><v>0.125</v>"), graphio.Options{}, ""},
		{spoil(plain, "<v>0.125</v>", "<f>1-C4</f><v/>"), graphio.Options{}, "cell D4"},
		{spoil(plain, `<row r="5"`, `<<row r="5"`), graphio.Options{}, "damaged"},
		{spoil(plain, "<v>1</v>", "<v>99</v>"), graphio.Options{}, "damaged"},
		{spoil(plain, `r="D5"`, `r="D0"`), graphio.Options{}, "cannot be read"},
	} {
		c.opts.Workbooks = xlsx.Reader{}
		g, err := graphio.Read(bytes.NewReader(c.data), c.opts)
		if c.says == "" && (err != nil || g.NumEntries() != 4 || g.Format != graphio.XLSX) ||
			c.says != "" && (!errors.Is(err, csr.ErrInput) || !strings.Contains(err.Error(), c.says)) {
			t.Errorf("case %d: got %v, want %q", k, err, c.says)
		}
	}
}

func TestSheetAsSet(t *testing.T) {
	path := filepath.Join(t.TempDir(), "book.xlsx")
	must(os.WriteFile(path, weather(withTargets), 0o600))
	v, err := graphio.Named([]string{"rain", "sun"})
	must(err)
	if set, err := graphio.ParseSet("@"+path+":targets", v, graphio.Options{Workbooks: xlsx.Reader{}}); fmt.Sprint(set) != "[1]" {
		t.Errorf("got %v, %v", set, err)
	}
}

// FuzzSheet changes the XML of a sheet, since changed bytes of the file would only fail a checksum.
func FuzzSheet(f *testing.F) {
	f.Add(`<row r="6"><c r="C6" t="inlineStr"><is><t>a</t></is></c><c><f>1</f></c></row>`)
	plain := weather(nil)
	f.Fuzz(func(t *testing.T, rows string) {
		data := spoil(plain, "</sheetData>", rows+"</sheetData>")
		if _, err := graphio.Read(bytes.NewReader(data), graphio.Options{Workbooks: xlsx.Reader{}, MaxBytes: 1 << 20}); err != nil && !errors.Is(err, csr.ErrInput) {
			t.Fatal(err)
		}
	})
}
