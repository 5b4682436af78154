package mem

import (
	"slices"
	"testing"
)

func TestMakeAndClone(t *testing.T) {
	for _, n := range []int{0, 1, hugePage/2 - 1, hugePage / 2, 2*hugePage + 3} {
		s := Make[uint8](n)
		if !slices.Equal(s, make([]uint8, n)) {
			t.Fatalf("Make(%d) is not %d zeros", n, n)
		}
		for i := range s {
			s[i] = uint8(i) | 1
		}
		c := Clone(s)
		if !slices.Equal(c, s) || n > 0 && &c[0] == &s[0] {
			t.Errorf("a clone of length %d is not a copy", n)
		}
	}
}

func TestResizeAndZerosReuse(t *testing.T) {
	s := []float64{1, 2, 3, 4}
	if r := Resize(s[:1], 4); len(r) != 4 || &r[0] != &s[0] {
		t.Error("Resize did not reuse the capacity")
	}
	if z := Zeros(s[:1], 3); len(z) != 3 || &z[0] != &s[0] || !slices.Equal(s, []float64{0, 0, 0, 4}) {
		t.Errorf("Zeros left %v", s)
	}
	if len(Resize(s, 5)) != 5 || !slices.Equal(Zeros(s, 5), make([]float64, 5)) || s[3] != 4 {
		t.Error("growing did not give a new slice")
	}
}
