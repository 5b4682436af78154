package graphio

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/dilap/dilap/csr"
	"github.com/dilap/dilap/internal/kernel/race"
)

const (
	realBanner    = "%%MatrixMarket matrix coordinate real general\n"
	namedChain    = "a b | a>a:0.9 a>b:0.1 b>a:0.5 b>b:0.5"
	numberedChain = "1 2 | 1>1:0.9 1>2:0.1 2>1:0.5 2>2:0.5"
	boeingSample  = "A small graph                                                           small\n" +
		"             4             1             1             2\n" +
		"rua                        3             3             4             0\n" +
		"(10I8)          (10I8)          (3E16.8)\n" +
		"       1       2       4       5\n       3       1       3       2\n" +
		"  1.00000000E+02  2.00000000E+00  1.00000000E+00\n  3.00000000E+00\n"
	drnSample  = "@type: CTMC\n@reward_models\nr\n@nr_states\n2\n@model\nstate 0 !2 [1] goal\n\taction 0 [2]\n\t\t1 : 2\nstate 1 !3 [0]\n\taction 0 [0]\n\t\t0 : 3\n"
	tntpSample = "<NUMBER OF ZONES> 2\n<NUMBER OF NODES> 3\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n" +
		"~ \tInit node \tTerm node \tCapacity \tFree Flow Time (min)\t;\n\t1\t2\t900.5\t6\t;\n\t2\t1\t800\t4\t;\n"
)

// render gives the names and the entries of a file as "a b | a>b:1".
func render(r io.Reader, opts Options) (string, []Note, error) {
	g, err := Read(r, opts)
	if err != nil {
		return "", nil, err
	}
	m, err := g.Matrix()
	if err != nil {
		return "", nil, err
	}
	var names, entries []string
	for i := range g.Vertices.Len() {
		names = append(names, g.Vertices.Name(i))
		index, value := m.Row(i)
		for k, j := range index {
			entries = append(entries, fmt.Sprintf("%s>%s:%g", g.Vertices.Name(i), g.Vertices.Name(int(j)), value[k]))
		}
	}
	return strings.Join(names, " ") + " | " + strings.Join(entries, " "), g.Notes, nil
}

func warnings(notes []Note) (text string) {
	for _, n := range notes {
		if n.Warning {
			text += n.Text + "\n"
		}
	}
	return text
}

