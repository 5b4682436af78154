// One pass over some slices. Each kernel defines ZERO, START, RUN, COLUMN and STORE for a slice of eight rows,
// and SIZE, TOTAL, BEGIN, ENTRY and CLOSE for a single row, and then runs PASS.
// Unless a column is a run, entries of x are loaded one by one, which beats the gather instructions.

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

#define ARGUMENTS \
	MOVQ pass_slice(AX), SLICE; MOVQ pass_count(AX), COUNT; MOVQ pass_runs(AX), RUNS; \
	MOVQ pass_index(AX), INDEX; MOVQ pass_value(AX), VALUE; \
	MOVQ pass_dst(AX), DST; MOVQ pass_x(AX), X; MOVQ pass_b(AX), B; \
	MOVQ pass_step(AX), AHEAD; SHLQ $5, AHEAD

#define BOUNDS MOVL Slice_Row(SLICE), ROW; MOVL Slice_Start(SLICE), K; MOVL Slice_End(SLICE), END
#define ONWARD MOVQ AHEAD, AX; SARQ $5, AX; ADDQ AX, SLICE; DECQ COUNT; JNE slice; VZEROUPPER; RET

// PASS loops over the slices, and over the columns of each. A single row takes eight entries at a time
// as if they were a column, whose TOTAL it then goes on from.
#define PASS \
	ARGUMENTS; \
slice: \
	BOUNDS; ZERO; \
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
	ONWARD; \
single: \
	SUBQ $8, END; CMPQ K, END; JGT short; \
eight: \
	COLUMN; ADDQ $8, K; CMPQ K, END; JLE eight; \
	TOTAL; \
short: \
	ADDQ $8, END; TESTQ B, B; JEQ entries; BEGIN; \
entries: \
	CMPQ K, END; JEQ done; \
entry: \
	MOVL (INDEX)(K*4), AX; ENTRY; INCQ K; CMPQ K, END; JNE entry; \
done: \
	CLOSE; JMP next

// What the kernels in float64 share. With AVX2 the sums are in Y0 and Y1, and with AVX-512 in Z0.

// TWO loads the entries of x for two indices, and FOUR for four.
#define TWO(at, x) \
	MOVQ at(INDEX)(K*4), AX; MOVL AX, BX; SHRQ $32, AX; VMOVSD (X)(BX*8), x; VMOVHPD (X)(AX*8), x, x
#define FOUR(at, x, y) TWO(at, x); TWO((at+8), X4); VINSERTF128 $1, X4, y, y

#define ENTRY64 VMOVSD (VALUE)(K*8), X2; VFMADD231SD (X)(AX*8), X2, X0

// Clearing a 256-bit register clears the whole of it.
#define ZERO VXORPD Y0, Y0, Y0; VXORPD Y1, Y1, Y1

#define RUN256 \
	VMOVUPD (X)(AX*8), Y2; VFMADD231PD (VALUE)(K*8), Y2, Y0; \
	VMOVUPD 32(X)(AX*8), Y3; VFMADD231PD 32(VALUE)(K*8), Y3, Y1
#define COLUMN256 \
	FOUR(0, X2, Y2); VFMADD231PD (VALUE)(K*8), Y2, Y0; \
	FOUR(16, X3, Y3); VFMADD231PD 32(VALUE)(K*8), Y3, Y1
#define TOTAL256 VADDPD Y1, Y0, Y0; VEXTRACTF128 $1, Y0, X1; VADDPD X1, X0, X0; VUNPCKHPD X0, X0, X1; VADDSD X1, X0, X0

#define RUN512    VMOVUPD (X)(AX*8), Z2; VFMADD231PD (VALUE)(K*8), Z2, Z0
#define COLUMN512 FOUR(0, X2, Y2); FOUR(16, X3, Y3); VINSERTF64X4 $1, Y3, Z2, Z2; VFMADD231PD (VALUE)(K*8), Z2, Z0
#define TOTAL512  VEXTRACTF64X4 $1, Z0, Y1; TOTAL256
