package graphio

import (
	"io"
	"os"
	"strings"
)

// cutLabel splits "path:label", unless the whole is the name of a file.
func cutLabel(text string) (path, label string) {
	i := strings.LastIndexByte(text, ':')
	if _, err := os.Stat(text); err == nil || i < 1 || strings.ContainsAny(text[i:], `/\`) {
		return text, ""
	}
	return text[:i], strings.Trim(text[i+1:], `"`)
}

// withPart is withFile for a path that may end in ":name", for a part of the file.
func withPart[T any](text string, read func(r io.Reader, part string) (T, error)) (T, error) {
	path, part := cutLabel(text)
	if _, err := os.Stat(path); err != nil && path != "-" {
		path, part = text, ""
	}
	return withFile(path, func(r io.Reader) (T, error) { return read(r, part) })
}

func noParts(part string) error {
	if part == "" {
		return nil
	}
	return errorAt(0, "%s was asked for, but the file has no sheets or other parts to choose from", show(part))
}

// readCompanion calls read on a file that goes with a graph, under the options that apply to it.
// The part is a member of an archive or a sheet of a workbook, and is otherwise left to read.
func readCompanion[T any](r io.Reader, part string, opts Options, read func(c content, part string, opts Options) (T, error)) (result T, err error) {
	if opts, err = opts.companion().resolve(); err != nil {
		return result, err
	}
	return unpack(r, opts, companionMembers(part), func(c content) (T, error) {
		part := part
		if namesMember(part, c.member) {
			part = ""
		}
		if c.sparse != nil {
			return result, errorAt(0, "this is a sparse .npz file: save a vector with numpy.save")
		}
		if c.book == nil {
			return read(c, part, opts)
		}
		sheet, err := c.book.sheet(part, opts)
		if err != nil {
			return result, err
		}
		return read(sheet, "", sheet.adjust(opts))
	})
}
