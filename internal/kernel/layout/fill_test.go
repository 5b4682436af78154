package layout

import (
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/dilap/dilap/internal/kernel/isa"
)

func TestEveryBackendLaysOutTheSame(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for trial := range 100 {
		// Half of the matrices reach past 16 bits.
		in := Rows{Cols: 40 << (trial % 2 * 14), Start: []int{0}, Negate: trial%3 == 0}
		for range 1 + r.IntN(2*WindowRows) {
			for range r.IntN(2 + trial/2) {
				in.Index, in.Value = append(in.Index, r.Int32N(int32(in.Cols))), append(in.Value, r.Float64())
			}
			in.Start = append(in.Start, len(in.Index))
		}
		var want *Matrix
		for _, name := range isa.Available() {
			restore, err := isa.Use(name)
			if err != nil {
				t.Fatal(err)
			}
			got, err := Pack(t.Context(), nil, in, func(*Matrix) bool { return false })
			if restore(); want == nil {
				want = got
			}
			if err != nil || !reflect.DeepEqual(got, want) || len(got.Unpack().Index) != len(in.Index) {
				t.Fatalf("trial %d differs on %s; %v", trial, name, err)
			}
		}
	}
}
