package plan

import (
	"github.com/dilap/dilap/internal/balance"
	"github.com/dilap/dilap/internal/way/ilu"
)

// choice is something that can be done with a block.
type choice uint

const (
	// These yield a smaller or a better block.
	inheritWay choice = iota // from a block that this one is most of
	symmetrize               // a reversible walk
	renumber                 // along the flow
	moveHubs                 // to the end
	// This only learns more.
	takeSurvey
	// These are ways to solve.
	forceExact
	tryJacobi
	tryILU
	tryExact // or eliminate what is cheap, if the ordering shows that the whole is not
	rescale  // balance the graph, and solve by the hierarchy or a chain
	keepILU  // however slow it is
)

// choices is a set of them.
type choices uint

func (s choices) has(c choice) bool     { return s&(1<<c) != 0 }
func (s choices) with(c choice) choices { return s | 1<<c }

// situation is all that a choice depends on.
type situation struct {
	size
	shape      // zero until the survey is taken
	method     Method
	purpose    purpose
	origin     origin
	canInherit bool
	leaksAmply bool
	room       int64 // in bytes
	tried      choices
}

// rules are in order of preference. The first that applies, and has not been tried, is the choice.
var rules = []struct {
	choice
	applies func(s *situation) bool
}{
	{inheritWay, func(s *situation) bool { return s.canInherit }},
	{symmetrize, func(s *situation) bool {
		return s.n > SmallSize && !s.symmetric && s.origin == given && (s.auto() && !s.leaksAmply || s.method == Exact || s.method == ILU)
	}},
	{forceExact, func(s *situation) bool { return s.n <= tinySize || s.method == Exact || s.auto() && s.n <= SmallSize }},
	{rescale, func(s *situation) bool { return s.method == Chain || s.method == Paper || s.method == Multilevel }},
	{tryJacobi, func(s *situation) bool { return s.auto() && s.leaksAmply }},
	{takeSurvey, func(*situation) bool { return true }},
	{renumber, func(s *situation) bool {
		// A balance finds its own numbering, and elimination gains from one only beyond the caches.
		gains := s.favoursILU() || s.n > cachedSize && (s.purpose == inNorm || s.exactTime(s.flops) < s.scaledTime(s.purpose))
		return s.origin < renumbered && s.poorlyNumbered(s.n) && gains
	}},
	{tryJacobi, func(s *situation) bool {
		// The further steps of an entrywise answer repay the set-up of ILU.
		return s.auto() && s.purpose == inNorm && s.favoursILU() && s.origin != hubsLast && s.likeExpander()
	}},
	{moveHubs, func(s *situation) bool {
		return s.favoursILU() && s.origin < renumbered && s.n >= renumberFrom && s.backward > hubsFirst && s.forward < flowShare
	}},
	{keepILU, func(s *situation) bool { return s.method == ILU }},
	{tryILU, func(s *situation) bool { return s.favoursILU() && ilu.Need(int(s.n), int(s.m)) <= s.room }},
	{tryExact, func(s *situation) bool { return s.origin != reduced && (!s.tooMuchFill() || s.thin >= 2*leastReduced) }},
	{rescale, func(s *situation) bool {
		return s.purpose == inNorm || balance.Need(int(s.n), int(s.m)) <= s.room || ilu.Need(int(s.n), int(s.m)) > s.room
	}},
}

// choose returns what to do next.
func choose(s *situation) choice {
	for _, r := range rules {
		if !s.tried.has(r.choice) && r.applies(s) {
			return r.choice
		}
	}
	return keepILU
}

func (s *situation) auto() bool { return s.method == Auto }

// favoursILU reports whether ILU is worth a trial. Along a one-way flow it always is.
func (s *situation) favoursILU() bool {
	return !s.auto() || s.forward >= flowShare || s.predictsILU()
}

// predictsILU reports whether it is likely to be the fastest way.
func (s *situation) predictsILU() bool {
	time := (iluSetUp + s.iluSteps(s.purpose)) * s.iluTime()
	if s.purpose != inNorm && s.geometric() && s.poorlyNumbered(s.n) {
		time *= renumberedCost
	}
	return !s.wells && time <= s.rivalTime()
}

// rivalTime is that of the best way besides ILU.
func (s *situation) rivalTime() float64 { return min(s.exactTime(s.flops), s.scaledTime(s.purpose)) }

// tooMuchFill reports whether the graph is a mesh that elimination has no hope on.
func (s *situation) tooMuchFill() bool {
	doubt := 4.0 // of the flops, which wide numbers leave no room for
	if s.rangeCost(s.n) > 1 && s.purpose != inNorm {
		doubt = 1
	}
	return s.geometric() && s.exactTime(s.flops) > doubt*s.scaledTime(s.purpose)
}