var readable = []struct {
	name, text string
	opts       Options
	want, warn string
}{
	{"mtx", realBanner + "% c\n3 3 2\n1 2 .5\n2 1 1D1\n", Options{}, "1 2 3 | 1>2:0.5 2>1:10", ""},
	{"mtx symmetric", "%%MatrixMarket matrix coordinate pattern symmetric\n2 2 2\n2 1\n2 2\n", Options{}, "1 2 | 1>2:1 2>1:1 2>2:1", ""},
	{"mtx under a title", "My matrix\n%%MatrixMarket matrix coordinate pattern symmetric\n2 2 1\n2 1\n", Options{}, "1 2 | 1>2:1 2>1:1", ""},
	{"mtx skew array", "%%MatrixMarket matrix array real skew-symmetric\n2 2\n1,5\n", Options{As: System}, "1 2 | 1>2:-1.5 2>1:1.5", ""},
	{"mtx array", "%%MatrixMarket matrix array integer general\n2 2\n0\n3\n4\n0\n", Options{}, "1 2 | 1>2:4 2>1:3", ""},
	{"mtx empty", realBanner + "0 0 0\n", Options{}, " | ", ""},
	{"no banner, pattern", "3 3 2\n1 2\n2 1\n", Options{}, "1 2 3 | 1>2:1 2>1:1", ""},
	{"no banner, weighted", "3 3 2\n1 2 4\n2 1 5\n", Options{}, "1 2 3 | 1>2:4 2>1:5", "--format edges"},
	{"no banner, as edges", "3 3 2\n1 2 4\n2 1 5\n", Options{Format: EdgeList}, "1 2 3 | 1>2:4 2>1:5 3>3:2", ""},
	{"self-loop first", "1 1 2\n1 2 4\n2 1 5\n", Options{}, "1 2 | 1>1:2 1>2:4 2>1:5", "--format dense"},
	{"laplacian", realBanner + "2 2 4\n1 1 2\n2 1 -2\n1 2 -3\n2 2 3\n", Options{}, "1 2 | 1>1:2 1>2:-3 2>1:-2 2>2:3", ""},
	{"cancelling parts", realBanner + "2 2 3\n1 2 -1\n1 2 3\n2 1 4\n", Options{}, "1 2 | 1>2:2 2>1:4", ""},
	{"rates", realBanner + "2 2 4\n1 1 -2\n1 2 2\n2 1 3\n2 2 -3\n", Options{}, "1 2 | 1>2:2 2>1:3", ""},
	{"rates by column", realBanner + "2 2 4\n1 1 -2\n2 1 2\n1 2 3\n2 2 -3\n", Options{}, "1 2 | 1>2:3 2>1:2", "use --reverse"},
	{"leaking rates", realBanner + "2 2 3\n1 1 -5\n1 2 2\n2 1 3\n", Options{}, "1 2 | 1>2:2 2>1:3", "--as matrix"},
	{"column-stochastic", "1 1 .25\n2 1 .75\n1 2 1\n", Options{}, "1 2 | 1>1:0.25 1>2:1 2>1:0.75", "use --reverse"},
	{"reversed", "1 1 .25\n2 1 .75\n1 2 1\n", Options{Reverse: true}, "1 2 | 1>1:0.25 1>2:0.75 2>1:1", ""},
	{"gaps", "# c\n70\t3\n3\t9\n3\t9\n", Options{}, "3 9 70 | 3>9:2 70>3:1", ""},
	{"large ids", "90000000000 5\n5 -2\n", Options{}, "-2 5 90000000000 | 5>-2:1 90000000000>5:1", ""},
	{"ids as floats", "2.0e+00 1.0e+00 5.0e-01\n1 2 3\n", Options{}, "1 2 | 1>2:3 2>1:0.5", ""},
	{"padded ids", "010 002\n002 2\n", Options{}, "002 2 010 | 002>2:1 010>002:1", ""},
	{"late name", "9 4\n4 x\n", Options{}, "9 4 x | 9>4:1 4>x:1", "--header yes"},
	{"percent names", "% c\n%C3%89 b\nb c\n", Options{}, "%C3%89 b c | %C3%89>b:1 b>c:1", ""},
	{"hash names", "#go u\nu #go\n", Options{}, "#go u | #go>u:1 u>#go:1", ""},
	{"hash comment", "#my graph\na b\n", Options{}, "a b | a>b:1", "--comment none"},
	{"comment none", "#my graph\na b\n", Options{Comment: "none"}, "#my graph a b | #my>graph:1 a>b:1", ""},
	{"commented header", "#target source\na b\n", Options{}, "b a | b>a:1", ""},
	{"inline comment", "1 2 3 # heavy\n2 1 1\n", Options{}, "1 2 | 1>2:3 2>1:1", ""},
	{"header order", "Weight,TO,From\n2,a,b\n", Options{}, "b a | b>a:2", ""},
	{"titles", "Trips in 2024;;\n;;\nsource;target;weight\n\"a;x\";b;1,5\n;;\nb;c;2\n", Options{}, "a;x b c | a;x>b:1.5 b>c:2", ""},
	{"line break in the header", "from,to,\"Trips\n(daily)\"\na,b,2\n", Options{}, "a b | a>b:2", ""},
	{"source and sink", "source a 1\nsource sink 3\n", Options{}, "source a sink | source>a:1 source>sink:3", ""},
	{"title above names", "My graph\na,b\nb,a\n", Options{}, "a b | a>b:1 b>a:1", "--header no"},
	{"points between semicolons", "a;b;1.234\n", Options{}, "a b | a>b:1.234", "--decimal comma"},
	{"title above numbers", "Some small graph\n\n1,2\n2,3\n", Options{}, "1 2 3 | 1>2:1 2>3:1", "--header no"},
	{"unknown header", "u v\n1 2\n", Options{}, "1 2 | 1>2:1", "--source"},
	{"possible header", "parent,child\na,b\nb,c\n", Options{}, "parent child a b c | parent>child:1 a>b:1 b>c:1", "--header yes"},
	{"header yes", "parent,child\na,b\n", Options{Header: Yes, Source: "child", Target: "parent"}, "b a | b>a:1", ""},
	{"index column", ",source,target,time\n0,a,b,17\n", Options{}, "a b | a>b:1", ""},
	{"weight by name", "from,to,Cost,Length\na,b,2,3\n", Options{Weight: "length"}, "a b | a>b:3", ""},
	{"weight by number", "1 2 3 4\n", Options{Weight: "4"}, "1 2 | 1>2:4", ""},
	{"weight none", "1 2 -3\n2 1\n", Options{Weight: "none"}, "1 2 | 1>2:1 2>1:1", ""},
	{"times", "1 2 1082040961\n", Options{}, "1 2 | 1>2:1.082040961e+09", "--weight none"},
	{"gephi", "Source,Target,Type\na,b,Undirected\n", Options{}, "a b | a>b:1", "--undirected"},
	{"undirected", "a b 2\n", Options{Undirected: true}, "a b | a>b:2 b>a:2", ""},
	{"spaces and decimal commas", "a b 0,5\nb a 2\n", Options{}, "a b | a>b:0.5 b>a:2", ""},
	{"grouped", "a,b,\"1,234\"\n", Options{Decimal: DecimalPoint}, "a b | a>b:1234", ""},
	{"grouped by points", "a;b;1.234\nb;a;2,5\n", Options{Decimal: DecimalComma}, "a b | a>b:1234 b>a:2.5", ""},
	{"fortran", "a b 1.5d-2\nb a 2.5-120\n", Options{}, "a b | a>b:0.015 b>a:2.5e-120", ""},
	{"quotes in names", "\"Al\"_Y\tb c\nb c\t\"x\"\"\ny\"\n", Options{}, "\"Al\"_Y b c x\"\ny | \"Al\"_Y>b c:1 b c>x\"\ny:1", ""},
	{"accents", "caf\u00e9 b\nb cafe\u0301\n", Options{}, "café b | café>b:1 b>café:1", ""},
	{"networkx", "0 1 {'weight': 2.5, 'c': 1}\n1 0 {}\n", Options{}, "0 1 | 0>1:2.5 1>0:1", ""},
	{"konect", "% sym positive\n% 2 4 4\n1\t2 3 99\n2\t3 1 100\n", Options{}, "1 2 3 4 | 1>2:3 2>1:3 2>3:1 3>2:1", ""},
	{"dimacs", "c x\np sp 3 2\na 1 2 7\nc y\na 2 1 8\n", Options{}, "1 2 3 | 1>2:7 2>1:8", ""},
	{"dimacs edge", "p edge 2 1\ne 1 2\n", Options{}, "1 2 | 1>2:1 2>1:1", ""},
	{"dimacs max", "p max 2 1\nn 1 s\nn 2 t\na 1 2 9\n", Options{}, "1 2 | 1>2:9", ""},
	{"dimacs min", "p min 2 1\na 1 2 0 9 4\n", Options{Weight: "cost"}, "1 2 | 1>2:4", ""},
	{"tntp", tntpSample, Options{}, "1 2 3 | 1>2:900.5 2>1:800", ""},
	{"tntp by name", tntpSample, Options{Weight: "free_flow_time"}, "1 2 3 | 1>2:6 2>1:4", ""},
	{"tntp from a map", "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n75674 2146237932 5 ;\n2146237932 75674 6 ;\n", Options{}, "75674 2146237932 | 75674>2146237932:5 2146237932>75674:6", ""},
	{"tntp with too many nodes", "<NUMBER OF NODES> 2\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n1 2 5 ;\n2 3 6 ;\n", Options{}, "1 2 3 | 1>2:5 2>3:6", "declares 2 nodes"},
	{"drn", drnSample, Options{}, "0 1 | 0>1:2 1>0:3", ""},
	{"prism's rows", "2 3\n0 0.5:0 0.5:1\n1 1:0\n", Options{}, "0 1 | 0>0:0.5 0>1:0.5 1>0:1", ""},
	{"arrows", "a -> b c 2\nb c -> a 3\n", Options{}, "a b c | a>b c:2 b c>a:3", ""},
	{"paths", "path,count\n3 > 1 > 3,2\n7,1\n", Options{Format: Paths}, "1 3 7 | 1>3:2 3>1:2", ""},
	{"rating table", "from,A,D,Total\nA,90,10,100\n", Options{Format: Dense, Substochastic: true}, "A D | A>A:0.9 A>D:0.1 D>D:1", ""},
	{"prism", "3 3\n0 1 1/4 go\n0 0 0.75\n1 0 1 back\n", Options{}, "0 1 2 | 0>0:0.75 0>1:0.25 1>0:1", ""},
	{"storm", "ctmc\n0 2 3\n", Options{}, "0 1 2 | 0>2:3", ""},
	{"mrmc", "STATES 2\nTRANSITIONS 1\n1 2 3\n", Options{}, "1 2 | 1>2:3", ""},
	{"adjacency", "1 2 3\n2 1\n7\n", Options{Format: AdjacencyList}, "1 2 3 7 | 1>2:1 1>3:1 2>1:1", ""},
	{"dense", "0,2\n3,0\n", Options{Format: Dense}, "1 2 | 1>2:2 2>1:3", ""},

	{"pandas", ",a,b\na,0.9,0.1\nb,0.5,0.5\n", Options{}, namedChain, ""},
	{"pandas, as dense", ",a,b\na,0.9,0.1\nb,0.5,0.5\n", Options{Format: Dense}, namedChain, ""},
	{"corner, other order", "Weather\n\nfrom/to;b;a\na;0,1;0,9\nb;0,5;0,5\n", Options{}, namedChain, ""},
	{"corner like a comment", "#,b,a\na,0.1,0.9\nb,0.5,0.5\n", Options{}, namedChain, ""},
	{"corner with spaces", "from / to a b\na 9/10 1/10\nb 1/2 1/2\n", Options{}, namedChain, ""},
	{"write.table", "\"a\" \"b\"\n\"a\" 0.9 0.1\n\"b\" 0.5 0.5\n", Options{}, namedChain, ""},
	{"tabs", "\ta\tb\na\t0.9\t0.1\nb\t0.5\t0.5\n", Options{}, namedChain, ""},
	{"column names only", "a,b\n0.9,0.1\n0.5,0.5\n", Options{}, namedChain, ""},
	{"row names only", "a,0.9,0.1\nb,0.5,0.5\n", Options{}, namedChain, ""},
	{"bare", "0.9 0.1\n0.5 0.5\n", Options{}, numberedChain, ""},
	{"bare, whole first row", "0 1 0\n.5 0 .5\n1 0 0\n", Options{}, "1 2 3 | 1>2:1 2>1:0.5 2>3:0.5 3>1:1", ""},
	{"bare, like names", "0 1 2\n1 0.5 3\n2 3 0\n", Options{Format: Dense}, "1 2 3 | 1>2:1 1>3:2 2>1:1 2>2:0.5 2>3:3 3>1:2 3>2:3", ""},
	{"numeric names", ",2,1\n1,0.1,0.9\n2,0.5,0.5\n", Options{}, numberedChain, ""},
	{"numeric names, no corner", "1 2\n1 0.9 0.1\n2 0.5 0.5\n", Options{}, numberedChain, ""},
	{"numeric corner", "0 1 2\n1 0.9 0.1\n2 0.5 0.5\n", Options{}, numberedChain, "--header no"},
	{"numeric columns only", "1,2\n0.9,0.1\n0.5,0.5\n", Options{}, numberedChain, ""},
	{"write.csv", "\"\",\"V1\",\"V2\"\n\"1\",0.9,0.1\n\"2\",0.5,0.5\n", Options{}, numberedChain, ""},
	{"R's print", "     [,1] [,2]\n[1,]  0  1\n[2,]  1  0\n", Options{}, "[1,] [2,] | [1,]>[2,]:1 [2,]>[1,]:1", ""},
	{"R's names", ",a.x,b\na x,0,2\nb,3,0\n", Options{}, "a x b | a x>b:2 b>a x:3", ""},
	{"states like columns", ",start,end\nstart,0,2\nend,3,0\n", Options{}, "start end | start>end:2 end>start:3", ""},
	{"blank cells", ",a,b\na,,2\nb,3,\n", Options{}, "a b | a>b:2 b>a:3", "blank"},
	{"skipped header", "a,b\n0,2\n3,0\n", Options{Format: Dense, Header: Yes}, "1 2 | 1>2:2 2>1:3", ""},
	{"square of whole numbers", "0 1 2\n1 2 5\n2 1 3\n", Options{}, "0 1 2 | 0>1:2 1>2:5 2>1:3", "--format dense"},
	{"square, as edges", "1 2\n2 1\n", Options{Format: EdgeList}, "1 2 | 1>2:1 2>1:1", ""},
	{"wide square", "0 1 0 0\n0 0 1 0\n0 0 0 1\n2 0 0 0\n", Options{}, "1 2 3 4 | 1>2:1 2>3:1 3>4:1 4>1:2", "--format dense"},
	{"square with signs", "2 -1\n-1 2\n", Options{}, "1 2 | 1>1:2 1>2:-1 2>1:-1 2>2:2", "--format dense"},
	{"square under column names", "# source target weight time\n1 2 3 4\n2 1 3 4\n1 2 3 5\n2 1 1 6\n", Options{}, "1 2 | 1>2:6 2>1:4", ""},
	{"edges like names", "0,1,2\n0,2,6\n1,2,4\n2,2,1\n", Options{}, "0 1 2 | 0>1:2 0>2:6 1>2:4 2>2:1", ""},
	{"negative names", "-1 -1\n0 1\n", Options{}, "-1 0 1 | -1>-1:1 0>1:1", "--format dense"},
	{"names in capitals", ",A,B\na,0.9,0.1\nb,0.5,0.5\n", Options{}, namedChain, ""},
	{"margins", ",a,All\na,2,2\nAll,2,2\n", Options{}, "a | a>a:2", ""},
	{"margins that are no sums", ",a,All\na,2,3\nAll,2,2\n", Options{}, "a All | a>a:2 a>All:3 All>a:2 All>All:2", "sums"},
	{"a row of totals", ",a,b\na,.9,.1\nb,.5,.5\nTotal,1.4,.6\n", Options{}, namedChain, ""},
	{"percent signs", "from,a,b\na,90%,10%\nb,50%,50%\n", Options{}, namedChain, ""},
	{"a bad cell", "n/a,.5,.5\n.2,.7,.1\n.2,.7,.1\n", Options{}, "n/a .5 .2 .7 | n/a>.5:0.5 .2>.7:0.2", "--format dense"},
	{"short weights in float32", "0.70000005 -0.7\n-0.7 0.7\n", Options{}, "1 2 | 1>1:0.7 1>2:-0.7 2>1:-0.7 2>2:0.7", "singular"},
	{"shifted stencil", "-1.000001 1\n1 -1.000001\n", Options{Solving: true}, "1 2 | 1>1:-1.000001 1>2:1 2>1:1 2>2:-1.000001", ""},
	{"counts like names", "3 2\n2 3 1\n3 3 3\n", Options{}, "1 2 3 | 2>3:1 3>3:3", ""},
	{"a comment last", "a b\n#c\n", Options{}, "a b | a>b:1", ""},
	{"split names with numbers", "Hall Attic 2\nHall Room 1 3\n", Options{Weight: "none"}, "Hall Attic Room | Hall>Attic:1 Hall>Room:1", "double quotes"},
	{"weight first", "weight,from,to\n.5,1,2\n.5,2,3\n2,3,1\n", Options{}, "1 2 3 | 1>2:0.5 2>3:0.5 3>1:2", ""},

	{"konect, weights later", "% asym positive\n1 2\n2 3 5\n3 1\n", Options{}, "1 2 3 | 1>2:1 2>3:5 3>1:1", ""},
	{"konect, weights first", "% asym positive\n1 2 4 99\n2 1\n", Options{}, "1 2 | 1>2:4 2>1:1", ""},
	{"konect, a header without the weights", "% asym positive\n% from to\n1 2\n2 1 4\n", Options{}, "1 2 | 1>2:1 2>1:4", ""},
	{"bipartite, as edges", "% bip unweighted\n1 2\n", Options{Format: EdgeList}, "1 2 | 1>2:1", "bipartite"},
	{"tuples", "(0, 0) (0, 1)\n(0, 1) (0, 0)\n", Options{}, "(0, 0) (0, 1) | (0, 0)>(0, 1):1 (0, 1)>(0, 0):1", ""},
	{"tuples with attributes", "(0, (1, 2)) ('a b', 1) {'weight': 2, 'c': 1}\n", Options{}, "(0, (1, 2)) ('a b', 1) | (0, (1, 2))>('a b', 1):2", ""},
	{"tuples between commas", "(0,0),(0,1),2\n", Options{}, "(0,0) (0,1) | (0,0)>(0,1):2", ""},
	{"intervals", "[0, 1) (1, 2] 0,5\n", Options{}, "[0, 1) (1, 2] | [0, 1)>(1, 2]:0.5", ""},
	{"split names", "New York Boston\n", Options{Weight: "none"}, "New York | New>York:1", "double quotes"},
	{"weights as successors", "1 2 0.5\n2 1\n", Options{Format: AdjacencyList}, "1 2 0.5 | 1>2:1 1>0.5:1 2>1:1", "no weights"},

	{"dust", "0.9 0.1 -1e-18\n0 0 1\n1 0 0\n", Options{}, "1 2 3 | 1>1:0.9 1>2:0.1 2>3:1 3>1:1", ""},
	{"dust in a list", "a b 1\na c -1e-17\nb b -1e-16\nb a 1\n", Options{}, "a b c | a>b:1 b>a:1", ""},
	{"dust of float32", "0.33333334 0.6666667 -2.9802322e-08\n0 0 1\n1 0 0\n", Options{}, "1 2 3 | 1>1:0.33333334 1>2:0.6666667 2>3:1 3>1:1", ""},
	{"dust in a system", "2 -1 1e-17\n-1 2 0\n0 0 1\n", Options{Format: Dense}, "1 2 3 | 1>1:2 1>2:-1 2>1:-1 2>2:2 3>3:1", ""},
	{"small rates", "-1e-20 1e-20\n1 -1\n", Options{Solving: true}, "1 2 | 1>2:1e-20 2>1:1", "sign reversed"},
	{"rounded rates", "-0.3333 0.1667 0.1667\n1 -1 0\n1 0 -1\n", Options{Solving: true}, "1 2 3 | 1>2:0.1667 1>3:0.1667 2>1:1 3>1:1", "sign reversed"},
	{"stencil", "-2 1\n1 -2\n", Options{Format: Dense, Solving: true}, "1 2 | 1>1:-2 1>2:1 2>1:1 2>2:-2", ""},
	{"shifted Laplacian", "1.000001 -1\n-1 1.000001\n", Options{}, "1 2 | 1>1:1.000001 1>2:-1 2>1:-1 2>2:1.000001", ""},
	{"shift in the last digit", "1.23457 -1.23456\n-1.23456 1.23457\n", Options{}, "1 2 | 1>1:1.23457 1>2:-1.23456 2>1:-1.23456 2>2:1.23457", ""},
	{"forced Laplacian", "1 1 2.01\n1 2 -2\n2 2 3\n2 1 -3\n", Options{As: Laplacian}, "1 2 | 1>1:2 1>2:-2 2>1:-3 2>2:3", ""},
	{"Laplacian with no diagonal", "1 2 -2\n2 1 -3\n", Options{As: Laplacian}, "1 2 | 1>1:3 1>2:-2 2>1:-3 2>2:2", "more than rounding"},

	{"rb", boeingSample, Options{}, "1 2 3 | 1>2:2 2>3:3 3>1:100 3>2:1", ""},
	{"hb, fields that touch", "%\n 4 1 1 1 1\nRSA 2 2 3 0\n(3I1) (3I1) (1P,3D8.1) (2E8.1)\nF 1 0\n134\n122\n 2.0D+00-1.0D 00  30.000\n 1.0 1.0\n", Options{}, "1 2 | 1>1:2 1>2:-1 2>1:-1 2>2:3", ""},
	{"rb pattern", "t\n2 1 1 0\npua 2 2 1 0\n(40I2) (40I2)\n 1 2 2\n 2\n", Options{}, "1 2 | 2>1:1", ""},
	{"rb, loose widths", "t\n3 1 1 1\nrua 2 2 2 0\n(40I2) (40I2) (3E25.16)\n1 2 3\n2 1\n1.5E+00 2.5E+00\n", Options{}, "1 2 | 1>2:2.5 2>1:1.5", ""},
}

