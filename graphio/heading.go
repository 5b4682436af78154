package graphio

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// What the words of a heading say that its column holds.
var (
	amountWords = strings.Fields("weight weights count counts n num total sum of per flow volume share prob probability freq frequency conductance inverse value amount")
	rateWords   = strings.Fields("rate rates intensity intensities hazard lambda")
	costWords   = strings.Fields("resistance resistances impedance ohm ohms length len distance dist km miles metres meters cost costs price fare toll " +
		"duration delay latency travel traveltime seconds secs minutes mins hours ms")
	labelWords = strings.Fields("id ids code status key index idx type category class group label port zip year month week day hour " +
		"date time timestamp when epoch created updated version step order rank")

	runTogether = regexp.MustCompile(`(?i)(code|time|date|stamp|(er|on|nt|ct|em|it|ip|ge|ce|de|se|uu|gu)id)$`)
	wordStart   = regexp.MustCompile(`(\p{Ll})(\p{Lu})`)
	perTime     = regexp.MustCompile(`(?i)[(\[]\s*(1\s*/|per )\s*(s|sec|second|min|minute|h|hr|hour|d|day|month|y|yr|year)\s*[)\]]`)
)

// reviewWeights looks at what the heading of the weights calls them, and else at their size.
func (p *parser) reviewWeights() error {
	e := p.list
	if e == nil || e.weight < 0 || p.Kind != Weights {
		return nil
	}
	asked := e.opts.Weight != ""
	if e.weight >= len(e.names) {
		if !asked && p.holdsTimes() {
			p.warn("column %d was read as weights, but looks like times; --weight none ignores it, and --weight %[1]d confirms it", e.weight+1)
		}
		return nil
	}
	name := e.names[e.weight]
	words := strings.FieldsFunc(strings.ToLower(wordStart.ReplaceAllString(name, "$1 $2")), func(r rune) bool { return !unicode.IsLetter(r) })
	says := func(list []string) bool {
		return slices.ContainsFunc(words, func(word string) bool { return slices.Contains(list, word) })
	}
	const choices = "--weight none ignores it, and --weight %d confirms it"
	switch {
	case says(rateWords) || perTime.MatchString(name):
		// Rates that sum to 1 give the same answers in either kind of time.
		if p.unit == 0 || spreadOf(p.sums(false, valueOf)).off(p.unit) > sumSlack {
			p.RateColumn = name
		}
	case asked:
	case says(costWords) && !says([]string{"inverse", "per"}):
		p.warn("the column %s was read as weights, which are conductances: a larger one makes an edge more likely, not longer; for resistances or costs give their reciprocals; "+choices, show(name), e.weight+1)
	case (says(labelWords) || runTogether.MatchString(name)) && !says(amountWords), p.holdsTimes():
		p.warn("the column %s was read as weights, but seems to hold identifiers, codes or times; "+choices, show(name), e.weight+1)
	}
	return nil
}

// holdsTimes reports whether every weight may be seconds or milliseconds since 1970.
func (g *Graph) holdsTimes() bool {
	for x := range g.entries.all() {
		if seconds, millis := x.value, x.value/1000; x.value != float64(int64(x.value)) || (seconds < 6e8 || seconds > 3e9) && (millis < 6e8 || millis > 3e9) {
			return false
		}
	}
	return g.entries.count > 0
}
