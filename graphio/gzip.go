package graphio

import (
	"bufio"
	"compress/gzip"
	"errors"
	"io"
)

// gzipStream reads the members of a gzip file in turn. Like gzip itself it passes over zeros
// after one, with which tapes and some archivers fill a block.
type gzipStream struct {
	from   *bufio.Reader
	member *gzip.Reader
}

func newGzipStream(from *bufio.Reader) (*gzipStream, error) {
	member, err := gzip.NewReader(from)
	if err != nil {
		return nil, err
	}
	member.Multistream(false)
	return &gzipStream{from, member}, nil
}

func (g *gzipStream) Read(p []byte) (n int, err error) {
	for {
		if n, err = g.member.Read(p); !errors.Is(err, io.EOF) {
			return n, err
		}
		if err = g.nextMember(); n > 0 || err != nil {
			return n, err
		}
	}
}

func (g *gzipStream) nextMember() error {
	for {
		c, err := g.from.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			_ = g.from.UnreadByte() // one was just read
			err := g.member.Reset(g.from)
			g.member.Multistream(false)
			return err
		}
	}
}
