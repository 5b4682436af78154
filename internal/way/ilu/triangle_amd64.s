//go:build !noasm && !purego && !safe

// The triangular solves. They are bound by their loads, so AVX2 serves on AVX-512 too.
// Each kernel defines START, ENTRY, STORE and LONGROWS for one row, and then runs SOLVE.

#include "go_asm.h"
#include "textflag.h"

#define X      DI
#define B      SI
#define RUN    R8
#define RUNS   R9
#define INDEX  R10
#define VALUE  R11
#define ROWS   R12
#define LENGTH R13
#define ROW    AX
#define COLUMN BX
#define K      CX // counts up to 0, from the ends of the row's entries
#define FIRST  DX // three further vectors, for the halves of a split product
#define SECOND R14
#define THIRD  R15

#define ARGUMENTS \
	MOVQ w+0(FP), AX; MOVQ x+8(FP), X; MOVQ b+16(FP), B; \
	MOVQ window_runs(AX), RUN; MOVQ (window_runs+8)(AX), RUNS; MOVQ window_index(AX), INDEX; MOVQ window_value(AX), VALUE

// BEGIN fetches both streams ahead, and starts a row.
#define BEGIN PREFETCHT0 1024(VALUE); PREFETCHT0 512(INDEX); MOVL (INDEX), ROW; START

// AT adds the entry at a fixed place, and END closes a row of a fixed length.
#define AT(k) MOVL (4*k+4)(INDEX), COLUMN; ENTRY((8*k)(VALUE))
#define END(length, row) STORE; ADDQ $(4*length+4), INDEX; ADDQ $(8*length), VALUE; DECL ROWS; JNE row; JMP next

// SOLVE loops over the runs and their rows. Short rows have loops of their own, without an inner one.
#define SOLVE \
run: \
	MOVL run_rows(RUN), ROWS; MOVL run_length(RUN), LENGTH; \
	CMPL LENGTH, $2; JEQ two; JHI longer; CMPL LENGTH, $1; JEQ one; \
none: \
	BEGIN; END(0, none); \
one: \
	BEGIN; AT(0); END(1, one); \
two: \
	BEGIN; AT(0); AT(1); END(2, two); \
longer: \
	CMPL LENGTH, $4; JEQ four; JHI long; \
three: \
	BEGIN; AT(0); AT(1); AT(2); END(3, three); \
four: \
	BEGIN; AT(0); AT(1); AT(2); AT(3); END(4, four); \
long: \
	LONGROWS; \
	PCALIGN $32; \
row: \
	BEGIN; AT(0); AT(1); AT(2); AT(3); \
	LEAQ 4(INDEX)(LENGTH*4), INDEX; LEAQ (VALUE)(LENGTH*8), VALUE; MOVQ $4, K; SUBQ LENGTH, K; \
entry: \
	MOVL (INDEX)(K*4), COLUMN; ENTRY((VALUE)(K*8)); INCQ K; JNE entry; \
	STORE; DECL ROWS; JNE row; \
next: \
	ADDQ $run__size, RUN; DECQ RUNS; JNE run; \
	VZEROUPPER; RET

// A window's rows come in no order that the processor foresees, so each fetches its place in the next.
#define AFTER(vector)  PREFETCHT1 (8*const_windowRows)(vector)(ROW*8)
#define BEFORE(vector) PREFETCHT1 (-8*const_windowRows)(vector)(ROW*8)

// PAIR adds the two entries at the given offset from K to the halves of total.
#define PAIR(k, total) \
	MOVL (4*k)(INDEX)(K*4), COLUMN; VMOVSD (X)(COLUMN*8), X2; MOVL (4*k+4)(INDEX)(K*4), COLUMN; VMOVHPD (X)(COLUMN*8), X2, X2; \
	VFMADD231PD (8*k)(VALUE)(K*8), X2, total

// LONGROWS takes long rows four entries at a time, so that each addition need not wait for the last.
#define LONGROWS \
	CMPL LENGTH, $16; JCS row; \
wide: \
	BEGIN; LEAQ 4(INDEX)(LENGTH*4), INDEX; LEAQ (VALUE)(LENGTH*8), VALUE; MOVQ LENGTH, K; NEGQ K; VXORPD X3, X3, X3; VXORPD X4, X4, X4; \
