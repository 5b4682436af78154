package graphio

import (
	"bytes"
	"slices"
)

// PRISM's row export has a line for each state: its number, then "value:target" or
// "value:target:action" for each transition. Transition rewards have the same form.

// cutStep splits such a field.
func cutStep(field []byte) (value, target []byte, ok bool) {
	value, target, ok = bytes.Cut(field, []byte(":"))
	target, _, _ = bytes.Cut(target, []byte(":"))
	_, whole := parseWhole(target)
	return value, target, ok && whole && isValue(value)
}

// isStateRow reports whether fields begin as such a line does.
func isStateRow(fields [][]byte) bool {
	if len(fields) < 2 || bytes.IndexByte(fields[1], ':') < 0 {
		return false
	}
	_, whole := parseWhole(fields[0])
	_, _, ok := cutStep(fields[1])
	return whole && ok
}

func hasStateRows(lines []line) bool {
	return slices.ContainsFunc(lines, func(l line) bool { return bytes.IndexByte(l.text, ':') >= 0 && isStateRow(words(nil, l.text, Space)) })
}

// eachStep calls add on each transition of a state's line, as the fields "source target value".
func (s *scanner) eachStep(fields [][]byte, add func(fields [][]byte) error) error {
	for _, field := range fields[1:] {
		value, target, ok := cutStep(field)
		if !ok {
			return s.errorf("%s is not a value and a target, such as 0.5:3; the choices of an MDP cannot be read", show(field))
		}
		if err := add([][]byte{fields[0], target, value}); err != nil {
			return err
		}
	}
	return nil
}
