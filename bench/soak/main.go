// Soak solves systems on random compositions of graphs, and checks each answer independently.
//
//	go run ./soak -n 10000
//
// Case i depends on i alone, so -from i -n 1 repeats it.
package main

import (
	"flag"
	"fmt"
	"os"
	"time"
)

func main() {
	from := flag.Uint64("from", 0, "the first case")
	count := flag.Uint64("n", 10000, "the number of cases")
	size := flag.Int("size", 30000, "about the most vertices in a graph")
	verbose := flag.Bool("v", false, "print every case")
	flag.Parse()
	var floors, recoveries, faults, gaveUp, proved int
	for id := *from; id < *from+*count; id++ {
		start := time.Now()
		c := run(id, *size)
		if c.fault != nil || *verbose {
			fmt.Printf("case %d: fault %v; %d iterations, recovery %v, floor %v, %.2f s; %s\n",
				id, c.fault, c.result.Iterations, c.result.Recovery, c.floor, time.Since(start).Seconds(), c.story)
		}
		switch {
		case c.fault != nil:
			faults++
		case c.gaveUp:
			gaveUp++
		case c.proved:
			proved++
		case c.floor:
			floors++
		case c.result.Recovery != 0:
			recoveries++
		}
	}
	fmt.Printf("%d cases: %d faults, %d at a reported rounding floor, %d given up by a forced method, %d solved after a recovery, %d with a bound that held\n",
		*count, faults, floors, gaveUp, recoveries, proved)
	if faults > 0 {
		os.Exit(1)
	}
}
