// Package graphio reads graphs, matrices, vectors and vertex sets from files as people have
// them, and writes Matrix Market files and tables.
//
// [Read] tells the compression, the encoding and the format from the content: Matrix Market,
// Rutherford–Boeing, edge lists (SNAP, KONECT, CSV, TSV), full matrices, DIMACS, TNTP, PRISM and
// Storm .tra, Storm's DRN, NumPy's .npy and SciPy's sparse .npz, also inside a tar or zip archive.
// With package xlsx it reads workbooks too. [FromPaths] counts the steps of observed sequences.
// Where a file can be read in two ways, the error or a warning among [Graph.Notes] names the
// dilap command's flag that settles it. [Options] has a field for each such flag.
//
// docs/formats.md is the reference for the formats.
package graphio
