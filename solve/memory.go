package solve

import "errors"

// What set-up and one solve allocate besides the chains, in bytes.
const (
	vertexBytes = 220
	edgeBytes   = 40
)

// reserve counts bytes against the memory limit.
func (j *job) reserve(bytes int64) error {
	j.reserved += bytes
	if limit := j.opts.MemoryLimit; limit > 0 && j.reserved > limit {
		return &MemoryError{Need: j.reserved, Limit: limit}
	}
	return nil
}

// reserveGraph counts a working copy of a graph, with the vectors to solve on it.
func (j *job) reserveGraph(vertices, edges int) error {
	return j.reserve(vertexBytes*int64(vertices) + edgeBytes*int64(edges))
}

// wholeNeed restates a chain's memory error for the whole set-up.
func (j *job) wholeNeed(err error) error {
	if over, ok := errors.AsType[*MemoryError](err); ok {
		return &MemoryError{Need: over.Need + j.reserved, Limit: j.opts.MemoryLimit}
	}
	return err
}
