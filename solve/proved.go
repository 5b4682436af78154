package solve

// Proved reports whether every entry of the answer is proved to have a relative error of at most
// tol, beyond any absolute tolerance. Unlike EntryBound <= tol, it is false where there is no proof.
func (r Result) Proved(tol float64) bool { return r.EntryBound > 0 && r.EntryBound <= tol }
