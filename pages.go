package dilap

import "github.com/dilap/dilap/internal/base/mem"

// UseHugePages sets whether the library asks Linux for transparent huge pages under its large
// arrays, which speeds up a first set-up. It is off unless a program turns it on, since the hint
// stays on those parts of the Go heap when they are used for something else.
func UseHugePages(use bool) { mem.HugePages.Store(use) }
