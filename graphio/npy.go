package graphio

import (
	"bufio"
	"encoding/binary"
	"io"
	"math"
	"regexp"
	"strconv"
	"strings"
)

const npyMagic = "\x93NUMPY"

// array streams the elements of an .npy file. After a failure it yields zeros, and err says why.
type array struct {
	title     string
	r         *bufio.Reader
	kind      byte // NumPy's letter: b, i, u, f, S or U
	size      int
	bigEndian bool
	byColumn  bool
	shape     []int64
	left      int64
	err       error
}

var (
	npyType    = regexp.MustCompile(`'descr':\s*'([<>|=])((\w)(\d{0,3}))'`)
	npyShape   = regexp.MustCompile(`'shape':\s*\(([\dL,\s]*)\)`)
	npyFortran = regexp.MustCompile(`'fortran_order':\s*True`)

	textTypes  = regexp.MustCompile(`^[SU]`)
	wholeTypes = regexp.MustCompile(`^[iu][1248]$`)
	realTypes  = regexp.MustCompile(`^([iu][1248]|b1|f[248])$`)
)

// openArray reads the header of an array, which must have one of the types.
func openArray(r io.Reader, title string, types *regexp.Regexp) (*array, error) {
	v := &array{title: title, r: bufio.NewReaderSize(r, 16<<10), left: 1}
	magic := string(v.bytes(8))
	if !strings.HasPrefix(magic, npyMagic) {
		return nil, errorAt(0, "%s is not in NumPy's format", title)
	}
	if v.size = 4; magic[6] == 1 {
		v.size = 2
	}
	header := string(v.bytes(int(min(v.bits(), 1<<20))))
	dtype, shape := npyType.FindStringSubmatch(header), npyShape.FindStringSubmatch(header)
	switch {
	case v.err != nil:
		return nil, v.err
	case dtype == nil || shape == nil:
		return nil, errorAt(0, "%s is not a plain array of numbers", title)
	case dtype[3] == "c":
		return nil, errorAt(0, "complex matrices are not supported: weights and systems must be real")
	case dtype[3] == "O":
		return nil, errorAt(0, "%s holds Python objects: save a sparse matrix with scipy.sparse.save_npz, and a dense one as .astype(float)", title)
	case !types.MatchString(dtype[2]):
		return nil, errorAt(0, "%s has the type %s, which is not supported: save the result of .astype(float)", title, dtype[2])
	}
	v.bigEndian, v.kind, v.byColumn, v.left = dtype[1] == ">", dtype[3][0], npyFortran.MatchString(header), 1
	v.size, _ = strconv.Atoi(dtype[4])
	for _, text := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.ParseInt(text, 10, 64)
		if err != nil || n > 0 && v.left > math.MaxInt64/n {
			return nil, errorAt(0, "%s claims %s elements", title, show(shape[1]))
		}
		v.shape, v.left = append(v.shape, n), v.left*n
	}
	return v, nil
}

// readNPY reads what numpy.save writes. A vector is a matrix of one column.
func (p *parser) readNPY(r io.Reader) (err error) {
	from := &watched{Reader: r}
	defer func() { err = firstError(from.err, err) }() // a failed read also looks like damage
	v, err := openArray(from, "the array", realTypes)
	if err != nil {
		return err
	}
	if len(v.shape) > 2 {
		return errorAt(0, "the array has %d dimensions, not 1 or 2", len(v.shape))
	}
	p.Format, p.title, p.full = NPY, "a NumPy array", true
	shape := append(v.shape, 1, 1)
	rows, cols := shape[0], shape[1]
	if err := p.declare(rows, cols, 0, 0); err != nil {
		return err
	}
	for k := int64(0); v.left > 0 && v.err == nil; k++ {
		i, j := k/cols, k%cols
		if v.byColumn {
			i, j = k%rows, k/rows
		}
		if x := v.value(); x != 0 {
			if err := p.addStored(i, j, x); err != nil {
				return err
			}
		}
	}
	return v.finish()
}

func (v *array) fail(format string, args ...any) {
	if v.err == nil {
		v.err = errorAt(0, v.title+" "+format, args...)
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
		v.fail("is longer than its shape, or the other arrays, allow")
	} else if err != io.EOF {
		v.fail("is damaged: %v", err)
	}
	return v.err
}
