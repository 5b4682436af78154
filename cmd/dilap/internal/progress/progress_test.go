package progress

import (
	"io"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestBarShowsOnlyLongWork(t *testing.T) {
	for _, c := range []struct {
		work time.Duration
		done float64
		want string
	}{{patience / 2, 0.5, ""}, {2 * patience, 0.5, "building  50%"}, {2 * patience, Unknown, "building"}} {
		synctest.Test(t, func(t *testing.T) {
			var out strings.Builder
			b := start(&out, patience)
			b.Set("building", c.done)
			time.Sleep(c.work)
			b.Stop()
			if _, err := io.WriteString(b, "done\n"); err != nil {
				t.Fatal(err)
			}
			got := out.String()
			if c.want == "" && got != "done\n" || !strings.Contains(got, c.want) || c.want != "" && !strings.HasSuffix(got, "\rdone\n") {
				t.Errorf("%v of work drew %q", c.work, got)
			}
		})
	}
}

func TestNoBarWithoutATerminal(t *testing.T) {
	if Start(new(strings.Builder), true).Active() {
		t.Error("the bar is active")
	}
}
