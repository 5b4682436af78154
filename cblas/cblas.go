//go:build netlib

package cblas

// #cgo LDFLAGS: -lopenblas -llapacke
// #cgo linux LDFLAGS: -ldl
// #define _GNU_SOURCE
// #include <dlfcn.h>
// void openblas_set_num_threads(int);
// int openblas_get_num_threads(void);
// int openblas_get_parallel(void);
//
// static void (*set_omp_threads)(int);
//
// static int find_openmp(void) {
// 	enum { openmp_build = 2 };
// 	if (openblas_get_parallel() == openmp_build) set_omp_threads = dlsym(RTLD_DEFAULT, "omp_set_num_threads");
// 	return set_omp_threads != 0;
// }
//
// static void limit_this_thread(void) { set_omp_threads(1); }
import "C"

import (
	"runtime"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/netlib/blas/netlib"
)

func init() { C.openblas_set_num_threads(1) }

// An OpenMP build of OpenBLAS takes its number of threads from the thread that calls it, and so
// undoes the setting above on any other. There each call first limits its own thread.
var openMP = C.find_openmp() != 0

// confine keeps the goroutine on a thread that is limited, until runtime.UnlockOSThread.
func confine() {
	runtime.LockOSThread()
	C.limit_this_thread()
}

func threads() int { return int(C.openblas_get_num_threads()) }

var impl netlib.Implementation

// Matrix is a dense matrix in row-major order: entry (i, j) is Data[i*Stride+j].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// Mul sets c = alpha·a·b + beta·c, with aᵀ for a when transpose is set.
// It panics if the shapes do not agree.
func Mul(c Matrix, alpha float64, a Matrix, transpose bool, b Matrix, beta float64) {
	op, rows, inner := blas.NoTrans, a.Rows, a.Cols
	if transpose {
		op, rows, inner = blas.Trans, a.Cols, a.Rows
	}
	if c.Rows != rows || b.Rows != inner || c.Cols != b.Cols {
		panic("cblas: the shapes of a product do not agree")
	}
	if openMP {
		confine()
		defer runtime.UnlockOSThread()
	}
	if c.Cols == 1 && inner > 0 {
		impl.Dgemv(op, a.Rows, a.Cols, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
		return
	}
	impl.Dgemm(op, blas.NoTrans, rows, c.Cols, inner, alpha, a.Data, a.Stride, b.Data, b.Stride, beta, c.Data, c.Stride)
}

// Solve overwrites x with (L U)⁻¹x, or with (L U)⁻ᵀx when transpose is set. The square matrix lu
// holds L on and below its diagonal, and above it U, whose diagonal is 1.
// It panics if the shapes do not agree.
func Solve(x, lu Matrix, transpose bool) {
	if lu.Rows != lu.Cols || x.Rows != lu.Rows {
		panic("cblas: the shapes of a system do not agree")
	}
	if openMP {
		confine()
		defer runtime.UnlockOSThread()
	}
	if transpose {
		substitute(x, lu, blas.Upper, blas.Trans, blas.Unit)
		substitute(x, lu, blas.Lower, blas.Trans, blas.NonUnit)
		return
	}
	substitute(x, lu, blas.Lower, blas.NoTrans, blas.NonUnit)
	substitute(x, lu, blas.Upper, blas.NoTrans, blas.Unit)
}

func substitute(x, t Matrix, part blas.Uplo, op blas.Transpose, diagonal blas.Diag) {
	if x.Cols == 1 {
		impl.Dtrsv(part, op, diagonal, t.Rows, t.Data, t.Stride, x.Data, x.Stride)
		return
	}
	impl.Dtrsm(blas.Left, part, op, diagonal, x.Rows, x.Cols, 1, t.Data, t.Stride, x.Data, x.Stride)
}
