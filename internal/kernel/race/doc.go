// Package race tells the race detector what assembly and C touch, since it sees neither.
package race
