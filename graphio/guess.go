package graphio

// guesses is all that is decided about a table once its entries are read, in order. docs/formats.md
// shows the same list. Where the header and the names are is needed before that, and is told from
// the first lines: see evidence, findHeader and namedTable.
var guesses = []func(*parser) error{
	(*parser).reviewHeader,     // header: the first line may be the names of the columns after all
	(*parser).dropTotals,       // totals: a row or column of sums is no vertex
	(*parser).reviewUnpaired,   // labels: a name on one side only absorbs, or is a mistake
	(*parser).reviewNames,      // labels: missing values and near twins
	(*parser).applyOptions,     // no guess, but the rest must see the entries as the options leave them
	(*parser).classify,         // signs: a graph, a rate matrix or a system
	(*parser).findScale,        // scale: probabilities or percent
	(*parser).checkOrientation, // orientation: by rows or by columns
	(*parser).reviewWeights,    // meaning: what the weights' heading calls them
}

// clues is what reading a table leaves for the guesses.
type clues struct {
	list   *edgeList   // nil for other formats
	matrix *denseTable // likewise

	generator bool // the diagonal is negative
}
