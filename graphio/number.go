package graphio

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"
	"unsafe"
)

// view is text as a string that must not outlive it.
func view(text []byte) string { return unsafe.String(unsafe.SliceData(text), len(text)) }

var (
	// Fortran writes D or Q for E, and drops the letter before an exponent of three digits.
	fortranLetter = regexp.MustCompile(`[dDqQ]([-+]?\d+)$`)
	fortranBare   = regexp.MustCompile(`([.,]\d+)([-+]\d{3})$`)
	decimalNumber = regexp.MustCompile(`^[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d+)?$`)
	eitherMark    = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}[.,]\d{3}$`)
	groupedPoint  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?$`)
	groupedComma  = regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?$`)
	typography    = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "’", "'")

	errSyntax = errors.New("is not a number")
	errRange  = errors.New("is outside the range of float64")
)

// parseNumber reads a number in any spelling, and returns the decimal mark that it shows, if any.
// Under AutoDecimal, a lone comma or point is the decimal mark.
func parseNumber(field []byte, mark Decimal) (float64, Decimal, error) {
	text := view(trim(field))
	if mark != DecimalComma {
		if x, ok := plainNumber(text); ok {
			return x, markOf(text), nil
		}
	}
	if number, ok := strings.CutSuffix(text, "%"); ok && strings.ContainsAny(number, "0123456789") && !strings.Contains(number, "%") {
		x, shown, err := parseNumber([]byte(number), mark)
		return hundredth(x), shown, err
	}
	if !strings.ContainsAny(text, "0123456789") {
		if x, err := strconv.ParseFloat(text, 64); err == nil { // Inf or NaN
			return x, AutoDecimal, nil
		}
		return 0, AutoDecimal, errSyntax
	}
	text = typography.Replace(text)
	if !decimalNumber.MatchString(text) {
		text = fortranBare.ReplaceAllString(fortranLetter.ReplaceAllString(text, "e$1"), "${1}e$2")
	}
	shown := markOf(text)
	switch {
	case decimalNumber.MatchString(text) && (mark == AutoDecimal || shown == AutoDecimal || shown == mark):
	case mark != DecimalComma && groupedPoint.MatchString(text) && (mark == DecimalPoint || shown != DecimalComma || strings.Count(text, ",") > 1):
		if shown != AutoDecimal {
			shown = DecimalPoint
		}
		text = without(text, ", '")
	case mark != DecimalPoint && groupedComma.MatchString(text):
		text, shown = without(text, ". '"), DecimalComma
	default:
		return 0, AutoDecimal, errSyntax
	}
	x, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	digits, _, _ := strings.Cut(strings.ToLower(text), "e")
	if err != nil || x == 0 && strings.ContainsAny(digits, "123456789") {
		return 0, shown, errRange
	}
	return x, shown, nil
}

// hundredth moves the decimal point, so that 90.81% is the number that 0.9081 would be read as.
func hundredth(x float64) float64 {
	y, err := strconv.ParseFloat(strconv.FormatFloat(x, 'f', -1, 64)+"e-2", 64)
	if err != nil {
		return x / percent
	}
	return y
}

func isPercent(field []byte) bool { return len(field) > 0 && field[len(field)-1] == '%' }

// plainNumber reads a finite number as programs write it. It declines all that needs more care.
func plainNumber(text string) (float64, bool) {
	x, err := strconv.ParseFloat(text, 64)
	if err != nil || !finite(x) || len(text) > 2 && (text[1]|0x20 == 'x' || text[2]|0x20 == 'x') || strings.IndexByte(text, '_') >= 0 {
		return 0, false
	}
	return x, x != 0 || !strings.ContainsAny(text, "123456789")
}

// markOf returns the last point or comma of a number.
func markOf(text string) Decimal {
	switch point, comma := strings.LastIndexByte(text, '.'), strings.LastIndexByte(text, ','); {
	case point > comma:
		return DecimalPoint
	case comma > point:
		return DecimalComma
	}
	return AutoDecimal
}

func without(text, chars string) string {
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(chars, r) {
			return -1
		}
		return r
	}, text)
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func isNumber(field []byte) bool {
	_, _, err := parseNumber(field, AutoDecimal)
	return !errors.Is(err, errSyntax)
}

// isValue reports whether a field is a number or a quotient of two.
func isValue(field []byte) bool {
	top, bottom, quotient := bytes.Cut(field, []byte("/"))
	return isNumber(top) && (!quotient || isNumber(bottom))
}

// parseWhole reads a whole number, also where it is written as 12.0 or 1.2e+01.
func parseWhole(field []byte) (int64, bool) {
	if len(field) == 0 || !isDigit(field[0]) && field[0] != '-' || isPercent(field) {
		return 0, false
	}
	if !bytes.ContainsAny(field, ".,eE") {
		n, err := strconv.ParseInt(view(field), 10, 64)
		return n, err == nil
	}
	if eitherMark.Match(field) && !bytes.HasSuffix(field, []byte(".000")) {
		return 0, false
	}
	x, _, err := parseNumber(field, AutoDecimal)
	return int64(x), err == nil && x == math.Trunc(x) && math.Abs(x) < 1<<53
}

// parseCounts reads fields that are all whole numbers and not negative.
func parseCounts(fields [][]byte) ([]int64, bool) {
	counts := make([]int64, len(fields))
	for i, f := range fields {
		var ok bool
		if counts[i], ok = parseWhole(f); !ok || counts[i] < 0 {
			return nil, false
		}
	}
	return counts, true
}

// numberReader holds the values of one file to one decimal mark.
type numberReader struct {
	mark          Decimal
	point, comma  int    // the first line with each mark
	doubt         line   // the first value such as 1,234
	grouping      []byte // the first value with a point, if it may be thousands between semicolons
	sure          bool   // a comma that cannot group thousands was seen
	percent, bare int    // the first line with a percent sign, and with a value above 1 that has none
}

// value reads a number of the current line. It may be infinite, but is never NaN.
func (s *scanner) value(field []byte) (float64, error) {
	n := &s.numbers
	x, shown, err := parseNumber(field, n.mark)
	if isPercent(field) {
		n.percent = cmp.Or(n.percent, s.number)
	} else if x > 1 {
		n.bare = cmp.Or(n.bare, s.number)
	}
	switch {
	case len(field) == 0:
		return 0, s.errorf("a value is missing")
	case errors.Is(err, errSyntax) && isNumber(field):
		return 0, s.errorf("%s is not a number under --decimal %s", show(field), n.mark)
	case err != nil:
		return 0, s.errorf("%s %v", show(field), err)
	case math.IsNaN(x):
		return 0, s.errorf("%s %v", show(field), errSyntax)
	case shown == DecimalPoint && n.point == 0:
		if n.point = s.number; s.opts.Delimiter == Semicolon && eitherMark.Match(field) {
			n.grouping = bytes.Clone(field)
		}
	case shown == DecimalPoint && n.grouping != nil && !eitherMark.Match(field):
		n.grouping = nil
	case shown == DecimalComma && !n.sure:
		if n.comma == 0 {
			n.comma, n.doubt = s.number, line{s.number, bytes.Clone(field)}
		}
		n.sure = !eitherMark.Match(field)
	}
	return x, nil
}

// fraction is value for a field that may also be a quotient such as 1/3, as exact tools write.
func (s *scanner) fraction(field []byte) (float64, error) {
	top, bottom, quotient := bytes.Cut(field, []byte("/"))
	if !quotient {
		return s.value(field)
	}
	bare := s.numbers.bare
	x, errTop := s.value(top)
	divisor, errBottom := s.value(bottom)
	s.numbers.bare = bare // the parts say nothing of the scale
	if errTop != nil || errBottom != nil || divisor < 1 || !finite(divisor) {
		return 0, s.errorf("%s is not a number or a fraction", show(field))
	}
	return x / divisor, nil
}

// finiteValue is fraction for a value that must be finite.
func (s *scanner) finiteValue(field []byte) (float64, error) {
	x, err := s.fraction(field)
	if err == nil && !finite(x) {
		err = s.errorf("%s is not finite", show(field))
	}
	return x, err
}

// finish returns the error that ended the text, or else any doubt about its decimal mark.
func (s *scanner) finish() error {
	n := &s.numbers
	if n.percent > 0 && n.bare > 0 {
		s.warn("line %d has a percent sign, which divides by 100, but line %d has a value above 1 without one; if that is in percent too, give it the sign", n.percent, n.bare)
	}
	switch {
	case s.err != nil:
		return s.err
	case n.mark != AutoDecimal:
	case n.comma == 0:
		if n.grouping != nil {
			s.warn("line %d: the point in %s was read as decimal; if it groups thousands, use --decimal comma", n.point, show(n.grouping))
		}
	case n.point > 0:
		return errorAt(n.comma, "the comma in %s seems decimal, but line %d has a decimal point: --decimal point or --decimal comma says which mark is decimal, and which groups thousands", show(n.doubt.text), n.point)
	case n.sure:
		s.note("read with decimal commas")
	case s.opts.Delimiter == Semicolon:
		s.warn("line %d: the comma in %s was read as decimal; if it groups thousands, use --decimal point", n.comma, show(n.doubt.text))
	default:
		return errorAt(n.comma, "the comma in %s may be decimal or may group thousands: use --decimal comma or --decimal point", show(n.doubt.text))
	}
	return nil
}
