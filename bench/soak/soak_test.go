package main

import "testing"

func TestSlice(t *testing.T) {
	for id := range uint64(300) {
		if c := run(id, 3000); c.fault != nil {
			t.Errorf("case %d: %s: %v", id, c.story, c.fault)
		}
	}
}
