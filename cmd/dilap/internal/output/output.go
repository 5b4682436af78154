// Package output writes the command's files so that each is either whole or untouched.
package output

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
)

var errAborted = errors.New("interrupted")

// Files is the set of destinations of one run.
type Files struct {
	Stdout, Stderr io.Writer

	claimed []claim

	mu        sync.Mutex
	temporary *os.File // the file being written, if any
	aborted   bool
}

// claim is a file that no further destination may replace.
type claim struct {
	role string
	path string      // absolute, with links resolved; empty for an input
	info fs.FileInfo // nil if the file does not exist yet
}

// Target is a destination that was found writable.
type Target struct {
	files  *Files
	name   string
	stream io.Writer // standard output or error
	path   string    // the regular file to replace; empty for a device or a pipe
}

// Protect keeps later destinations from replacing an input. The path "-" is standard input.
func (f *Files) Protect(path string) {
	info, err := os.Stat(path)
	if path == "-" {
		info, err = os.Stdin.Stat()
	}
	if err == nil {
		f.claimed = append(f.claimed, claim{role: "the input " + path, info: info})
	}
}

// Plan checks that the destination given by a flag can be written, and leaves nothing on disk.
// The name "-" is standard output.
func (f *Files) Plan(flag, name string) (*Target, error) {
	t := &Target{files: f, name: name}
	if err := t.locate(flag); err != nil {
		return nil, fmt.Errorf("%s %s: %w", flag, name, cause(err))
	}
	return t, nil
}

func (t *Target) locate(flag string) error {
	f := t.files
	if t.name == "-" {
		t.name, t.stream = "standard output", f.Stdout
		return nil
	}
	info, err := os.Stat(t.name)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case info.IsDir():
		return errors.New("is a directory")
	}
	if info == nil || info.Mode().IsRegular() {
		if t.path, err = resolve(t.name); err != nil {
			return err
		}
		for _, c := range f.claimed {
			if c.path == t.path || os.SameFile(c.info, info) {
				return fmt.Errorf("would overwrite %s; choose another name", c.role)
			}
		}
	}
	// Renaming over the file behind a descriptor would cut off whoever holds it.
	for _, stream := range []io.Writer{f.Stdout, f.Stderr} {
		if file, ok := stream.(*os.File); ok {
			if open, err := file.Stat(); err == nil && os.SameFile(open, info) {
				t.stream = stream
				return nil
			}
		}
	}
	if info != nil && (strings.HasPrefix(t.name, "/dev/fd/") || strings.HasPrefix(t.name, "/proc/self/fd/")) {
		t.path = ""
	}
	if t.path == "" {
		return nil
	}
	f.claimed = append(f.claimed, claim{"the file of " + flag, t.path, info})
	if info != nil { // a rename would ignore that the file is read-only
		file, err := os.OpenFile(t.path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		if err := file.Close(); err != nil {
			return err
		}
	}
	_, err = f.begin(t.path)
	f.discard()
	return err
}

// resolve follows links, even to a file that is not there yet, so that a link stays a link.
func resolve(path string) (string, error) {
	const mostLinks = 64
	for range mostLinks {
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		info, err := os.Lstat(path)
		if err != nil || info.Mode()&fs.ModeSymlink == 0 {
			return filepath.Abs(path)
		}
		if path, err = os.Readlink(path); err != nil {
			return "", err
		}
		if !filepath.IsAbs(path) {
			path = dir + string(filepath.Separator) + path
		}
	}
	return "", errors.New("too many links")
}

// Shared reports whether the destination is a stream or a device, and so may end on the terminal.
func (t *Target) Shared() bool { return t.stream != nil || t.path == "" }

// Write fills the destination. A regular file is replaced only once the new one is whole.
func (t *Target) Write(fill func(io.Writer) error) error {
	var err error
	switch {
	case t.stream != nil:
		err = fill(t.stream)
	case t.path == "":
		err = t.append(fill)
	default:
		err = t.replace(fill)
	}
	if err != nil {
		return fmt.Errorf("writing %s: %w", t.name, cause(err))
	}
	return nil
}

func (t *Target) append(fill func(io.Writer) error) error {
	file, err := os.OpenFile(t.name, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	return errors.Join(fill(file), file.Close())
}

func (t *Target) replace(fill func(io.Writer) error) error {
	f := t.files
	file, err := f.begin(t.path)
	if err != nil {
		return err
	}
	defer f.discard()
	if old, err := os.Stat(t.path); err == nil {
		_ = file.Chmod(old.Mode().Perm()) // some file systems have no modes
	}
	if err := fill(file); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.aborted {
		return errAborted
	}
	if err := os.Rename(file.Name(), t.path); err != nil {
		return err
	}
	f.temporary = nil
	return nil
}

// begin creates the temporary file beside path. Unlike os.CreateTemp, it heeds the umask.
func (f *Files) begin(path string) (*os.File, error) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.aborted {
		return nil, errAborted
	}
	name := filepath.Join(filepath.Dir(path), ".dilap-"+rand.Text()+".tmp")
	file, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	f.temporary = file
	return file, err
}

func (f *Files) discard() {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.temporary != nil {
		// The failure that led here is the one to report.
		_ = f.temporary.Close()
		_ = os.Remove(f.temporary.Name())
		f.temporary = nil
	}
}

// Abort removes the file being written, and makes all further replacements fail. Any goroutine
// may call it.
func (f *Files) Abort() {
	f.mu.Lock()
	f.aborted = true
	f.mu.Unlock()
	f.discard()
}

// cause drops the name of the temporary file, which means nothing to the user.
func cause(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return e.Err
	}
	if e, ok := errors.AsType[*os.LinkError](err); ok {
		return e.Err
	}
	return err
}
