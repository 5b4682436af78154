package graphio

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	prismLabels = "# Labels\n0=\"init\" 1=\"deadlock\" 2=\"goal\"\n0: 0\n1: 2\n2: 0 2\n"
	stormLabels = "#DECLARATION\ninit deadlock\ngoal\n#END\n0 init\n1 goal\n2 init goal\n"
)

func TestLabels(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.lab")
	for _, text := range []string{prismLabels, stormLabels} {
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		for label, want := range map[string]string{
			":goal": "[1 2] <nil>", ":init": "[0 2] <nil>", ":deadlock": "no state has", ":gaol": `"init", "deadlock", "goal"`, "": "@FILE:LABEL",
		} {
			if got := fmt.Sprintln(ParseSet("@"+path+label, Numbered(3, 0), Options{})); !strings.Contains(got, want) {
				t.Errorf("%q: got %s, want %s", label, got, want)
			}
		}
		if _, err := ParseSet("@"+path+":goal", three, Options{}); err == nil || !strings.Contains(err.Error(), `no vertex "0"`) {
			t.Errorf("states from 0 on a graph from 1: got %v", err)
		}
	}
}

// rewardFiles are for the states 0 to 2, with the rewards or the error that each gives.
var rewardFiles = map[string]string{
	"# Reward structure \"r\"\n# State rewards\n3 2\n0 1.5\n2 1/4\n": "[{1 [1.5 0 0.25]}] []",
	"3 1\n1 4\n":                  "[{1 [0 4 0]}] []",
	"dtmc\n0 1 2\n":               "[] [{0 1 2}]",
	"3 2\n0 2:1 4:2\n":            "[] [{0 1 2} {0 2 4}]",
	"3 0\n":                       "[{1 [0 0 0]}] []",
	"1 4\n2 5\n":                  "[{1 [0 4 5]}] []",
	"1\n2\n3\n":                   "[{1 [1 2 3]}] []",
	"0.5 2 3\n":                   "[{1 [0.5 2 3]}] []",
	"3 2\n0 1 2\n0 2 -1\n":        "[] [{0 1 2} {0 2 -1}]",
	"0 1 2\n1 2 3\n2 0 4\n":       "[] [{0 1 2} {1 2 3} {2 0 4}]",
	"3 2\n1 4\n":                  "declares 2 rewards",
	"4 1\n0 1 2\n":                "declares 4 states",
	"# State rewards\n9 1\n0 1\n": "declares 9 states",
	"0 1 2\n0 1 2\n":              "listed twice",
	"3 1\n0 3 2\n":                `no vertex "3"`,
}

func TestRewards(t *testing.T) {
	for text, want := range rewardFiles {
		r, err := ReadRewards(strings.NewReader(text), Numbered(3, 0), Options{})
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprint(r.Columns, r.Transitions)
		}
		if !strings.Contains(got, want) {
			t.Errorf("%q: got %s, want %s", text, got, want)
		}
	}
}
