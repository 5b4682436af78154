package graphio

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strconv"
	"testing"
)

// checkDecimal compares with strconv whatever scanDecimal accepts, and reports whether that was all of text.
func checkDecimal(t *testing.T, text string) bool {
	got, end, _, ok := scanDecimal([]byte(text+"\n"), 0)
	if want, err := strconv.ParseFloat(text[:end], 64); ok && (err != nil || math.Float64bits(got) != math.Float64bits(want)) {
		t.Fatalf("%q: got %v, want %v, %v", text, got, want, err)
	}
	return ok && end == len(text)
}

func TestScanDecimalMatchesStrconv(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	for range 30_000 {
		x := r.NormFloat64() * math.Pow(10, float64(r.IntN(60)-35))
		tie := 1<<52 + r.Int64N(1<<52) // from here on, halves are ties
		for _, text := range []string{
			fmt.Sprintf("%.17g", x), fmt.Sprintf("%.18e", x), fmt.Sprintf("%.*f", r.IntN(25), x), fmt.Sprint(x), fmt.Sprint(r.Uint64()),
			fmt.Sprintf("%d.5", tie), fmt.Sprintf("%d.501", tie), fmt.Sprintf("%d.499", tie), fmt.Sprintf("%de-%d", r.Uint64()>>r.IntN(64), r.IntN(30)),
		} {
			if !checkDecimal(t, text) {
				t.Fatalf("%q was declined", text)
			}
		}
	}
}

func FuzzDecimal(f *testing.F) {
	for _, text := range []string{"-0", "1e", ".", "1.5E+03", "9999999999999999999", "0.000000000000000000000000001", "1e-99999999999999999999"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) { checkDecimal(t, text) })
}
