//go:build !noasm && !purego && !safe

// Sparse kernels: each sets the sums of the rows in a stream of slices or runs (see matrix.go).
// They check nothing: Pack has checked every index, no stream is empty, and no slice has zero steps.
// With zmm they use AVX-512, and otherwise AVX2.

#include "textflag.h"

#define SUMS     DI
#define X        SI
#define HEAD     R8
#define HEAD_END R9
#define INDEX    R10
#define VALUE    R11
#define AT       CX  // the entry at hand
#define END      DX  // the entry after the slice or run
#define BEGIN    R12 // its first entry
#define LANE     R13 // the first row of a pass
#define COLS     R14 // a run's next column

#define SLICE_HEAD 18
#define RUN_HEAD   4

// Values are asked for this many bytes ahead, into the second-level cache, which can have more misses
// in flight than the first. Windows lie end to end, so that reaches into the next.
#define AHEAD 8192

// Far columns miss the cache in x, so their indices must not miss it first. Near ones gain nothing.
#define FETCH_FAR  PREFETCHT0 1024(INDEX)(AT*4)
#define FETCH_NEAR NOP

// NEAR and FAR load the column of lane l.
#define NEAR(l, r) MOVWLZX (2*(l))(INDEX)(AT*2), r
#define FAR(l, r)  MOVL (4*(l))(INDEX)(AT*4), r

// GATHER2 loads x at the columns of lanes l and l+1.
#define GATHER2(COLUMN, l, x) \
	COLUMN(l, AX);         \
	COLUMN(l+1, BX);       \
	VMOVSD  (X)(AX*8), x;  \
	VMOVHPD (X)(BX*8), x, x

// STEP adds the products of eight entries to Y0 and Y1. Scalar loads beat the gather instruction.
#define STEP(COLUMN) \
	PREFETCHT1  AHEAD(VALUE)(AT*8);       \
	GATHER2(COLUMN, 0, X2);               \
	GATHER2(COLUMN, 2, X3);               \
	GATHER2(COLUMN, 4, X4);               \
	GATHER2(COLUMN, 6, X5);               \
	VINSERTF128 $1, X3, Y2, Y2;           \
	VINSERTF128 $1, X5, Y4, Y4;           \
	VFMADD231PD (VALUE)(AT*8), Y2, Y0;    \
	VFMADD231PD 32(VALUE)(AT*8), Y4, Y1

// SCATTER2 stores the sums of lanes l and l+1 at their rows.
#define SCATTER2(l, x) \
	MOVWLZX (2*l+2)(HEAD), AX; \
	MOVWLZX (2*l+4)(HEAD), BX; \
	VMOVLPD x, (SUMS)(AX*8);   \
	VMOVHPD x, (SUMS)(BX*8)

// NEXT moves END past the slice or run at HEAD.
#define NEXT \
	MOVWLZX (HEAD), AX; \
	LEAQ    (END)(AX*8), END

#define START \
	LEAQ (HEAD)(HEAD_END*2), HEAD_END; \
	XORL AT, AT;                       \
	XORL END, END

#define REPEAT(size, loop) \
	ADDQ $size, HEAD;    \
	CMPQ HEAD, HEAD_END; \
	JB   loop;           \
	VZEROUPPER;          \
	RET

// SLICES is the kernel for one vector: a lane is a row.
#define SLICES(COLUMN, FETCH) \
slice:                       /* each slice */ \
	NEXT;                    \
	VXORPD X0, X0, X0;       \
	VXORPD X1, X1, X1;       \
step:                        /* one entry of each of its rows */ \
	FETCH;                   \
	STEP(COLUMN);            \
	ADDQ $8, AT;             \
	CMPQ AT, END;            \
	JB   step;               \
	VEXTRACTF128 $1, Y0, X2; \
	VEXTRACTF128 $1, Y1, X3; \
	SCATTER2(0, X0);         \
	SCATTER2(2, X2);         \
	SCATTER2(4, X1);         \
	SCATTER2(6, X3);         \
	REPEAT(SLICE_HEAD, slice)

// With eight vectors a lane is a vector, and the sum of a row fills one Z register or two Y registers.
// So AVX-512 takes eight rows in a pass, and AVX2 four. ROWS_Z and ROWS_Y apply a macro to each.
#define ROWS_Z(M, arg) M(arg, 0, Z0); M(arg, 1, Z1); M(arg, 2, Z2); M(arg, 3, Z3); M(arg, 4, Z4); M(arg, 5, Z5); M(arg, 6, Z6); M(arg, 7, Z7)
#define ROWS_Y(M, arg) M(arg, 0, Y0, Y1); M(arg, 1, Y2, Y3); M(arg, 2, Y4, Y5); M(arg, 3, Y6, Y7)

#define CLEAR \
	VXORPD X0, X0, X0; VXORPD X1, X1, X1; VXORPD X2, X2, X2; VXORPD X3, X3, X3; \
	VXORPD X4, X4, X4; VXORPD X5, X5, X5; VXORPD X6, X6, X6; VXORPD X7, X7, X7

