package graphio

import (
	"fmt"
	"path"
	"regexp"
	"slices"
	"strings"
)

// rank is how likely a member of an archive is to be the file that is wanted.
type rank int

const (
	unwanted rank = iota
	possible
	principal // by the convention of a collection
)

// picker ranks the members of an archive by their names, and says what to do where that fails.
type picker struct {
	rank   func(name string) rank
	wanted string
	advice string
}

var (
	paperwork  = regexp.MustCompile(`(?i)(^|/)(__MACOSX/|(\.|readme|licen[cs]e|copying|citation|changelog|thumbs\.db|desktop\.ini)[^/]*$)|\.(md|rst|pdf|html?|png|jpe?g|gif|svg|bib|docx?)$`)
	annotation = regexp.MustCompile(`(^|/)(meta|ent)\.[^/]*$|\.(lab|sta|srew|trew|rews|rewt|rew|rewi|chlab)$`)
)

// companionMembers picks the member that part names, or else the only data file, of which it may be a part.
func companionMembers(part string) picker {
	return picker{func(name string) rank {
		switch {
		case namesMember(part, name):
			return principal
		case paperwork.MatchString(name):
			return unwanted
		}
		return possible
	}, "data file", "choose one as in ARCHIVE:NAME, without its folder, or unpack it"}
}

func namesMember(part, member string) bool { return member != "" && path.Base(member) == part }

// graphMembers picks the member with the given name or, for none, the graph.
func graphMembers(want string) picker {
	p := picker{rankGraph, "graph", "choose with --member"}
	if want != "" {
		p.wanted = "file " + show(want)
		p.rank = func(name string) rank {
			switch {
			case path.Clean(name) == path.Clean(want):
				return principal
			case path.Base(name) == want:
				return possible
			}
			return unwanted
		}
	}
	return p
}

// rankGraph knows that SuiteSparse names a matrix after its folder, and KONECT a graph out.NAME.
func rankGraph(name string) rank {
	base, folder := path.Base(name), path.Base(path.Dir(name))
	switch {
	case paperwork.MatchString(name) || annotation.MatchString(name):
		return unwanted
	case base == folder+".mtx" || base == folder+".rb" || strings.HasPrefix(base, "out.") && strings.HasPrefix(base[len("out."):], folder):
		return principal
	}
	return possible
}

// nameList counts names, and keeps enough of them for a message.
type nameList struct {
	shown []string
	count int
}

func (l *nameList) add(name string) {
	if l.count++; l.count <= 20 {
		l.shown = append(l.shown, show(name))
	}
}

func (l nameList) String() string {
	switch more := l.count - len(l.shown); {
	case l.count == 0:
		return "none"
	case more > 0:
		return strings.Join(slices.Concat(l.shown, []string{fmt.Sprint("and ", more, " more")}), ", ")
	}
	return strings.Join(l.shown, ", ")
}

// candidates follows the members of an archive as they come.
type candidates struct {
	all, best nameList
	rank      rank // of the best
}

// offer reports whether a member outranks all before it.
func (c *candidates) offer(name string, r rank) bool {
	leads := r > c.rank
	if leads {
		c.best, c.rank = nameList{}, r
	}
	if c.all.add(name); r == c.rank && r != unwanted {
		c.best.add(name)
	}
	return leads
}

func (c *candidates) verdict(p picker) error {
	switch c.best.count {
	case 0:
		return errorAt(0, "the archive holds no %s; its files are %v", p.wanted, c.all)
	case 1:
		return nil
	}
	return errorAt(0, "several files of the archive may be the %s: %v; %s", p.wanted, c.best, p.advice)
}
