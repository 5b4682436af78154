package main

import (
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/dilap/dilap/graphio"
	"github.com/dilap/dilap/internal/testbed/family"
)

// start serves a graph on the loopback address.
func start(t testing.TB, graph string) *httptest.Server {
	t.Helper()
	g, err := graphio.Read(strings.NewReader(graph), reading)
	if err != nil {
		t.Fatal(err)
	}
	handler, err := newService(t.Context(), g, time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server
}

// send makes a request, checks its status and returns its body.
func send(t testing.TB, server *httptest.Server, method, path, body string, status int) []byte {
	t.Helper()
	request, err := http.NewRequestWithContext(t.Context(), method, server.URL+path, strings.NewReader(body))
	if err != nil {
		t.Error(err)
		return nil
	}
	response, err := server.Client().Do(request)
	if err != nil {
		t.Error(err)
		return nil
	}
	defer func() { _ = response.Body.Close() }() // it was only read
	text, err := io.ReadAll(response.Body)
	if err != nil || response.StatusCode != status {
		t.Errorf("%s %s: status %d, want %d: %s %v", method, path, response.StatusCode, status, text, err)
	}
	return text
}

func get[T []rank | arrival](t *testing.T, server *httptest.Server, path string) (answer T) {
	t.Helper()
	if err := json.Unmarshal(send(t, server, "GET", path, "", http.StatusOK), &answer); err != nil {
		t.Fatal(err)
	}
	return answer
}

func TestQueriesAndUpdates(t *testing.T) {
	server := start(t, "from to weight\na b 1\na c 1\nb a 1\nc a 1\nd a 1\n")
	ranks := get[[]rank](t, server, "/pagerank?seed=a&top=2")
	if len(ranks) != 2 || ranks[0].Vertex != "a" || math.Abs(ranks[0].Rank-1/(1+damping)) > 1e-6 {
		t.Errorf("the ranks are %v", ranks)
	}
	if a := get[arrival](t, server, "/hitting?from=a&to=d"); a.Probability != 0 || a.Time != nil {
		t.Errorf("d cannot be reached, but got %+v", a)
	}
	steps := func(want float64) {
		t.Helper()
		if a := get[arrival](t, server, "/hitting?from=a&to=b"); a.Probability != 1 || !a.Proved || a.Time == nil || math.Abs(*a.Time/want-1) > 1e-8 {
			t.Errorf("got %+v, want the time %g", a, want)
		}
	}
	steps(3)
	send(t, server, "PUT", "/graph", "from to weight\nd a 1\nc a 1\nb a 1\na c 3\na b 1\n", http.StatusOK)
	steps(7)

	for path, want := range map[string]string{
		"/pagerank?seed=moon": "moon", "/pagerank": "empty", "/pagerank?seed=a&top=0": "top ranks", "/pagerank?seed=a&top=x": "top",
		"/hitting?from=a": "target set is empty", "/hitting?to=a": "no vertex", "/hitting?from=a&to=b&timeout=soon": "timeout",
	} {
		if text := send(t, server, "GET", path, "", http.StatusBadRequest); !strings.Contains(string(text), want) {
			t.Errorf("%s: no %q in %q", path, want, text)
		}
	}
	send(t, server, "GET", "/hitting?from=a&to=c&timeout=0s", "", http.StatusGatewayTimeout)
	send(t, server, "PUT", "/graph", "from to weight\na moon 1\n", http.StatusBadRequest)
	send(t, server, "PUT", "/graph", "from to weight\na b -1\n", http.StatusBadRequest)
	steps(7)
}

// BenchmarkService has a client for each thread ask about new vertices, on a graph that is slow to
// mix. One operation is a run of at most 400 requests and five seconds.
func BenchmarkService(b *testing.B) {
	const most, longest = 400, 5 * time.Second
	w, err := family.Make("vortex2", 100_000, 1)
	if err != nil {
		b.Fatal(err)
	}
	var graph strings.Builder
	w.DoNonZero(func(u, v int, weight float64) { fmt.Fprintln(&graph, u, v, weight) })
	n, _ := w.Dims()
	server := start(b, graph.String())
	graph.Reset()
	heap := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC() // pools let go in two steps
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc) / 1e6
	}
	for _, path := range []string{"/pagerank?seed=%d&seed=%d&seed=%d", "/hitting?from=0&to=%d&to=%d&to=%d"} {
		b.Run(path[1:strings.Index(path, "?")], func(b *testing.B) {
			before, clients := heap(), runtime.GOMAXPROCS(0)
			latencies := make([][]time.Duration, clients)
			for round := uint64(0); b.Loop(); round++ {
				var all sync.WaitGroup
				end := time.Now().Add(longest)
				for c := range clients {
					all.Go(func() {
						r := rand.New(rand.NewPCG(round, uint64(c)))
						for i := c; i < most && time.Now().Before(end); i += clients {
							began := time.Now()
							send(b, server, "GET", fmt.Sprintf(path, r.IntN(n), r.IntN(n), r.IntN(n)), "", http.StatusOK)
							latencies[c] = append(latencies[c], time.Since(began))
						}
					})
				}
				all.Wait()
			}
			sorted := slices.Concat(latencies...)
			slices.Sort(sorted)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(len(sorted))/b.Elapsed().Seconds(), "requests/s")
			b.ReportMetric(sorted[len(sorted)*99/100].Seconds()*1e3, "p99-ms")
			b.ReportMetric(before, "MB-before")
			b.ReportMetric(heap(), "MB-after")
		})
	}
}
