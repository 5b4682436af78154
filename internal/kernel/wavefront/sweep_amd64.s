//go:build !noasm && !purego && !safe

// One pass over some slices. Each kernel defines ZERO, START, RUN, COLUMN and STORE for a slice of eight rows,
// and SIZE, BEGIN, ENTRY and CLOSE for a single row, and then runs PASS.
// Unless a column is a run, entries of x are loaded one by one, which beats the gather instructions.

#include "go_asm.h"
#include "textflag.h"

#define SLICE  R8
#define COUNT  R9
#define INDEX  R10
#define VALUE  R11
#define DST    R12
#define B      R13
#define AHEAD  R14 // the entries by which the streams are fetched early, 32 times the step between slices
#define RUNS   R15
#define X      DI
#define K      CX
#define END    SI
#define ROW    DX

// TWO loads the entries of x for two indices, and FOUR for four.
#define TWO(at, x) \
	MOVQ at(INDEX)(K*4), AX; MOVL AX, BX; SHRQ $32, AX; VMOVSD (X)(BX*8), x; VMOVHPD (X)(AX*8), x, x
#define FOUR(at, x, y) TWO(at, x); TWO((at+8), X4); VINSERTF128 $1, X4, y, y

// FINISH applies the form to some sums, and stores them.
#define FINISH(at, sums, own, sign, least, most) \
	VMULPD sign, sums, sums; VFMADD231PD at(X)(ROW*8), own, sums; \
	VMAXPD sums, least, sums; VMINPD sums, most, sums; VMOVUPD sums, at(DST)(ROW*8)

// PASS loops over the slices, and over the columns of each. Registers 12 to 15 have the form. Its
// bounds are the operand of each comparison that a NaN replaces.
#define PASS \
	MOVQ pass_slice(AX), SLICE; MOVQ pass_count(AX), COUNT; MOVQ pass_runs(AX), RUNS; \
	MOVQ pass_index(AX), INDEX; MOVQ pass_value(AX), VALUE; \
	MOVQ pass_dst(AX), DST; MOVQ pass_x(AX), X; MOVQ pass_b(AX), B; \
	MOVQ pass_step(AX), AHEAD; SHLQ $5, AHEAD; \
slice: \
	MOVL Slice_Row(SLICE), ROW; MOVL Slice_Start(SLICE), K; MOVL Slice_End(SLICE), END; \
	ZERO; \
	CMPL Slice_Mask(SLICE), $0; JEQ single; \
	TESTQ B, B; JEQ columns; START; \
columns: \
	CMPQ K, END; JEQ store; \
column: \
	LEAQ (K)(AHEAD*1), BX; PREFETCHT0 (VALUE)(BX*SIZE); PREFETCHT0 (INDEX)(BX*4); \
	MOVQ K, AX; SHRQ $3, AX; MOVLQSX (RUNS)(AX*4), AX; TESTQ AX, AX; JMI scattered; \
	RUN; ADDQ $8, K; CMPQ K, END; JNE column; JMP store; \
scattered: \
	COLUMN; ADDQ $8, K; CMPQ K, END; JNE column; \
store: \
	STORE; \
next: \
	MOVQ AHEAD, AX; SARQ $5, AX; ADDQ AX, SLICE; DECQ COUNT; JNE slice; \
	VZEROUPPER; RET; \
single: \
	TESTQ B, B; JEQ entries; BEGIN; \
entries: \
	CMPQ K, END; JEQ done; \
entry: \
	MOVL (INDEX)(K*4), AX; ENTRY; INCQ K; CMPQ K, END; JNE entry; \
done: \
	CLOSE; JMP next

#define SIZE  8
#define BEGIN VMOVSD (B)(ROW*8), X0
#define ENTRY VMOVSD (VALUE)(K*8), X2; VFMADD231SD (X)(AX*8), X2, X0
#define CLOSE \
	VMULSD X13, X0, X0; VFMADD231SD (X)(ROW*8), X12, X0; \
	VMAXSD X0, X14, X0; VMINSD X0, X15, X0; VMOVSD X0, (DST)(ROW*8)

#define ZERO  VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1
#define START VMOVUPD (B)(ROW*8), Y0; VMOVUPD 32(B)(ROW*8), Y1
#define RUN \
	VMOVUPD (X)(AX*8), Y2; VFMADD231PD (VALUE)(K*8), Y2, Y0; \
	VMOVUPD 32(X)(AX*8), Y3; VFMADD231PD 32(VALUE)(K*8), Y3, Y1
