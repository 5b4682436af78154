module github.com/dilap/dilap/bench

go 1.26.0

replace github.com/dilap/dilap => ../

require (
	github.com/dilap/dilap v0.0.0
	github.com/james-bowman/sparse v0.0.0-20210729090128-1e6c7dd483e9
	gonum.org/v1/gonum v0.17.0
)

require (
	golang.org/x/sys v0.50.0 // indirect
	gonum.org/v1/netlib v0.0.0-20230729102104-8b8060e7531f // indirect
)