group: \
	PAIR(0, X3); PAIR(2, X4); ADDQ $4, K; CMPQ K, $-4; JLE group; \
	VADDPD X4, X3, X3; VUNPCKHPD X3, X3, X4; VADDSD X4, X3, X3; TESTQ K, K; JEQ summed; \
rest: \
	MOVL (INDEX)(K*4), COLUMN; ENTRY((VALUE)(K*8)); INCQ K; JNE rest; \
summed: \
	VADDSD X3, X0, X0; STORE; DECL ROWS; JNE wide; JMP next

// One vector: the sum is in X0.
#define ENTRY(value) VMOVSD value, X2; VFMADD231SD (X)(COLUMN*8), X2, X0
#define STORE VMOVSD X0, (X)(ROW*8)

#define START AFTER(X); AFTER(B); VMOVSD (B)(ROW*8), X0; VMULSD (VALUE), X0, X0; ADDQ $8, VALUE

// func forwardAVX(w *window, x, b *float64)
TEXT ·forwardAVX(SB), NOSPLIT, $0-24
	ARGUMENTS
	SOLVE

#undef START
#define START BEFORE(X); VMOVSD (B)(ROW*8), X0

// func backwardAVX(w *window, x, b *float64)
TEXT ·backwardAVX(SB), NOSPLIT, $0-24
	ARGUMENTS
	SOLVE

#undef START
#undef STORE
#define START \
	BEFORE(X); BEFORE(B); BEFORE(FIRST); BEFORE(SECOND); BEFORE(THIRD); \
	VMOVSD (B)(ROW*8), X1; VMULSD (FIRST)(ROW*8), X1, X1; VMOVAPD X1, X0
#define STORE VMOVSD X0, (X)(ROW*8); VFMADD231SD (SECOND)(ROW*8), X0, X1; VMOVSD X1, (THIRD)(ROW*8)

// func firstHalfAVX(w *window, x, b, size, excess, next *float64)
TEXT ·firstHalfAVX(SB), NOSPLIT, $0-48
	ARGUMENTS
	MOVQ size+24(FP), FIRST
	MOVQ excess+32(FP), SECOND
	MOVQ next+40(FP), THIRD
	SOLVE

#undef START
#undef STORE
#define START AFTER(X); AFTER(B); AFTER(FIRST); VMOVSD (B)(ROW*8), X0; ADDQ $8, VALUE
#define STORE VADDSD (X)(ROW*8), X0, X1; VMOVSD X0, (X)(ROW*8); VMULSD (FIRST)(ROW*8), X1, X1; VMOVSD X1, (B)(ROW*8)

// func secondHalfAVX(w *window, x, b, weight *float64)
TEXT ·secondHalfAVX(SB), NOSPLIT, $0-32
	ARGUMENTS
	MOVQ weight+24(FP), FIRST
	SOLVE

// Eight vectors: the sums are in Y0 and Y1.
#undef START
#undef ENTRY
#undef STORE
#undef LONGROWS
#define LONGROWS JMP row
#define LOAD SHLQ $6, ROW; VMOVUPD (B)(ROW*1), Y0; VMOVUPD 32(B)(ROW*1), Y1
#define ENTRY(value) SHLQ $6, COLUMN; VBROADCASTSD value, Y2; VFMADD231PD (X)(COLUMN*1), Y2, Y0; VFMADD231PD 32(X)(COLUMN*1), Y2, Y1
#define STORE VMOVUPD Y0, (X)(ROW*1); VMOVUPD Y1, 32(X)(ROW*1)

#define START LOAD; VBROADCASTSD (VALUE), Y2; VMULPD Y2, Y0, Y0; VMULPD Y2, Y1, Y1; ADDQ $8, VALUE

// func forwardLanesAVX(w *window, x, b *float64)
TEXT ·forwardLanesAVX(SB), NOSPLIT, $0-24
	ARGUMENTS
	SOLVE

#undef START
#define START LOAD

// func backwardLanesAVX(w *window, x, b *float64)
TEXT ·backwardLanesAVX(SB), NOSPLIT, $0-24
	ARGUMENTS
	SOLVE
