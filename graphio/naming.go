package graphio

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
	"strconv"
	"strings"
)

// naming numbers the vertices of a list as it is read. While every name is a small number, the
// entries hold those numbers themselves. From the first that is not, they hold places in names.
type naming struct {
	*parser
	names []string
	index map[string]int32 // nil while the entries hold numbers
	lone  []int32          // vertices listed on their own, in the same terms as the entries

	firstText line // the first name that is no number
}

// pair returns the vertices at both ends of an edge.
func (n *naming) pair(from, to []byte) (i, j int32, err error) {
	if n.index == nil {
		i, ok := smallNumber(from)
		j, also := smallNumber(to)
		if ok && also {
			return i, j, nil
		}
		n.useNames()
	}
	if i, err = n.place(from); err == nil {
		j, err = n.place(to)
	}
	return i, j, err
}

// addLone adds a vertex that is listed on its own.
func (n *naming) addLone(name []byte) error {
	i, _, err := n.pair(name, name)
	if err != nil {
		return err
	}
	n.lone = append(n.lone, i)
	return n.checkVertices(int64(len(n.lone)))
}

func smallNumber(name []byte) (int32, bool) {
	if len(name) == 0 || len(name) > 10 || len(name) > 1 && name[0] == '0' {
		return 0, false
	}
	var n int64
	for _, c := range name {
		if !isDigit(c) {
			return 0, false
		}
		n = 10*n + int64(c-'0')
	}
	return int32(n), n < math.MaxInt32
}

func (n *naming) renumber(to func(int32) int32) {
	n.entries.renumber(to)
	for k, i := range n.lone {
		n.lone[k] = to(i)
	}
}

func (n *naming) useNames() {
	n.index = map[string]int32{}
	var name []byte
	n.renumber(func(id int32) int32 {
		name = strconv.AppendInt(name[:0], int64(id), 10)
		i, _ := n.intern(name)
		return i
	})
}

func (n *naming) intern(name []byte) (i int32, fresh bool) {
	key := normal(name)
	if i, ok := n.index[string(key)]; ok {
		return i, false
	}
	i = int32(len(n.names))
	text := string(name)
	n.names = append(n.names, text)
	if text != string(key) {
		text = string(key)
	}
	n.index[text] = i
	return i, true
}

func (n *naming) place(name []byte) (int32, error) {
	if len(trim(name)) == 0 {
		return 0, n.errorf("a vertex name is missing")
	}
	i, fresh := n.intern(name)
	if !fresh {
		return i, nil
	}
	if n.firstText.text == nil {
		if _, ok := parseWhole(name); !ok {
			n.firstText = line{n.number, slices.Clone(name)}
		}
	}
	return i, n.checkVertices(int64(len(n.names)))
}

// settle gives the vertices their final order: numeric if all are numbers, else as they appeared.
func (n *naming) settle() (v Vertices, err error) {
	switch {
	case n.index == nil:
		return n.rankSmall()
	case n.firstText.text == nil:
		return n.rankLarge(), nil
	}
	whole, numeric, fractions := 0, 0, 0
	for _, name := range n.names {
		if _, ok := parseWhole([]byte(name)); ok {
			whole++
		}
		if len(n.names) < 1000 && isNumber([]byte(name)) {
			if numeric++; isFraction([]byte(name)) {
				fractions++
			}
		}
	}
	first := n.firstText
	if numeric == len(n.names) && n.opts.Format == AutoFormat && !n.headed && strings.ContainsAny(string(first.text), ".,") {
		return v, errorAt(first.number, "the vertex %s is a fraction: use --format dense if the file is a full matrix, --source and --target if other columns hold the vertices, or --format edges to take it as a name", show(first.text))
	}
	if 2*fractions >= len(n.names) && n.opts.Format == AutoFormat && !n.headed {
		n.warn("most vertices are fractions: if the file is a full matrix, --format dense reads it so, or names the cell at fault; --format edges confirms that they are names")
	}
	if 2*whole > len(n.names) {
		n.warn("line %d: most vertices are numbers, but %s is not, so all are names, in order of first appearance; if that line is a header, use --header yes", first.number, show(first.text))
	}
	return Vertices{count: len(n.names), names: n.names, index: n.index}, nil
}

// rankSmall replaces the numbers in the entries by their ranks.
func (n *naming) rankSmall() (Vertices, error) {
	_, top := n.entries.span()
	for _, i := range n.lone {
		top = max(top, i)
	}
	if int(top)/64 > n.entries.count+len(n.lone) { // a few large numbers do not pay for a bit set
		n.useNames()
		return n.rankLarge(), n.checkVertices(int64(len(n.names)))
	}
	used := make([]uint64, top/64+1)
	mark := func(i int32) { used[i>>6] |= 1 << (i & 63) }
	for e := range n.entries.all() {
		mark(e.row)
		mark(e.col)
	}
	for _, i := range n.lone {
		mark(i)
	}
	before, count := make([]int32, len(used)), int32(0)
	for k, word := range used {
		before[k] = count
		count += int32(bits.OnesCount64(word))
	}
	if err := n.checkVertices(int64(count)); err != nil {
		return Vertices{}, err
	}
	rank := func(i int32) int32 { return before[i>>6] + int32(bits.OnesCount64(used[i>>6]&(1<<(i&63)-1))) }
	first := top + 1 - count
	if count == 0 || rank(first) == 0 {
		if first != 0 {
			n.renumber(func(i int32) int32 { return i - first })
		}
		return Numbered(int(count), int(first)), nil
	}
	n.renumber(rank)
	ids := make([]int64, 0, count)
	for k, word := range used {
		for ; word != 0; word &= word - 1 {
			ids = append(ids, int64(k)*64+int64(bits.TrailingZeros64(word)))
		}
	}
	return withIDs(ids), nil
}

// rankLarge sorts names that are all whole numbers. 7 and 7.0 are one vertex, but 007 stays as written.
func (n *naming) rankLarge() Vertices {
	ids, order, padded := make([]int64, len(n.names)), make([]int32, len(n.names)), false
	for i, name := range n.names {
		ids[i], _ = parseWhole([]byte(name))
		order[i] = int32(i)
		padded = padded || len(name) > 1 && name[0] == '0' && isDigit(name[1])
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(ids[a], ids[b]), cmp.Compare(a, b)) })
	rank := make([]int32, len(order))
	var sorted []int64
	var names []string
	for _, i := range order {
		if padded || len(sorted) == 0 || sorted[len(sorted)-1] != ids[i] {
			sorted = append(sorted, ids[i])
		}
		if rank[i] = int32(len(sorted) - 1); padded {
			names = append(names, n.names[i])
			n.index[n.names[i]] = rank[i]
		}
	}
	n.renumber(func(i int32) int32 { return rank[i] })
	if padded {
		return Vertices{count: len(names), names: names, index: n.index}
	}
	return withIDs(sorted)
}
