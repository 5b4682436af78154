// Fill counts the entries of a triangular factor under dilap's minimum degree order, and under
// another order, by the same elimination tree. It serves "bench/run fill".
//
// Standard input is JSON: a symmetric pattern in CSR form, with sorted rows and no loops, and the
// other order. The two counts go to standard output.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"os"

	"github.com/dilap/dilap/internal/base/adj"
	"github.com/dilap/dilap/internal/way/exact"
	"github.com/dilap/dilap/internal/way/order"
)

func entries(ctx context.Context, pattern *adj.Lists, vertices []int32) float64 {
	singly := order.Order{Vertices: vertices, Groups: make([]int32, len(vertices)+1)}
	for g := range singly.Groups {
		singly.Groups[g] = int32(g)
	}
	tree, err := exact.NewTree(ctx, exact.Graph{Out: pattern, In: pattern}, singly)
	if err != nil {
		log.Fatal(err)
	}
	return tree.Cost().Entries
}

func main() {
	var in struct {
		Pattern adj.Lists
		Other   []int32
	}
	if err := json.NewDecoder(os.Stdin).Decode(&in); err != nil {
		log.Fatal(err)
	}
	ctx := context.Background()
	ours, _, err := order.MinimumDegree(ctx, &in.Pattern, &in.Pattern, order.Unlimited)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.0f %.0f\n", entries(ctx, &in.Pattern, ours.Vertices), entries(ctx, &in.Pattern, in.Other))
}
