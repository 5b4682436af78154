package bench

// These are the models of examples/kanban and examples/cluster, which as programs cannot be imported.

// cell counts its parts that are being worked on, are being reworked, and are done.
type cell struct{ work, rework, done uint8 }

// line has four cells. A part goes from the first to both the second and the third, and then to the last.
type line [4]cell

func (c cell) parts() int { return int(c.work) + int(c.rework) + int(c.done) }

// kanbanMoves lists what can happen next, with its rate. A cell holds at most one part for each card.
func kanbanMoves(cards int) func(line, func(line, float64)) {
	faulty, fine := [4]float64{0.36, 0.42, 0.39, 0.33}, [4]float64{0.84, 0.98, 0.91, 0.77}
	return func(s line, add func(line, float64)) {
		for i, c := range s {
			change := func(to cell, rate float64) {
				next := s
				next[i] = to
				add(next, rate)
			}
			if c.work > 0 {
				change(cell{c.work - 1, c.rework + 1, c.done}, faulty[i])
				change(cell{c.work - 1, c.rework, c.done + 1}, fine[i])
			}
			if c.rework > 0 {
				change(cell{c.work + 1, c.rework - 1, c.done}, 0.3)
			}
		}
		if next := s; s[0].parts() < cards {
			next[0].work++
			add(next, 1)
		}
		if next := s; s[0].done > 0 && s[1].parts() < cards && s[2].parts() < cards {
			next[0].done--
			next[1].work++
			next[2].work++
			add(next, 0.4)
		}
		if next := s; s[1].done > 0 && s[2].done > 0 && s[3].parts() < cards {
			next[1].done--
			next[2].done--
			next[3].work++
			add(next, 0.5)
		}
		if next := s; s[3].done > 0 {
			next[3].done--
			add(next, 0.9)
		}
	}
}

// The kinds of component: two groups of workstations, the switch of each, and the backbone between them.
const (
	left = iota
	right
	leftSwitch
	rightSwitch
	backbone
	kinds
	idle = kinds
)

type clusterState struct {
	down    [kinds]int16
	mending int16 // the kind that the one repair unit is busy with, or idle
}

// cluster is the number of workstations in each group.
type cluster int16

// moves lists what can happen next, with its rate for each hour.
func (n cluster) moves(s clusterState, add func(clusterState, float64)) {
	count := [kinds]int16{int16(n), int16(n), 1, 1, 1}
	life, repair := [kinds]float64{500, 500, 4000, 4000, 5000}, [kinds]float64{2, 2, 0.25, 0.25, 0.125}
	for k := range int16(kinds) {
		next := s
		next.down[k]++
		add(next, float64(count[k]-s.down[k])/life[k])
		switch next = s; {
		case s.mending == idle && s.down[k] > 0:
			next.mending = k
			add(next, 10)
		case s.mending == k:
			next.down[k]--
			next.mending = idle
			add(next, repair[k])
		}
	}
}

// working returns the most workstations that are up and can reach each other.
func (n cluster) working(s clusterState) int {
	l := (int(n) - int(s.down[left])) * int(1-s.down[leftSwitch])
	r := (int(n) - int(s.down[right])) * int(1-s.down[rightSwitch])
	if s.down[backbone] == 0 {
		return l + r
	}
	return max(l, r)
}
