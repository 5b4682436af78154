//go:build !noasm && !purego && !safe

// The triangular solves that are not plain sweeps.

#include "go_asm.h"
#include "textflag.h"
#include "pass_amd64.h"

// Half of a split step. No general register is left for two of its vectors, so vector registers hold them.
#define SIZES    X14
#define EXCESSES X15
#define VECTORS  MOVQ p+0(FP), AX; VMOVQ pass_size(AX), SIZES; VMOVQ pass_excess(AX), EXCESSES

// OPEN starts some sums from size∘b. In the second half, which has a dst, SECOND adds excess∘x and sets dst.
// These are given the instructions for their width.
#define OPEN(move, fma, at, sums, t) VMOVQ SIZES, AX; move at(AX)(ROW*8), t; fma at(B)(ROW*8), t, sums
#define SECOND(move, fma, add, div, at, sums, t) \
	VMOVQ EXCESSES, BX; VMOVQ SIZES, AX; move at(X)(ROW*8), t; fma at(BX)(ROW*8), t, sums; \
	add sums, t, t; div at(AX)(ROW*8), t, t; move t, at(DST)(ROW*8)
#define OPENS(at, sums, t)   OPEN(VMOVUPD, VFMADD231PD, at, sums, t)
#define SECONDS(at, sums, t) SECOND(VMOVUPD, VFMADD231PD, VADDPD, VDIVPD, at, sums, t)

#define SIZE  8
#define BEGIN OPEN(VMOVSD, VFMADD231SD, 0, X0, X2)
#define ENTRY ENTRY64
#define CLOSE \
	TESTQ DST, DST; JEQ closed; SECOND(VMOVSD, VFMADD231SD, VADDSD, VDIVSD, 0, X0, X2); \
closed: \
	VMOVSD X0, (X)(ROW*8)

#define START  OPENS(0, Y0, Y2); OPENS(32, Y1, Y3)
#define RUN    RUN256
#define COLUMN COLUMN256
#define TOTAL  TOTAL256
#define STORE \
	TESTQ DST, DST; JEQ stored; SECONDS(0, Y0, Y2); SECONDS(32, Y1, Y3); \
stored: \
	VMOVUPD Y0, (X)(ROW*8); VMOVUPD Y1, 32(X)(ROW*8)

// func halfAVX2(p *pass)
TEXT ·halfAVX2(SB), NOSPLIT, $0-8
	VECTORS
	PASS

#undef START
#undef RUN
#undef COLUMN
#undef TOTAL
#undef STORE

#define START  OPENS(0, Z0, Z2)
#define RUN    RUN512
#define COLUMN COLUMN512
#define TOTAL  TOTAL512
#define STORE \
	TESTQ DST, DST; JEQ stored; SECONDS(0, Z0, Z2); \
stored: \
	VMOVUPD Z0, (X)(ROW*8)

// func halfAVX512(p *pass)
TEXT ·halfAVX512(SB), NOSPLIT, $0-8
	VECTORS
	PASS

// Eight vectors, row by row. Each entry multiplies a cache line, which bounds it, so AVX2 serves on AVX-512 too.
#define STRIDE R12
#define LEFT   R13 // the rows of the slice
#define FIRST  R15 // the first entry of the row

// func lanesAVX2(p *pass)
TEXT ·lanesAVX2(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	ARGUMENTS

slice:
	BOUNDS
	MOVL Slice_Mask(SLICE), STRIDE
	INCQ STRIDE
	MOVQ STRIDE, LEFT
	MOVQ K, FIRST
	SHLQ $6, ROW
	CMPQ K, END
	JEQ  next

row:
	VMOVUPD (X)(ROW*1), Y0
	VMOVUPD 32(X)(ROW*1), Y1
	MOVQ    FIRST, K

entry:
	MOVL         (INDEX)(K*4), AX
	SHLQ         $6, AX
	VBROADCASTSD (VALUE)(K*8), Y2
	VFMADD231PD  (X)(AX*1), Y2, Y0
	VFMADD231PD  32(X)(AX*1), Y2, Y1
	ADDQ         STRIDE, K
	CMPQ         K, END
	JLT          entry

	VMOVUPD Y0, (X)(ROW*1)
	VMOVUPD Y1, 32(X)(ROW*1)
	ADDQ    $64, ROW
	INCQ    FIRST
	DECQ    LEFT
	JNE     row

next:
	ONWARD
