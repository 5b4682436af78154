package xlsx

import (
	"archive/zip"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"strconv"
	"strings"
)

// The library ends a sheet in silence where its XML breaks off, and gives a blank for a string that
// is missing or a formula that was never computed. Each would be a wrong table, so they are sought first.

type cell struct {
	At      string    `xml:"r,attr"`
	Type    string    `xml:"t,attr"`
	Value   string    `xml:"v"`
	Formula *struct{} `xml:"f"`
}

type findings struct {
	unsaved         map[string]bool
	strings, needed int
}

// inspect refuses damaged sheets, and returns the places of formulas without a value.
func inspect(file *io.SectionReader) (unsaved map[string]bool, err error) {
	z, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, err
	}
	found := findings{unsaved: map[string]bool{}}
	for _, f := range z.File {
		name := strings.ToLower(strings.ReplaceAll(f.Name, `\`, "/"))
		if path.Base(path.Dir(name)) == "worksheets" && path.Ext(name) == ".xml" || path.Base(name) == "sharedstrings.xml" {
			if err := found.read(f); err != nil {
				return nil, fmt.Errorf("its part %q is damaged: %w", f.Name, err)
			}
		}
	}
	if found.needed > found.strings {
		return nil, fmt.Errorf("it is damaged: a cell uses text number %d of %d", found.needed, found.strings)
	}
	return found.unsaved, nil
}

func (found *findings) read(f *zip.File) error {
	r, err := f.Open() // holds nothing that needs closing
	if err != nil {
		return err
	}
	for d := xml.NewDecoder(r); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		switch start, _ := token.(xml.StartElement); start.Name.Local {
		case "si":
			found.strings++
		case "c":
			var c cell
			if err := d.DecodeElement(&c, &start); err != nil {
				return err
			}
			if err := found.see(c); err != nil {
				return err
			}
		}
	}
}

func (found *findings) see(c cell) error {
	switch {
	case c.Type == "s" && c.Value != "":
		i, err := strconv.ParseUint(strings.TrimSpace(c.Value), 10, 30)
		found.needed = max(found.needed, int(i)+1)
		return err
	case c.Formula != nil && c.Value == "" && c.Type != "str":
		found.unsaved[c.At] = true
	}
	return nil
}
