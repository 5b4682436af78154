package order

import "github.com/dilap/dilap/internal/base/mem"

func (q *quotient) list(u *node) []int32 { return q.pool[u.start : u.start+int(u.length)] }

// link puts a vertex first in the list of its degree.
func (q *quotient) link(v int32, u *node) {
	next := q.first[u.degree]
	if u.next, u.prev, q.first[u.degree] = next, none, v; next != none {
		q.nodes[next].prev = v
	}
}

func (q *quotient) unlink(u *node) {
	if u.next != none {
		q.nodes[u.next].prev = u.prev
	}
	if u.prev != none {
		q.nodes[u.prev].next = u.next
	} else {
		q.first[u.degree] = u.next
	}
}

// take removes a vertex of least degree from the lists.
func (q *quotient) take() int32 {
	for q.first[q.least] == none {
		q.least++
	}
	p := q.first[q.least]
	q.unlink(&q.nodes[p])
	return p
}

// merge makes v, and all that it stands for, follow into.
func (q *quotient) merge(into, v int32) {
	q.follower[into], q.follower[v] = q.follower[v], q.follower[into]
	q.nodes[v].weight, q.nodes[v].length = 0, 0
}

// absorb ends an element, whose members are all in the one that is being made.
func (q *quotient) absorb(e int32) {
	if u := &q.nodes[e]; q.mark[e] != 0 {
		u.length, q.mark[e], q.parents[u.next] = 0, 0, q.groups
	}
}

// eliminate turns p into an element. It returns the number of vertices that go with p, and the
// number of their neighbours.
func (q *quotient) eliminate(p int32) (weight, border int32) {
	pivot := &q.nodes[p]
	weight, pivot.weight = pivot.weight, 0
	members, border := q.gather(p)
	q.measureOutside(members)
	alone := q.prune(p, members)
	weight, border = weight+alone, border-alone
	q.left -= weight
	q.stamp += int64(len(q.nodes)) + 1
	q.mergeEqual(members)

	kept := 0
	for _, v := range members {
		u := &q.nodes[v]
		if u.weight == 0 {
			continue
		}
		u.weight = -u.weight
		u.degree = min(u.degree+border, q.left) - u.weight
		q.link(v, u)
		q.least = min(q.least, u.degree)
		members[kept] = v
		kept++
	}
	pivot.length, pivot.degree, pivot.next, q.mark[p] = int32(kept), border, q.groups, 1
	q.groups++
	return weight, border
}

// gather lists the neighbours of p as its members, and absorbs the elements that p was in.
func (q *quotient) gather(p int32) (members []int32, weight int32) {
	pivot := &q.nodes[p]
	if pivot.elements > 0 && len(q.pool)-q.free < int(q.left) {
		q.compact()
	}
	own, nodes, pool := q.list(pivot), q.nodes, q.pool
	elements := int(pivot.elements)
	// Without elements the new list is no longer than the old, and takes its place.
	start := pivot.start
	if elements > 0 {
		start = q.free
	}
	end := start
	for k := 0; k <= elements; k++ {
		list := own[elements:]
		if k < elements {
			list = q.list(&nodes[own[k]])
			q.absorb(own[k])
		}
		q.steps += len(list)
		for _, v := range list {
			if u := &nodes[v]; u.weight > 0 {
				weight += u.weight
				u.weight = -u.weight
				q.unlink(u)
				pool[end] = v
				end++
			}
		}
	}
	pivot.start, q.free = start, max(q.free, end)
	return pool[start:end], weight
}

// compact moves the lists that are still in use to a fresh pool.
func (q *quotient) compact() {
	pool, end := mem.Make[int32](len(q.pool)), 0
	for i := range q.nodes {
		if u := &q.nodes[i]; u.length > 0 {
			copy(pool[end:], q.list(u))
			u.start, end = end, end+int(u.length)
		} else {
			u.start = 0
		}
	}
	mem.Release(q.pool)
	q.pool, q.free = pool, end
}

// measureOutside marks each element next to the members with its weight outside them.
func (q *quotient) measureOutside(members []int32) {
	nodes, mark, stamp := q.nodes, q.mark, q.stamp
	for _, v := range members {
		u := &nodes[v]
		for _, e := range q.pool[u.start : u.start+int(u.elements)] {
			if m := mark[e]; m >= stamp {
				mark[e] = m + int64(u.weight)
			} else if m != 0 {
				mark[e] = stamp + int64(nodes[e].degree+u.weight)
			}
		}
	}
}

// prune drops from each member's list what the element p now covers, adds p, bounds the member's
// degree outside p, and hashes its list. A member with no other neighbour is eliminated along with
// p, and prune returns the weight of those.
func (q *quotient) prune(p int32, members []int32) (alone int32) {
	nodes, mark, stamp := q.nodes, q.mark, q.stamp
	for _, v := range members {
		u := &nodes[v]
		list, degree, hash, kept := q.list(u), int64(0), uint32(0), 0
		q.steps += len(list)
		for _, e := range list[:u.elements] {
			if outside := mark[e] - stamp; outside > 0 {
				list[kept], degree, hash = e, degree+outside, hash+uint32(e)
				kept++
			} else if outside == 0 {
				q.absorb(e)
			}
		}
		elements := kept
		for _, w := range list[u.elements:] {
			if weight := nodes[w].weight; weight > 0 {
				list[kept], degree, hash = w, degree+int64(weight), hash+uint32(w)
				kept++
			}
		}
		if kept == 0 {
			alone -= u.weight
			q.merge(p, v)
			continue
		}
		// There is room, since p or one of its elements has left the list.
		list[kept] = list[elements]
		list[elements] = list[0]
		list[0] = p
		u.elements, u.length, u.degree = int32(elements+1), int32(kept+1), int32(min(int64(u.degree), degree))
		b := int32(hash * 0x9e3779b1 >> 16 & uint32(len(q.bucket)-1))
		u.next, u.prev, q.bucket[b] = q.bucket[b], b, v
	}
	return alone
}

// mergeEqual merges the members whose lists are equal, and empties the hash buckets.
func (q *quotient) mergeEqual(members []int32) {
	nodes := q.nodes
	for _, member := range members {
		if nodes[member].weight == 0 {
			continue
		}
		b := nodes[member].prev
		v := q.bucket[b]
		for q.bucket[b] = none; v != none && nodes[v].next != none; v = nodes[v].next {
			u := &nodes[v]
			for _, w := range q.list(u)[1:] {
				q.mark[w] = q.stamp
			}
			for before := u; before.next != none; {
				w := before.next
				if other := &nodes[w]; other.length == u.length && other.elements == u.elements && q.allMarked(q.list(other)[1:]) {
					u.weight, before.next = u.weight+other.weight, other.next
					q.merge(v, w)
				} else {
					before = other
				}
			}
			q.stamp++
		}
	}
}

func (q *quotient) allMarked(list []int32) bool {
	for _, w := range list {
		if q.mark[w] != q.stamp {
			return false
		}
	}
	return true
}
