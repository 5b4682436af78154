// Package bench holds dilap's benchmarks. It is a module of its own, so that its dependencies
// never reach users.
//
// The script run, in this folder, races the command against its peers and then runs these
// benchmarks. They also run on their own, with output that benchstat reads:
//
//	go test -bench SpMV -count 10
//
// Each benchmark checks its answers. With -short the graphs are tiny, which tests the benchmarks
// and measures nothing. BenchmarkHuge runs only with -huge.
package bench
