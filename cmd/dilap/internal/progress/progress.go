// Package progress shows a bar on a terminal while long work runs.
package progress

import (
	"io"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"
)

const (
	patience = time.Second // shorter work shows no bar
	tick     = 100 * time.Millisecond
	steps    = 1000
)

// Unknown is the share of a stage whose length is not known.
const Unknown = -1

// Bar shares a stream with messages: writing to it takes the bar off the line first.
type Bar struct {
	out        io.Writer
	stop, gone chan struct{} // nil if nothing is drawn

	mu    sync.Mutex
	stage string
	done  float64
	drawn *progressbar.ProgressBar
}

// Start returns a bar that draws itself if it is wanted and out is a terminal.
func Start(out io.Writer, wanted bool) *Bar {
	file, ok := out.(*os.File)
	if !ok || !wanted || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return &Bar{out: out}
	}
	return start(out, patience)
}

func start(out io.Writer, delay time.Duration) *Bar {
	stop := make(chan struct{})
	b := &Bar{out: out, stop: stop, gone: make(chan struct{})}
	go func() {
		defer close(b.gone)
		for wait := delay; ; wait = tick {
			select {
			case <-stop:
				return
			case <-time.After(wait):
				b.draw()
			}
		}
	}()
	return b
}

// Active reports whether the bar may be drawn.
func (b *Bar) Active() bool { return b.stop != nil }

// Set names the stage and the share of it that is done, from 0 to 1 or Unknown.
func (b *Bar) Set(stage string, done float64) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if stage != b.stage || (done == Unknown) != (b.done == Unknown) {
		b.clear()
	}
	b.stage, b.done = stage, done
}

// Write prints a message on a clean line.
func (b *Bar) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.clear()
	return b.out.Write(p)
}

// Stop removes the bar for good.
func (b *Bar) Stop() {
	if b.stop != nil {
		close(b.stop)
		<-b.gone
		b.stop = nil
		b.clear()
	}
}

// draw and clear ignore errors: a bar that cannot be drawn is no reason to fail.
func (b *Bar) draw() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.stage == "" {
		return
	}
	if b.drawn == nil {
		size := steps
		if b.done == Unknown {
			size = -1
		}
		b.drawn = progressbar.NewOptions(size, progressbar.OptionSetWriter(b.out),
			progressbar.OptionSetDescription(b.stage), progressbar.OptionSetWidth(30),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false),
			progressbar.OptionSetSpinnerChangeInterval(0))
		_ = b.drawn.RenderBlank()
	}
	if b.done == Unknown {
		_ = b.drawn.Add(1)
	} else if b.done >= 0 { // a full bar would finish itself
		_ = b.drawn.Set(int(min(b.done*steps, steps-1)))
	}
}

func (b *Bar) clear() {
	if b.drawn != nil {
		_ = b.drawn.Clear()
		b.drawn = nil
	}
}
