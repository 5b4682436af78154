package output

import (
	"errors"
	"io"
	"os"
	"runtime"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func text(s string) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := io.WriteString(w, s)
		return err
	}
}

func wantFile(t *testing.T, name, want string, files int) {
	t.Helper()
	got, err := os.ReadFile(name)
	check(t, err)
	entries, err := os.ReadDir(".")
	check(t, err)
	if string(got) != want || len(entries) != files {
		t.Errorf("%s holds %q among %v, want %q among %d files", name, got, entries, want, files)
	}
}

func TestOnlyAWholeFileReplacesTheOld(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("x", []byte("old"), 0o600))
	var files Files
	target, err := files.Plan("-o", "x")
	check(t, err)
	wantFile(t, "x", "old", 1)

	broken := errors.New("broken")
	err = target.Write(func(w io.Writer) error {
		check(t, text("half")(w))
		wantFile(t, "x", "old", 2)
		return broken
	})
	if !errors.Is(err, broken) {
		t.Errorf("the error is %v", err)
	}
	wantFile(t, "x", "old", 1)

	check(t, target.Write(text("new")))
	wantFile(t, "x", "new", 1)

	err = target.Write(func(w io.Writer) error {
		check(t, text("half")(w))
		files.Abort()
		wantFile(t, "x", "new", 1)
		return nil
	})
	if err == nil || target.Write(text("late")) == nil {
		t.Error("a write succeeded after Abort")
	}
	wantFile(t, "x", "new", 1)
}

func TestLinksAndModesSurvive(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs symbolic links and modes")
	}
	t.Chdir(t.TempDir())
	check(t, os.Symlink("real", "link"))
	for _, content := range []string{"created", "replaced"} {
		target, err := new(Files).Plan("-o", "link")
		check(t, err)
		check(t, target.Write(text(content)))
		wantFile(t, "real", content, 2)
		if info, err := os.Stat("real"); err != nil || content == "replaced" && info.Mode() != 0o600 {
			t.Errorf("the mode was lost: %v, %v", info, err)
		}
		check(t, os.Chmod("real", 0o600))
	}
	var files Files
	files.Protect("real")
	if _, err := files.Plan("-o", "link"); err == nil {
		t.Error("an input may be overwritten through a link")
	}
}