// ADD_Z and ADD_Y add the product of lane l's entry with the row of x that PLACE puts in AX.
#define ADD_Z(PLACE, l, z) \
	PLACE(l);                            \
	VBROADCASTSD (8*l)(VALUE)(AT*8), Z8; \
	VFMADD231PD  (X)(AX*1), Z8, z

#define ADD_Y(PLACE, l, lo, hi) \
	PLACE(l);                            \
	VBROADCASTSD (8*l)(VALUE)(AT*8), Y8; \
	VFMADD231PD  (X)(AX*1), Y8, lo;      \
	VFMADD231PD  32(X)(AX*1), Y8, hi

// PUT_Z and PUT_Y store lane l's sum at the row that PLACE puts in AX.
#define PUT_Z(PLACE, l, z)      PLACE(l); VMOVUPD z, (SUMS)(AX*1)
#define PUT_Y(PLACE, l, lo, hi) PLACE(l); VMOVUPD lo, (SUMS)(AX*1); VMOVUPD hi, 32(SUMS)(AX*1)

// Byte offsets of rows, for the macros above. In a run they follow the one in BX.
#define NEAR_ROW(l)  NEAR(l, AX); SHLQ $6, AX
#define FAR_ROW(l)   FAR(l, AX); SHLQ $6, AX
#define SLICE_ROW(l) MOVWLZX (2*l+2)(HEAD)(LANE*2), AX; SHLQ $6, AX
#define RUN_ROW(l)   LEAQ (64*l)(BX), AX

// WIDE_SLICES is the kernel for eight vectors.
#define WIDE_SLICES(ROWS, ADD, PUT, count, PLACE, slice, pass, step) \
slice:                               /* each slice */ \
	MOVQ END, BEGIN;                 \
	NEXT;                            \
	XORL LANE, LANE;                 \
pass:                                /* count of its rows */ \
	LEAQ (BEGIN)(LANE*1), AT;        \
	CLEAR;                           \
step:                                /* one entry of each */ \
	PREFETCHT1 AHEAD(VALUE)(AT*8);   \
	ROWS(ADD, PLACE);                \
	ADDQ $8, AT;                     \
	CMPQ AT, END;                    \
	JB   step;                       \
	ROWS(PUT, SLICE_ROW);            \
	ADDQ $count, LANE;               \
	CMPQ LANE, $8;                   \
	JB   pass;                       \
	REPEAT(SLICE_HEAD, slice)

// func nearSumsAVX(sums, x []float64, head []uint16, index []uint16, value []float64, wide, zmm bool)
TEXT ·nearSumsAVX(SB), NOSPLIT, $0-122
	MOVQ sums_base+0(FP), SUMS
	MOVQ x_base+24(FP), X
	MOVQ head_base+48(FP), HEAD
	MOVQ head_len+56(FP), HEAD_END
	MOVQ index_base+72(FP), INDEX
	MOVQ value_base+96(FP), VALUE
	START
	CMPB wide+120(FP), $0
	JNE  wide
	SLICES(NEAR, FETCH_NEAR)

wide:
	CMPB zmm+121(FP), $0
	JEQ  sliceY
	WIDE_SLICES(ROWS_Z, ADD_Z, PUT_Z, 8, NEAR_ROW, sliceZ, passZ, stepZ)
	WIDE_SLICES(ROWS_Y, ADD_Y, PUT_Y, 4, NEAR_ROW, sliceY, passY, stepY)

// func farSumsAVX(sums, x []float64, head []uint16, index []int32, value []float64, wide, zmm bool)
TEXT ·farSumsAVX(SB), NOSPLIT, $0-122
	MOVQ sums_base+0(FP), SUMS
	MOVQ x_base+24(FP), X
	MOVQ head_base+48(FP), HEAD
	MOVQ head_len+56(FP), HEAD_END
	MOVQ index_base+72(FP), INDEX
	MOVQ value_base+96(FP), VALUE
	START
	CMPB wide+120(FP), $0
	JNE  wide
	SLICES(FAR, FETCH_FAR)

wide:
	CMPB zmm+121(FP), $0
	JEQ  sliceY
	WIDE_SLICES(ROWS_Z, ADD_Z, PUT_Z, 8, FAR_ROW, sliceZ, passZ, stepZ)
	WIDE_SLICES(ROWS_Y, ADD_Y, PUT_Y, 4, FAR_ROW, sliceY, passY, stepY)

// RUNS is the run kernel for one vector: plain loads of x, and a plain store.
#define RUNS(MULTIPLY, STORE, run, step) \
run:                               /* each run */ \
	NEXT;                          \
	VXORPD X0, X0, X0;             \
	VXORPD X1, X1, X1;             \
step:                              /* one entry of each of its rows */ \
	PREFETCHT1 AHEAD(VALUE)(AT*8); \
	MOVL (INDEX), AX;              \
	MULTIPLY;                      \
	ADDQ $4, INDEX;                \
	ADDQ $8, AT;                   \
	CMPQ AT, END;                  \
	JB   step;                     \
	MOVWLZX 2(HEAD), AX;           \
	STORE;                         \
	REPEAT(RUN_HEAD, run)