func TestRead(t *testing.T) {
	for _, c := range readable {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			text := strings.ReplaceAll(strings.TrimSuffix(c.text, "\n"), "\n", end)
			got, notes, err := render(iotest.OneByteReader(strings.NewReader(text)), c.opts)
			if warned := warnings(notes); err != nil || got != c.want || !strings.Contains(warned, c.warn) || c.warn == "" && warned != "" {
				t.Errorf("%s, %q: got %q, %v, warnings %q; want %q, warning %q", c.name, end, got, err, warned, c.want, c.warn)
				break
			}
		}
	}
}

var refused = []struct {
	text string
	opts Options
	line int
	says string
}{
	{"", Options{}, 0, "no data"},
	{"a b 1\nb c -2\n", Options{}, 2, "entry (b, c): the weight -2 is negative"},
	{"a b 1\nb c NaN\n", Options{}, 2, "not a number"},
	{"a b 1\nb c inf\n", Options{}, 2, "not finite"},
	{"a b 1\nb c 1e-400\n", Options{}, 2, "range"},
	{"a b 1\nb c 0x10\n", Options{}, 2, "not a number"},
	{"a b 1e308\na b 1e308\n", Options{Reverse: true}, 0, "entry (a, b)"},
	{"1 2 3\n2 1\n3 1 2\n", Options{}, 2, "--format adjacency"},
	{"1 2\n2 1 3\n3\n", Options{}, 2, "--format adjacency"},
	{"1 2 3 4\n", Options{}, 1, "--weight 3"},
	{"a b likes\n", Options{}, 1, "--weight none"},
	{"from,to,cost,length\na,b,1,2\n", Options{}, 1, "--weight"},
	{"from,to,cost\na,b,1\n", Options{Weight: "size"}, 0, "from, to, cost"},
	{"from,to,weight\na,b,1,5\n", Options{}, 2, "quotes"},
	{"from to\nto be\n", Options{}, 1, "--header"},
	{"a b\nsource sink\nb a\n", Options{}, 2, "--header"},
	{"a b 1,234\n", Options{}, 1, "--decimal"},
	{"a;b;1.234\nb;a;2,5\n", Options{}, 2, "--decimal"},
	{"0 .5 .5\n.5 0 .5\n", Options{}, 1, "--format dense"},
	{"0 1 1\n1 0 1\n1 1 0\n", Options{}, 1, "--format dense"},
	{"3 3 5\n1 2 1\n2 3 1\n", Options{}, 1, "--format mtx"},
	{"a,b\n\"c,d\ne,f\n", Options{}, 2, "never closed"},
	{"a b\n\xe9 c\n", Options{Encoding: "utf-8"}, 2, "--encoding"},
	{"% bip unweighted\n1 1\n", Options{}, 1, "bipartite"},
	{"digraph G {\na -> b\n}\n", Options{}, 1, "not supported"},
	{"mdp\n0 0 1 1\n", Options{}, 1, "MDP"},
	{"2 2 2\n0 0 1 1\n1 0 0 1 a\n", Options{}, 1, "MDP"},
	{"# Transitions (MDP)\n2 2 2\n0 0 1 1\n", Options{}, 1, "MDP"},
	{"2 3\n0 1 1\n1 0 1\n", Options{}, 3, "ends after 2"},
	{"p sp 2 2\na 1 2 1\n", Options{}, 2, "ends after 1"},
	{"p sp 2 1\na 1 3 1\n", Options{}, 2, "outside 1 to 2"},
	{"%%MatrixMarket matrix coordinate complex general\n1 1 0\n", Options{}, 1, "complex"},
	{"%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n", Options{}, 0, "mirror"},
	{realBanner + "2 2 2\n1 2 1\n2 1 -1\n", Options{}, 0, "entry (2, 1) = -1"},
	{realBanner + "2 2 1\n2 1 -1\n", Options{As: Weights}, 0, "entry (2, 1) = -1"},
	{realBanner + "2 3 0\n", Options{}, 0, "not square"},
	{realBanner + "1 1 0\n", Options{Weight: "cost"}, 0, "none to choose"},
	{"a b\nc d\n", Options{MaxVertices: 3}, 2, "--max-vertices"},
	{"1 2\n2 3\n3 1\n", Options{MaxEdges: 2}, 3, "--max-edges"},
	{"1 2\n2 3\n", Options{MaxEdges: 3, Undirected: true}, 0, "--max-edges"},
	{"1 2\n123456 7\n", Options{MaxLine: 6}, 2, "--max-line"},
	{gzipped(strings.Repeat("1 2\n", 1e5)), Options{MaxBytes: 1e4}, 0, "--max-bytes"},
	{gzipped(strings.Repeat("1 2\n", 1e5))[:300], Options{}, 0, "cut short"},
	{"\xfd7zXZ\x00\x00", Options{}, 0, "xz -dc"},
	{",a,b\na,.9,.1\nc,.5,.5\n", Options{}, 3, `"c" is not among the columns`},
	{",a,b,c\na,0,1,0\nb,1,0,0\n", Options{}, 1, `"c" has no row`},
	{",a,b\na,.9,.1\na,.5,.5\n", Options{}, 3, "twice"},
	{",a,b\na,NA,1\nb,1,0\n", Options{}, 2, `"NA" is not a number`},
	{",a,b\na,.9,.1\nb,.5,.5\nTotal,1.4,.9\n", Options{}, 4, `"Total" is not among`},
	{",a,b,note\na,.9,.1,x\nb,.5,.5,y\n", Options{}, 2, `"x" is not a number`},
	{"Oslo Moss {}\nOslo Mo i Rana {}\n", Options{}, 2, "double quotes"},
	{"from,a,b\na,90%%,10%\nb,50%,50%\n", Options{}, 2, `"90%%" is not a number`},
	{"from,a,b\na,.9,.1\nc,.5,.5\n", Options{}, 3, `"c" is not among`},
	{"New York Boston\nBoston New York\n", Options{}, 1, "double quotes"},
	{"Oslo Bergen\nOslo Mo i Rana\n", Options{}, 2, "double quotes"},
	{"(0, 1)\n(1, 2)\n", Options{}, 1, "no column left"},
	{"0.9 0.1 -1e-9\n0 0 1\n1 0 0\n", Options{}, 0, "entry (1, 3) = -1e-09"},
	{"a b 1\na c -1e-17\nb a -1e-3\nb c 1\n", Options{}, 3, "entry (b, a)"},
	{"a b 1\nb a 1e-20\nb c -1e-20\n", Options{}, 3, "entry (b, c)"},
	{"a b 1\nb a 1\n", Options{As: Laplacian}, 0, "leave out --as laplacian"},
	{boeingSample[:len(boeingSample)-17], Options{}, 7, "1 values short"},
	{strings.Replace(boeingSample, "rua", "cua", 1), Options{}, 3, "complex"},
	{strings.Replace(boeingSample, "rua", "rue", 1), Options{}, 3, "assemble"},
	{strings.Replace(boeingSample, "4       5", "4       6", 1), Options{}, 5, "pointers"},
	{strings.Replace(boeingSample, "3       2", "3       4", 1), Options{}, 6, "outside 1 to 3"},
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = io.WriteString(w, text) // a bytes.Buffer does not fail
	_ = w.Close()
	return b.String()
}

