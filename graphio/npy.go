package graphio

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// archive is the members of an .npz file by name.
type archive map[string]*zip.File

// array streams the elements of one .npy member. After a failure it yields zeros, and err says why.
type array struct {
	name      string
	r         *bufio.Reader
	kind      byte // NumPy's letter: b, i, u, f, S or U
	size      int
	bigEndian bool
	left      int64
	err       error
}

var (
	npyType  = regexp.MustCompile(`'descr':\s*'([<>|=])(\w)(\d{0,3})'`)
	npyShape = regexp.MustCompile(`'shape':\s*\((\d*)L?,?\s*\)`)
)

func (a archive) open(name string) (*array, error) {
	f := a[name+".npy"]
	if f == nil {
		return nil, errorAt(0, "the .npz file has no array %q", name)
	}
	member, err := f.Open() // holds nothing that needs closing
	if err != nil {
		return nil, errorAt(0, "array %q cannot be read: %v", name, err)
	}
	v := &array{name: name, r: bufio.NewReaderSize(member, 16<<10), left: 1}
	magic := string(v.bytes(8))
	if !strings.HasPrefix(magic, "\x93NUMPY") {
		return nil, errorAt(0, "array %q is not in NumPy's format", name)
	}
	if v.size = 4; magic[6] == 1 {
		v.size = 2
	}
	header := v.bytes(int(min(v.bits(), 1<<20)))
	dtype, shape := npyType.FindStringSubmatch(string(header)), npyShape.FindStringSubmatch(string(header))
	if dtype == nil || shape == nil {
		return nil, errorAt(0, "array %q is not a one-dimensional array of numbers", name)
	}
	v.bigEndian, v.kind, v.left = dtype[1] == ">", dtype[2][0], 1
	v.size, _ = strconv.Atoi(dtype[3])
	if shape[1] != "" {
		if v.left, err = strconv.ParseInt(shape[1], 10, 64); err != nil {
			return nil, errorAt(0, "array %q claims %s elements", name, show(shape[1]))
		}
	}
	switch code := dtype[2] + dtype[3]; {
	case v.kind == 'c':
		return nil, errorAt(0, "complex matrices are not supported: weights and systems must be real")
	case name == "format" && (v.kind == 'S' || v.kind == 'U'):
	case name != "format" && strings.Contains(" i1 i2 i4 i8 u1 u2 u4 u8 ", " "+code+" "):
	case name == "data" && strings.Contains(" b1 f2 f4 f8 ", " "+code+" "):
	default:
		return nil, errorAt(0, "array %q has the type %s, which is not supported: save the result of .astype(float)", name, code)
	}
	return v, nil
}

// text returns a member that is a short ASCII string.
func (a archive) text(name string) (string, error) {
	v, err := a.open(name)
	if err != nil {
		return "", err
	}
	if v.kind == 'U' {
		v.size *= 4
	}
	text := strings.ReplaceAll(string(v.bytes(v.size)), "\x00", "")
	return text, v.err
}

func (v *array) fail(format string, args ...any) {
	if v.err == nil {
		v.err = errorAt(0, "array "+strconv.Quote(v.name)+" "+format, args...)
	}
}

// bytes returns the next n bytes, valid until the next call, or nil.
func (v *array) bytes(n int) []byte {
	p, err := v.r.Peek(n)
	if err != nil {
		v.fail("is damaged or cut short: %v", err)
		return nil
	}
	_, _ = v.r.Discard(n) // they are in the buffer
	return p
}

func (v *array) bits() uint64 {
	if v.left == 0 {
		v.fail("is shorter than the others need")
		return 0
	}
	v.left--
	var word [8]byte
	if v.bigEndian {
		copy(word[8-v.size:], v.bytes(v.size))
		return binary.BigEndian.Uint64(word[:])
	}
	copy(word[:], v.bytes(v.size))
	return binary.LittleEndian.Uint64(word[:])
}

func (v *array) signed() int64 {
	shift := 64 - 8*v.size
	return int64(v.bits()<<shift) >> shift
}

func (v *array) index() int64 {
	var i int64
	if v.kind == 'i' {
		i = v.signed()
	} else {
		i = int64(v.bits())
	}
	if i < 0 {
		v.fail("holds the negative number %d", i)
		return 0
	}
	return i
}

func (v *array) value() float64 {
	switch {
	case v.kind == 'i':
		return float64(v.signed())
	case v.kind != 'f':
		return float64(v.bits())
	case v.size == 8:
		return math.Float64frombits(v.bits())
	case v.size == 4:
		return float64(math.Float32frombits(uint32(v.bits())))
	}
	return half(uint16(v.bits()))
}

// half converts from IEEE 754 binary16, with infinities for NaN too.
func half(h uint16) float64 {
	sign, exponent, fraction := 1-2*float64(h>>15), int(h>>10&31), float64(h&1023)
	switch exponent {
	case 0:
		return sign * math.Ldexp(fraction, -24)
	case 31:
		return math.Inf(int(sign))
	}
	return sign * math.Ldexp(1024+fraction, exponent-25)
}

// finish checks that all was used. Reading to the end also verifies the checksum.
func (v *array) finish() error {
	if _, err := v.r.ReadByte(); v.left > 0 || err == nil {
		v.fail("is longer than the others need")
	} else if err != io.EOF {
		v.fail("is damaged: %v", err)
	}
	return v.err
}