#define MULTIPLY(off, t, sum) VMOVUPD off(X)(AX*8), t; VFMADD231PD off(VALUE)(AT*8), t, sum
#define MULTIPLY_Z MULTIPLY(0, Z2, Z0)
#define MULTIPLY_Y MULTIPLY(0, Y2, Y0); MULTIPLY(32, Y3, Y1)
#define STORE_Z    VMOVUPD Z0, (SUMS)(AX*8)
#define STORE_Y    VMOVUPD Y0, (SUMS)(AX*8); VMOVUPD Y1, 32(SUMS)(AX*8)

// WIDE_RUNS is the run kernel for eight vectors.
#define WIDE_RUNS(ROWS, ADD, PUT, count, run, pass, step) \
run:                               /* each run */ \
	MOVQ END, BEGIN;               \
	NEXT;                          \
	XORL LANE, LANE;               \
pass:                              /* count of its rows */ \
	LEAQ (BEGIN)(LANE*1), AT;      \
	MOVQ INDEX, COLS;              \
	CLEAR;                         \
step:                              /* one entry of each */ \
	PREFETCHT1 AHEAD(VALUE)(AT*8); \
	MOVL (COLS), BX;               \
	ADDQ LANE, BX;                 \
	SHLQ $6, BX;                   \
	ROWS(ADD, RUN_ROW);            \
	ADDQ $4, COLS;                 \
	ADDQ $8, AT;                   \
	CMPQ AT, END;                  \
	JB   step;                     \
	MOVWLZX 2(HEAD), BX;           \
	ADDQ LANE, BX;                 \
	SHLQ $6, BX;                   \
	ROWS(PUT, RUN_ROW);            \
	ADDQ $count, LANE;             \
	CMPQ LANE, $8;                 \
	JB   pass;                     \
	MOVQ COLS, INDEX;              \
	REPEAT(RUN_HEAD, run)

// func runSumsAVX(sums, x []float64, head []uint16, index []int32, value []float64, wide, zmm bool)
TEXT ·runSumsAVX(SB), NOSPLIT, $0-122
	MOVQ sums_base+0(FP), SUMS
	MOVQ x_base+24(FP), X
	MOVQ head_base+48(FP), HEAD
	MOVQ head_len+56(FP), HEAD_END
	MOVQ index_base+72(FP), INDEX
	MOVQ value_base+96(FP), VALUE
	START
	CMPB wide+120(FP), $0
	JNE  wide
	CMPB zmm+121(FP), $0
	JEQ  runY
	RUNS(MULTIPLY_Z, STORE_Z, runZ, stepZ)
	RUNS(MULTIPLY_Y, STORE_Y, runY, stepY)

wide:
	CMPB zmm+121(FP), $0
	JEQ  wideRunY
	WIDE_RUNS(ROWS_Z, ADD_Z, PUT_Z, 8, wideRunZ, passZ, wideStepZ)
	WIDE_RUNS(ROWS_Y, ADD_Y, PUT_Y, 4, wideRunY, passY, wideStepY)

// func hubSumAVX(acc *Scalars, x []float64, index []int32, value []float64, wide, zmm bool)
// The length of index is a positive multiple of 8.
TEXT ·hubSumAVX(SB), NOSPLIT, $0-82
	MOVQ acc+0(FP), SUMS
	MOVQ x_base+8(FP), X
	MOVQ index_base+32(FP), INDEX
	MOVQ index_len+40(FP), END
	MOVQ value_base+56(FP), VALUE
	XORL AT, AT
	CLEAR
	CMPB wide+80(FP), $0
	JNE  wide

one: // eight entries, one a lane
	FETCH_FAR
	STEP(FAR)
	ADDQ $8, AT
	CMPQ AT, END
	JB   one
	JMP  done

wide:
	CMPB zmm+81(FP), $0
	JEQ  wideY

wideZ: // eight entries, each to a sum of its own
	ROWS_Z(ADD_Z, FAR_ROW)
	ADDQ          $8, AT
	CMPQ          AT, END
	JB            wideZ
	VADDPD        Z4, Z0, Z0
	VADDPD        Z5, Z1, Z1
	VADDPD        Z6, Z2, Z2
	VADDPD        Z7, Z3, Z3
	VADDPD        Z2, Z0, Z0
	VADDPD        Z3, Z1, Z1
	VADDPD        Z1, Z0, Z0
	VEXTRACTF64X4 $1, Z0, Y1
	JMP           done

wideY: // four entries, each to a sum of its own
	ROWS_Y(ADD_Y, FAR_ROW)
	ADDQ   $4, AT
	CMPQ   AT, END
	JB     wideY
	VADDPD Y4, Y0, Y0
	VADDPD Y5, Y1, Y1
	VADDPD Y6, Y2, Y2
	VADDPD Y7, Y3, Y3
	VADDPD Y2, Y0, Y0
	VADDPD Y3, Y1, Y1

done:
	VADDPD  (SUMS), Y0, Y0
	VADDPD  32(SUMS), Y1, Y1
	VMOVUPD Y0, (SUMS)
	VMOVUPD Y1, 32(SUMS)
	VZEROUPPER
	RET
