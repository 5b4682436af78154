package adj

import "context"

type connectedKey struct{}

// Connected returns a context that carries the fact that g is strongly connected, through calls that
// have no other place for it, so that they need not find it out again.
func Connected(ctx context.Context, g *Lists) context.Context {
	return context.WithValue(ctx, connectedKey{}, g)
}

// KnownConnected reports whether ctx carries that fact about these very arrays.
func (g *Lists) KnownConnected(ctx context.Context) bool {
	known, ok := ctx.Value(connectedKey{}).(*Lists)
	return ok && len(g.Index) > 0 && len(known.Index) == len(g.Index) && &known.Index[0] == &g.Index[0] && &known.Start[0] == &g.Start[0]
}