#define COLUMN \
	FOUR(0, X2, Y2); VFMADD231PD (VALUE)(K*8), Y2, Y0; \
	FOUR(16, X3, Y3); VFMADD231PD 32(VALUE)(K*8), Y3, Y1
#define STORE FINISH(0, Y0, Y12, Y13, Y14, Y15); FINISH(32, Y1, Y12, Y13, Y14, Y15)

// func passAVX2(p *pass)
TEXT ·passAVX2(SB), NOSPLIT, $0-8
	MOVQ         p+0(FP), AX
	VBROADCASTSD pass_own(AX), Y12
	VBROADCASTSD pass_sign(AX), Y13
	VBROADCASTSD pass_least(AX), Y14
	VBROADCASTSD pass_most(AX), Y15
	PASS

#undef ZERO
#undef START
#undef RUN
#undef COLUMN
#undef STORE

// Clearing a 256-bit register clears the whole of it.
#define ZERO   VXORPD Y0, Y0, Y0
#define START  VMOVUPD (B)(ROW*8), Z0
#define RUN    VMOVUPD (X)(AX*8), Z2; VFMADD231PD (VALUE)(K*8), Z2, Z0
#define COLUMN FOUR(0, X2, Y2); FOUR(16, X3, Y3); VINSERTF64X4 $1, Y3, Z2, Z2; VFMADD231PD (VALUE)(K*8), Z2, Z0
#define STORE  FINISH(0, Z0, Z12, Z13, Z14, Z15)

// func passAVX512(p *pass)
TEXT ·passAVX512(SB), NOSPLIT, $0-8
	MOVQ         p+0(FP), AX
	VBROADCASTSD pass_own(AX), Z12
	VBROADCASTSD pass_sign(AX), Z13
	VBROADCASTSD pass_least(AX), Z14
	VBROADCASTSD pass_most(AX), Z15
	PASS

#undef START
#undef RUN
#undef COLUMN
#undef STORE
#undef SIZE
#undef BEGIN
#undef ENTRY
#undef CLOSE

// In float32 a slice fills a 256-bit register, so this kernel serves AVX-512 too. QUAD loads four entries of x.
#define QUAD(at, x) \
	MOVQ at(INDEX)(K*4), AX; MOVL AX, BX; SHRQ $32, AX; VMOVSS (X)(BX*4), x; VINSERTPS $0x10, (X)(AX*4), x, x; \
	MOVQ (at+8)(INDEX)(K*4), AX; MOVL AX, BX; SHRQ $32, AX; VINSERTPS $0x20, (X)(BX*4), x, x; VINSERTPS $0x30, (X)(AX*4), x, x

#define START  VMOVUPS (B)(ROW*4), Y0
#define RUN    VMOVUPS (X)(AX*4), Y2; VFMADD231PS (VALUE)(K*4), Y2, Y0
#define COLUMN QUAD(0, X2); QUAD(16, X3); VINSERTF128 $1, X3, Y2, Y2; VFMADD231PS (VALUE)(K*4), Y2, Y0
#define STORE \
	VMULPS Y13, Y0, Y0; VFMADD231PS (X)(ROW*4), Y12, Y0; \
	VMAXPS Y0, Y14, Y0; VMINPS Y0, Y15, Y0; VMOVUPS Y0, (DST)(ROW*4)

#define SIZE  4
#define BEGIN VMOVSS (B)(ROW*4), X0
#define ENTRY VMOVSS (VALUE)(K*4), X2; VFMADD231SS (X)(AX*4), X2, X0
#define CLOSE \
	VMULSS X13, X0, X0; VFMADD231SS (X)(ROW*4), X12, X0; \
	VMAXSS X0, X14, X0; VMINSS X0, X15, X0; VMOVSS X0, (DST)(ROW*4)

#define SPREAD(field, y) VCVTSD2SS field(AX), X0, X0; VBROADCASTSS X0, y

// func passSingle(p *pass)
TEXT ·passSingle(SB), NOSPLIT, $0-8
	MOVQ p+0(FP), AX
	SPREAD(pass_own, Y12)
	SPREAD(pass_sign, Y13)
	SPREAD(pass_least, Y14)
	SPREAD(pass_most, Y15)
	PASS
