//go:build !race

package dilap

const raceEnabled = false

func raceRead([]float64)  {}
func raceWrite([]float64) {}
