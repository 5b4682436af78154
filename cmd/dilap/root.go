package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/dilap/dilap"
	"github.com/dilap/dilap/cmd/dilap/internal/output"
)

// app is what all subcommands share.
type app struct {
	files *output.Files
	commonFlags
	modesPath string // the further output of timescales
	parsed    bool   // the command line was accepted
}

// run carries out a command line and returns the exit code.
func run(ctx context.Context, args []string, files *output.Files) int {
	a := &app{files: files}
	root := a.rootCommand()
	root.SetArgs(append([]string{}, args...)) // nil would stand for os.Args
	cmd, err := root.ExecuteContextC(ctx)
	switch {
	case err == nil:
		return exitOK
	case !a.parsed:
		say(files.Stderr, "%s\nRun '%s --help' for usage.", strings.TrimSpace(err.Error()), cmd.CommandPath())
		return exitInput
	case errors.Is(err, syscall.EPIPE):
		return exitSignal + int(syscall.SIGPIPE)
	}
	say(files.Stderr, "%v", err)
	return exitCode(err)
}

// say prints a message. There is nowhere to report that it failed.
func say(w io.Writer, format string, args ...any) {
	_, _ = fmt.Fprintf(w, "dilap: "+format+"\n", args...)
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "dilap",
		Short: "Solve directed Laplacian systems and random-walk questions",
		Long: `dilap solves directed Laplacian systems and answers random-walk questions.

A FILE holds a graph, in which W[u,v] is the weight of the edge u → v. It may be
Matrix Market, an edge list, DIMACS, TNTP, .tra or .npz, compressed or not, and
"-" is standard input. A SET is a,b,c or @file with one vertex a line.
Answers go to standard output as a TSV table, and all else to standard error.

Exit codes: 0 done, 1 other failure, 2 bad input, 3 no convergence,
4 out of time or memory.`,
		Example: `  dilap solve examples/town.csv --rhs examples/supply.txt
  dilap pagerank examples/town.csv --top 3`,
		Version:       version(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetOut(a.files.Stdout)
	root.SetErr(a.files.Stderr)
	root.SetVersionTemplate("dilap {{.Version}}\n")
	root.SetUsageFunc(usage)
	a.register(root)
	root.AddCommand(a.solveCommand(), a.perronCommand(),
		a.stationaryCommand(), a.pagerankCommand(), a.hittingCommand(), a.committorCommand(), a.absorbCommand(),
		a.rewardCommand(), a.visitsCommand(), a.commuteCommand(), a.passageCommand(),
		a.transientCommand(), a.timescalesCommand(), a.fluxCommand(),
		a.infoCommand(), a.genCommand(), a.sparsifyCommand(), a.schurCommand())
	root.InitDefaultCompletionCmd()
	if completion, _, err := root.Find([]string{"completion"}); err == nil {
		completion.Example = "  dilap completion bash"
	}
	return root
}

func version() string {
	number := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		number = info.Main.Version
	}
	return fmt.Sprintf("%s %s %s/%s %s", number, runtime.Version(), runtime.GOOS, runtime.GOARCH, dilap.Backend())
}

// operands checks the arguments against those that the command's usage line names.
func operands(names ...string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		switch {
		case len(args) < len(names):
			return fmt.Errorf("%s needs %s", cmd.Name(), strings.Join(names[len(args):], " and "))
		case len(args) > len(names):
			return fmt.Errorf("%s takes only %s, so %q is one argument too many", cmd.Name(), strings.Join(names, " and "), args[len(names)])
		}
		return nil
	}
}

// usage replaces cobra's, to put the many shared flags under headings of their own.
func usage(cmd *cobra.Command) error {
	var text strings.Builder
	section := func(title, body string) {
		if body != "" {
			fmt.Fprintf(&text, "%s:\n%s\n\n", title, strings.TrimRight(body, "\n"))
		}
	}
	line := cmd.UseLine()
	if cmd.HasSubCommands() {
		line = cmd.CommandPath() + " COMMAND [flags]"
	}
	section("Usage", "  "+line)
	section("Examples", cmd.Example)
	var commands strings.Builder
	for _, sub := range cmd.Commands() {
		if !sub.Hidden {
			fmt.Fprintf(&commands, "  %-11s %s\n", sub.Name(), sub.Short)
		}
	}
	section("Commands", commands.String())
	for _, group := range []string{"", outputGroup, solverGroup, readingGroup} {
		shown := pflag.NewFlagSet(group, pflag.ContinueOnError)
		collect := func(f *pflag.Flag) {
			if groupOf(f) == group && shown.Lookup(f.Name) == nil {
				shown.AddFlag(f)
			}
		}
		cmd.LocalFlags().VisitAll(collect)
		cmd.InheritedFlags().VisitAll(collect)
		if group == "" {
			section("Flags", shown.FlagUsages())
		} else if !cmd.HasParent() || strings.Contains(cmd.Annotations[groupKey], group) {
			section(group+" flags", shown.FlagUsages())
		}
	}
	_, err := io.WriteString(cmd.OutOrStdout(), strings.TrimSuffix(text.String(), "\n"))
	return err
}

// heeds names the groups of shared flags that a command's help shows.
func heeds(groups ...string) map[string]string {
	return map[string]string{groupKey: strings.Join(groups, " ")}
}

// onGraph completes a subcommand whose one argument is a graph file.
func (a *app) onGraph(cmd *cobra.Command, work func(*job) error) *cobra.Command {
	cmd.Args = operands("FILE")
	if cmd.Annotations == nil {
		cmd.Annotations = heeds(outputGroup, solverGroup, readingGroup)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error { return a.execute(cmd, args[0], work) }
	return cmd
}
