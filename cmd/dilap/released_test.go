package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/dilap/dilap/cmd/dilap/internal/output"
)

// releasedRuns are the command lines whose exit codes, columns and report fields are held.
var releasedRuns = []string{
	"solve examples/town.csv --rhs examples/supply.txt",
	"solve examples/town.csv --rhs examples/supply.txt --transpose --project",
	"solve grid.mtx --rhs two.txt --method chain --iteration gmres --repeat 2",
	"solve grid.mtx --rhs b.txt --method paper --iteration richardson",
	"solve grid.mtx --rhs b.txt --method chain --max-iterations 1",
	"solve grid.mtx --rhs b.txt --method chain --memory-limit 1KB",
	"solve examples/town.csv --rhs examples/homes.tsv",
	"solve missing.txt --rhs b.txt",
	"perron examples/town.csv",
	"stationary examples/town.csv",
	"stationary examples/town.csv --continuous --log",
	"stationary examples/ruin.txt",
	"stationary examples/ruin.txt --by-class",
	"stationary examples/ruin.txt --start 2",
	"pagerank examples/town.csv --top 3",
	"hitting examples/ruin.txt --to 0,4",
	"hitting examples/ruin.txt --to nowhere",
	"committor examples/ruin.txt --from 0 --to 4",
	"committor examples/town.csv --from station --to mill --backward",
	"absorb examples/ruin.txt",
	"absorb examples/ruin.txt --start 2",
	"reward examples/town.csv --reward examples/supply.txt --to harbour",
	"visits examples/ruin.txt --start 2 --to 0,4",
	"commute examples/town.csv --pairs examples/pairs.txt",
	"info examples/ruin.txt --classes",
	"sparsify grid.mtx --eps 0.5 -o sparse.mtx",
	"schur grid.mtx --keep 1,20,381,400 --eps 0.5 -o schur.mtx",
	"transient examples/ruin.txt --start 2 --time 1,2",
	"transient examples/ruin.txt --start 2 --time 1e12 --cumulative --sum-over 4",
	"timescales examples/town.csv --count 2",
	"flux examples/town.csv --from station --to mill",
	"stationary examples/town.csv --mean examples/supply.txt",
	"visits examples/ruin.txt --start 2 --sum-over 1,2",
}

// surface lists what a script can depend on, one fact a line.
func surface(t *testing.T) (facts []string) {
	workspace(t)
	root := (&app{files: new(output.Files)}).rootCommand()
	root.PersistentFlags().VisitAll(func(f *pflag.Flag) { facts = append(facts, flagFact("dilap", f)) })
	for _, cmd := range root.Commands() {
		cmd.LocalFlags().VisitAll(func(f *pflag.Flag) { facts = append(facts, flagFact(cmd.Name(), f)) })
	}
	call(t, exitOK, "gen vortex2 400 -q -o grid.mtx --rhs b.txt")
	write(t, "two.txt", "1 2\n-1 -2\n"+strings.Repeat("0 0\n", 398))
	for i, line := range releasedRuns {
		var stdout, stderr strings.Builder
		report := fmt.Sprintf("report%d.json", i)
		args := strings.Fields(line + " -q")
		if args[0] != "info" {
			args = append(args, "--report", report)
		}
		found := []string{fmt.Sprint("exit ", run(t.Context(), args, &output.Files{Stdout: &stdout, Stderr: &stderr}))}
		if header, _, ok := strings.Cut(stdout.String(), "\n"); ok {
			for k, name := range strings.Split(header, "\t") {
				found = append(found, fmt.Sprint("column ", k+1, " ", name))
			}
		}
		if _, err := os.Stat(report); err == nil {
			found = append(found, fieldFacts(t, "", readReport(t, report))...)
		}
		for _, fact := range found {
			facts = append(facts, line+": "+fact)
		}
	}
	return facts
}

func flagFact(command string, f *pflag.Flag) string {
	return fmt.Sprintf("%s: flag --%s short %q bare %q", command, f.Name, f.Shorthand, f.NoOptDefVal)
}

// fieldFacts names each field with its kind, and those of the first element of each list.
func fieldFacts(t *testing.T, prefix string, f fields) (facts []string) {
	for name, value := range f {
		kind := "number or null"
		switch value[0] {
		case '"':
			kind = "string"
		case 't', 'f':
			kind = "boolean"
		case '[':
			kind = "list"
			var list []fields
			if err := json.Unmarshal(value, &list); err != nil {
				t.Fatal(err)
			}
			if len(list) > 0 {
				facts = append(facts, fieldFacts(t, name+".", list[0])...)
			}
		}
		facts = append(facts, "field "+prefix+name+" "+kind)
	}
	return facts
}

// testdata/released.txt holds the surface of the releases. Lines are added to it, and never changed.
func TestReleasedSurfaceStays(t *testing.T) {
	released := contents(t, filepath.Join(repository, "cmd/dilap/testdata/released.txt"))
	today := make(map[string]bool)
	for _, fact := range surface(t) {
		today[fact] = true
	}
	heading, held := "", 0
	for line := range strings.Lines(released) {
		fact, indented := strings.CutPrefix(strings.TrimRight(line, "\r\n"), "\t")
		if !indented {
			heading = fact
			continue
		}
		if held++; !today[heading+": "+fact] {
			t.Errorf("%s no longer has: %s", heading, fact)
		}
	}
	if held == 0 {
		t.Error("nothing is held")
	}
}
