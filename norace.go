//go:build !race

package dilap

const raceEnabled = false

func raceRead[T int32 | float64]([]T) {}
func raceWrite([]float64)             {}