func wantParseError(t *testing.T, text string, err error, line int, says string) {
	t.Helper()
	parse, ok := errors.AsType[*ParseError](err)
	if !ok || !errors.Is(err, csr.ErrInput) || parse.Line != line || !strings.Contains(parse.Reason, says) {
		t.Errorf("%.70q: got %v, want line %d and %q", text, err, line, says)
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range refused {
		_, _, err := render(strings.NewReader(c.text), c.opts)
		wantParseError(t, c.text, err, c.line, c.says)
	}
}

func TestEncodings(t *testing.T) {
	const text, want = "source,target\r\nZürich,€uro\r\n", "Zürich €uro | Zürich>€uro:1"
	for _, enc := range []encoding.Encoding{
		unicode.UTF8BOM, charmap.Windows1252, utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		data, err := enc.NewEncoder().String(text)
		if err != nil {
			t.Fatal(err)
		}
		for _, data := range []string{data, gzipped(data)} {
			if got, _, err := render(strings.NewReader(data), Options{}); got != want {
				t.Errorf("%v: got %q, %v", enc, got, err)
			}
		}
	}
	if got, _, err := render(strings.NewReader("\xe4\xe0 b\n"), Options{Encoding: "windows-1251"}); got != "да b | да>b:1" {
		t.Errorf("windows-1251: got %q, %v", got, err)
	}
}

func TestReaderFailureIsNotBadInput(t *testing.T) {
	failure := errors.New("disk failure")
	for _, head := range []string{realBanner + "9 9 9000\n" + strings.Repeat("1 2 1\n", 8000), gzipped("1 2\n")[:12]} {
		_, err := Read(io.MultiReader(strings.NewReader(head), iotest.ErrReader(failure)), Options{})
		if !errors.Is(err, failure) || errors.Is(err, csr.ErrInput) {
			t.Errorf("got %v, want the reader's error", err)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestLyingHeadersAllocateNothing(t *testing.T) {
	for _, text := range []string{
		realBanner + "2000000000 2000000000 900000000000\n1 2 1\n",
		realBanner + "100000000 100000000 1000000000\n1 2 1\n",
		"%%MatrixMarket matrix array real general\n40000 40000\n1\n",
		"p sp 2000000000 900000000000\na 1 2 1\n",
		"p sp 100000000 1000000000\na 1 2 1\n",
		"2000000000 900000000000\n0 1 1\n",
		"2000000000 2000000000 900000000000\n1 2 1\n",
		"dtmc\n0 2000000000 1\n",
		"t\n1 1 1 1\nrua 100000000 100000000 1000000000 0\n(1I8) (1I8) (1E8.1)\n1\n",
		npyFile("<f8", "False", "100000000, 100000000", 1),
		"% asym positive\n% 900000000000 2000000000 2000000000\n1 2\n",
		"<NUMBER OF NODES> 100000000\n<NUMBER OF LINKS> 1000000000\n<END OF METADATA>\n1 2 1 ;\n",
	} {
		var err error
		if size := allocated(func() { _, err = Read(strings.NewReader(text), Options{}) }); size > 4<<20 || !errors.Is(err, csr.ErrInput) {
			t.Errorf("%q: allocated %d bytes, error %v", text, size, err)
		}
	}
	g, err := Read(strings.NewReader(realBanner+"100000000 100000000 1\n1 100000000 .5\n"), Options{})
	if err != nil || g.Vertices.Name(99999999) != "100000000" {
		t.Errorf("10⁸ vertices: %v", err)
	}
}

// randomLines returns m lines in the given format, of two numbers from 1 to n and a weight.
func randomLines(format string, n, m int) ([]byte, []csr.Edge) {
	r := rand.New(rand.NewPCG(1, 2))
	var text []byte
	edges := make([]csr.Edge, m)
	for k := range edges {
		edges[k] = csr.Edge{From: k % n, To: r.IntN(n), Weight: r.ExpFloat64()}
		text = fmt.Appendf(text, format, edges[k].From+1, edges[k].To+1, edges[k].Weight)
	}
	return text, edges
}

func TestLargeFiles(t *testing.T) {
	const n, m = 5000, 150_000
	for _, c := range []struct{ head, format string }{
		{fmt.Sprintln(realBanner, n, n, m), "%d %d %.17g\n"},
		{"from,to,weight\r\n", "%d,%d,%.17g\r\n"},
		{fmt.Sprintln("p sp", n, m), "a %d %d %.17g\n"},
		{"% asym positive\n", "%d\t%d %.17g 1234\n"},
	} {
		body, edges := randomLines(c.format, n, m)
		text := c.head + string(body)
		var g *Graph
		var err error
		size := allocated(func() { g, err = Read(strings.NewReader(text), Options{}) })
		if err != nil || g.NumEntries() != m {
			t.Fatalf("%q: %v", c.format, err)
		}
		// The race detector makes sync.Pool drop items, so regexp allocates its state again at random.
		if !race.Enabled && size > 16*(m+blockSize)+4<<20 {
			t.Errorf("%q: allocated %d bytes for %d edges", c.format, size, m)
		}
		k := 0
		for e := range g.Entries() {
			if e != edges[k] {
				t.Fatalf("%q: entry %d is %v, want %v", c.format, k, e, edges[k])
			}
			k++
		}
		_, err = Read(strings.NewReader(text+"?\n"), Options{})
		wantParseError(t, c.format, err, strings.Count(text, "\n")+1, "")
	}
}

func TestWeightsThatBeginLate(t *testing.T) {
	got, _, err := render(strings.NewReader("% asym positive\n"+strings.Repeat("1 2\n", 1000)+"2 1 7\n2 1\n2 1 \n"), Options{})
	if want := "1 2 | 1>2:1000 2>1:9"; got != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}

func TestAdjacencyIsNotAdvisedForSplitNames(t *testing.T) {
	for text, want := range map[string]bool{"a b c\nb a\nc\n": true, "Oslo Bergen\nBergen Mo i Rana\n": false, "1 2\n2 1 0.5\n": false} {
		if _, err := Read(strings.NewReader(text), Options{}); err == nil || strings.Contains(err.Error(), "--format adjacency") != want {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

// The tables are longer than the sample that tells their format.
func TestLargeTables(t *testing.T) {
	const n = sampleLines + 50
	for _, named := range []bool{false, true} {
		var text strings.Builder
		for j := 0; j < n && named; j++ {
			fmt.Fprintf(&text, ",s%d", n-1-j)
		}
		for i := range n {
			cells, j := slices.Repeat([]string{"0"}, n), (i+1)%n
			if text.WriteString("\n"); named {
				fmt.Fprintf(&text, "s%d,", i)
				j = n - 1 - j
			}
			cells[j] = "1"
			text.WriteString(strings.Join(cells, ","))
		}
		g, err := Read(strings.NewReader(text.String()), Options{})
		if err != nil || g.NumEntries() != n || g.Vertices.Len() != n {
			t.Fatalf("named %v: %v", named, err)
		}
		for e := range g.Entries() {
			if e.To != (e.From+1)%n {
				t.Fatalf("named %v: entry %v is not on the ring", named, e)
			}
		}
	}
}

func TestNPZ(t *testing.T) {
	const weighted = "0 1 2 | 0>1:2 1>2:3 2>0:100 2>1:1"
	for name, want := range map[string]string{
		"csr_f8": weighted, "csc_f4": weighted, "coo_i8": weighted, "csr_i1": weighted, "coo_u2": weighted, "csc_f2_stored": weighted,
		"bool": "0 1 2 | 0>1:1 1>2:1 2>0:1 2>1:1", "complex": "complex", "dia": "tocsr", "outside": "(0, 7) is outside",
	} {
		f, err := os.Open("testdata/" + name + ".npz")
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range []io.Reader{f, io.NewSectionReader(f, 0, 1<<20)} {
			if got, _, err := render(r, Options{}); strings.Contains(want, "|") && got != want {
				t.Errorf("%s: got %q, %v", name, got, err)
			} else if got != want {
				wantParseError(t, name, err, 0, want)
			}
		}
		if err := f.Close(); err != nil {
			t.Fatal(err)
		}
	}
}

func TestKindTimeAndRelease(t *testing.T) {
	for text, want := range map[string]string{
		"2 2\n0 1 1\n1 0 3\n":                 "tra graph continuous",
		"2 2\n0 1 1\n1 0 1.001\n":             "tra graph continuous",
		"3 3\n0 0 .333\n0 1 .333\n0 2 .333\n": "tra graph unknown",
		"dtmc\n0 0 1\n":                       "tra graph discrete",
		"# Transitions (CTMC)\n2 1\n0 1 4\n":  "tra graph continuous",
		realBanner + "2 2 1\n1 2 -1\n":        "mtx matrix unknown",
	} {
		g, err := Read(strings.NewReader(text), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if got := fmt.Sprint(g.Format, g.Kind, g.Time); got != want {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
		g.Release()
		if _, err := g.Matrix(); err == nil {
			t.Error("Matrix succeeded after Release")
		}
	}
	if _, err := ReadFile("testdata/absent", Options{}); !errors.Is(err, os.ErrNotExist) || !errors.Is(err, csr.ErrInput) {
		t.Errorf("a missing file: %v", err)
	}
}

func BenchmarkRead(b *testing.B) {
	const n, m = 250_000, 1_000_000
	for _, c := range []struct{ name, head, format string }{
		{"mtx", fmt.Sprintln(realBanner, n, n, m), "%d %d %.17g\n"},
		{"edges", "", "%[1]d\t%[2]d\n"},
		{"edges-crlf", "", "%[1]d\t%[2]d\r\n"},
		{"csv", "source,target,weight\n", "%d,%d,%.6g\n"},
		{"dimacs", fmt.Sprintln("p sp", n, m), "a %d %d %.0f\n"},
		{"names", "", "page_%[1]d\tpage_%[2]d\n"},
		{"names-weighted", "", "page_%d\tpage_%d\t%.6g\n"},
	} {
		b.Run(c.name, func(b *testing.B) {
			body, _ := randomLines(c.format, n, m)
			text := append([]byte(c.head), body...)
			b.SetBytes(int64(len(text)))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := Read(bytes.NewReader(text), Options{}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
