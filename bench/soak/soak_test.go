package main

import "testing"

func TestSlice(t *testing.T) {
	for id := range uint64(300) {
		if c := run(id, 3000); c.fault != nil {
			t.Errorf("case %d: %s: %v", id, c.story, c.fault)
		}
	}
}

// Its transient vertices leak 2e-13, so a small residual says nothing of where they end.
func TestLeastNormBehindABarrier(t *testing.T) {
	if c := run(14357, 30000); c.fault != nil || c.gaveUp {
		t.Errorf("%s: fault %v, given up %t", c.story, c.fault, c.gaveUp)
	}
}

// A stalled pass leaves a huge part in the null space, whose removal cancels. The other cases are near to that.
func TestLeastNormAfterARecovery(t *testing.T) {
	for id, want := range map[uint64]struct {
		size   int
		stalls bool
	}{3016: {700, true}, 3650: {30000, false}, 4936: {30000, false}} {
		c := run(id, want.size)
		if c.fault != nil || want.stalls && c.result.Recovery == 0 {
			t.Errorf("case %d: %s: fault %v, recovery %v", id, c.story, c.fault, c.result.Recovery)
		}
	}
}

// BiCGSTAB leaves its light rows unsolved.
func TestGMRESTakesOver(t *testing.T) {
	if c := run(2124, 700); c.fault != nil || c.floor {
		t.Errorf("%s: fault %v, floor %t", c.story, c.fault, c.floor)
	}
}

// Exact factors amplify the rounding of b past all meaning, though the solution is of ordinary size.
func TestDampingSolvesBehindABottleneck(t *testing.T) {
	for _, id := range []uint64{503, 1742} {
		if c := run(id, 2000); c.fault != nil || c.floor {
			t.Errorf("case %d: %s: fault %v, floor %t", id, c.story, c.fault, c.floor)
		}
	}
}

// Its first pass leaves a residual of 1e203, all of it rounding, whose square overflows.
func TestAHugeResidualIsNoRangeError(t *testing.T) {
	if c := run(503, 4000); c.fault != nil {
		t.Errorf("%s: %v", c.story, c.fault)
	}
}

// Split ILU meets its goal at once, while the true residual is ten times over it.
func TestAPassThatGainsNothingAimsLower(t *testing.T) {
	if c := run(9953, 1500); c.fault != nil || c.floor {
		t.Errorf("%s: fault %v, floor %t", c.story, c.fault, c.floor)
	}
}

// ILU's iterate has a smaller residual than the true solution's rounding, and is nowhere near that.
func TestAnAnswerAtItsFloorIsPreferred(t *testing.T) {
	if c := run(5077, 1500); c.fault != nil || !c.floor {
		t.Errorf("%s: fault %v, floor %t", c.story, c.fault, c.floor)
	}
}

// The witness is so poor that each round meets its goal at once.
func TestRoundsThatDoNothingGiveWay(t *testing.T) {
	if c := run(21606, 1500); c.fault != nil || !c.proved {
		t.Errorf("%s: fault %v, proved %t", c.story, c.fault, c.proved)
	}
}

func TestRareCases(t *testing.T) {
	for id, what := range map[uint64]string{
		75829: "over-correction makes the cycles swing around a circulation",
		68206: "every vertex has the outside for its best supplier, so that no pair forms",
		68176: "the leaks of heavy vertices are within the rounding of their degrees",
		50851: "nearly all of a pass's result is in the null space",
		49772: "a million steps multiply the residual of an absorption probability",
		2153:  "the damped solve fails too, and rounding is still the cause",
		994:   "the cycles fail on a long drift, and elimination is the last resort",
		63461: "the chain is blind to the bottleneck that sets the floor",
		56320: "the cycles swing ever wider around two rings, unless they under-correct",
		72329: "the drift of a pass hides what it has gained",
		29594: "the same, where the floor is most of b",
	} {
		if c := run(id, 1500); c.fault != nil {
			t.Errorf("%s: %s: %v", what, c.story, c.fault)
		}
	}
}
