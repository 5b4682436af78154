package main

import (
	"errors"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// TestProcess covers what needs a process of its own.
func TestProcess(t *testing.T) {
	if testing.Short() {
		t.Skip("builds the command")
	}
	binary := filepath.Join(t.TempDir(), "dilap")
	if out, err := exec.Command("go", "build", "-o", binary, ".").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	shell := func(t *testing.T, code int, script string) string {
		t.Helper()
		cmd := exec.Command("sh", "-c", script, binary)
		out, err := cmd.CombinedOutput()
		if cmd.ProcessState.ExitCode() != code {
			t.Fatalf("%s: %v, want exit code %d\n%s", script, err, code, out)
		}
		return string(out)
	}

	t.Run("lying header", func(t *testing.T) {
		for _, header := range []string{"2000000000 2000000000 90000000000", "100000000 100000000 1000000000"} {
			workspace(t, "g.mtx", "%%MatrixMarket matrix coordinate real general\n"+header+"\n1 2 1\n")
			mention(t, shell(t, exitInput, `ulimit -v 4000000 && "$0" info g.mtx`), "dilap: g.mtx: ")
		}
	})
	t.Run("standard streams", func(t *testing.T) {
		workspace(t, "log", "before\n")
		shell(t, exitOK, `"$0" gen hubs 100 | "$0" pagerank - -o /dev/stdout --report /dev/fd/3 --plot /dev/null >>log 3>>log`)
		mention(t, contents(t, "log"), "before\nvertex\tpagerank\n", `"converged": true`)
		mention(t, shell(t, exitInput, `"$0" info - -o log <log`), "would overwrite")
		mention(t, shell(t, exitFailure, `"$0" gen hubs 100 >/dev/full`), "no space left")
	})
	t.Run("closed pipe", func(t *testing.T) {
		workspace(t)
		if out := shell(t, exitOK, `"$0" gen torus2 40000 --report r.json | head -c 2`); out != "%%" {
			t.Errorf("the output is %q", out)
		}
		mention(t, contents(t, "r.json"), `"vertices": 40000`)
	})
	for _, s := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM} {
		t.Run(s.String(), func(t *testing.T) { interruptWrite(t, binary, s) })
	}
}

func interruptWrite(t *testing.T, binary string, s syscall.Signal) {
	// Catching the signal here keeps the child from inheriting it as ignored, as in a background job.
	signal.Notify(make(chan os.Signal, 1), s)
	defer signal.Reset(s)
	workspace(t, "g.mtx", "old")
	// The report goes to a pipe that nobody opens, so the process cannot end before the signal.
	if err := syscall.Mkfifo("pipe", 0o600); err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), binary, strings.Fields("gen eddies2 250000 -o g.mtx --report pipe")...)
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	temporaries := func() []string {
		names, _ := filepath.Glob(".dilap-*")
		return names
	}
	nonEmpty := func(name string, least int64) bool {
		info, err := os.Stat(name)
		return err == nil && info.Size() > least
	}
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		if names := temporaries(); len(names) > 0 && nonEmpty(names[0], 0) || nonEmpty("g.mtx", 3) {
			break
		}
	}
	if err := cmd.Process.Signal(s); err != nil {
		t.Fatal(err)
	}
	watchdog := time.AfterFunc(20*time.Second, func() { _ = cmd.Process.Kill() })
	defer watchdog.Stop()
	exit, ok := errors.AsType[*exec.ExitError](cmd.Wait())
	if !ok || exit.Sys().(syscall.WaitStatus).Signal() != s {
		t.Errorf("the process ended with %v, want %v", exit, s)
	}
	if names := temporaries(); len(names) > 0 {
		t.Errorf("left behind: %v", names)
	}
	if contents(t, "g.mtx") != "old" { // the write won the race, so it must be whole
		call(t, exitOK, "info g.mtx")
	}
}
