//go:build !noasm && !purego && !safe

// The kernels of Pack, in AVX2.

#include "textflag.h"

#define HEAD     R8
#define HEAD_END R9
#define INDEX    R10
#define VALUE    R11
#define START    R12
#define COLS     R13
#define FROM     SI
#define AT       CX
#define END      DX
#define STEPS    DI
#define NEAR     BX

#define SLICE_HEAD 18

// The most entries that are fetched ahead: half of a small second-level cache.
#define FETCH 8192

// func spanAVX(bounds *[2][Lanes]int32, index []int32)
// It sets each lane's least and greatest index. The length is a positive multiple of 8.
TEXT ·spanAVX(SB), NOSPLIT, $0-32
	MOVQ    bounds+0(FP), AX
	MOVQ    index_base+8(FP), INDEX
	MOVQ    index_len+16(FP), END
	XORL    AT, AT
	VMOVDQU (INDEX), Y0
	VMOVDQA Y0, Y1

loop: // eight indices
	VMOVDQU (INDEX)(AT*4), Y2
	VPMINSD Y2, Y0, Y0
	VPMAXSD Y2, Y1, Y1
	ADDQ    $8, AT
	CMPQ    AT, END
	JB      loop
	VMOVDQU Y0, (AX)
	VMOVDQU Y1, 32(AX)
	VZEROUPPER
	RET

// Eight 32-bit numbers each, but for SIGN.
#define NEXT   Y0 // each row's next entry
#define STOP   Y1 // the end of each row
#define COLUMN Y2 // each row's latest column, which pads it
#define LIVE   Y3 // rows that have an entry left
#define MASK   Y4
#define FIRST  Y12
#define BASE   Y13
#define SIGN   Y14
#define ONES   Y15

// FOUR_VALUES copies the next values of half of the rows, and zero for those that have ended.
#define FOUR_VALUES(off, next, live) \
	VPMOVSXDQ  live, MASK;               \
	VXORPD     X5, X5, X5;               \
	VGATHERDPD MASK, (FROM)(next*8), Y5; \
	VMULPD     SIGN, Y5, Y5;             \
	VMOVUPD    Y5, off(VALUE)

// func fillSlicesAVX(head []uint16, index unsafe.Pointer, value []float64, start []int, cols []int32, from []float64, sign float64, base int32, near bool)
// The slices cols and from begin at entry start[0], and are shorter than 2³¹. Index has 16 bits with near.
TEXT ·fillSlicesAVX(SB), NOSPLIT, $0-141
	MOVQ         head_base+0(FP), HEAD
	MOVQ         head_len+8(FP), HEAD_END
	LEAQ         (HEAD)(HEAD_END*2), HEAD_END
	MOVQ         index+24(FP), INDEX
	MOVQ         value_base+32(FP), VALUE
	MOVQ         start_base+56(FP), START
	MOVQ         cols_base+80(FP), COLS
	MOVQ         from_base+104(FP), FROM
	MOVQ         from_len+112(FP), END
	VBROADCASTSD sign+128(FP), SIGN
	VBROADCASTSS base+136(FP), BASE
	MOVBLZX      near+140(FP), NEAR
	VPBROADCASTD (START), FIRST
	VPCMPEQD     ONES, ONES, ONES
	MOVL         $FETCH, AX
	CMPQ         END, AX
	CMOVQHI      AX, END
	XORL         AT, AT

fetch: // a line of entries; in order, they come faster than as the sorted rows ask for them
	PREFETCHT0 (FROM)(AT*8)
	PREFETCHT0 (COLS)(AT*4)
	ADDQ       $8, AT
	CMPQ       AT, END
	JB         fetch

slice: // each slice; the low halves of the starts are enough for their differences
	MOVWLZX    (HEAD), STEPS
	VPMOVZXWD  2(HEAD), Y5
	VMOVDQA    ONES, MASK
	VPXOR      NEXT, NEXT, NEXT
	VPGATHERDD MASK, (START)(Y5*8), NEXT
	VMOVDQA    ONES, MASK
	VPXOR      STOP, STOP, STOP
	VPGATHERDD MASK, 8(START)(Y5*8), STOP
	VPSUBD     FIRST, NEXT, NEXT
	VPSUBD     FIRST, STOP, STOP
	VPXOR      COLUMN, COLUMN, COLUMN

step: // one entry of each of its rows
	VPCMPGTD     NEXT, STOP, LIVE
	VMOVDQA      LIVE, MASK
	VPGATHERDD   MASK, (COLS)(NEXT*4), COLUMN
	VEXTRACTI128 $1, NEXT, X6
	VEXTRACTI128 $1, LIVE, X7
	FOUR_VALUES(0, X0, X3)
	FOUR_VALUES(32, X6, X7)
	VPSUBD       LIVE, NEXT, NEXT
	ADDQ         $64, VALUE
	VPSUBD       BASE, COLUMN, Y5
	TESTL        NEAR, NEAR
	JNE          narrow
	VMOVDQU      Y5, (INDEX)
	ADDQ         $32, INDEX
	JMP          stored

narrow:
	VEXTRACTI128 $1, Y5, X6
	VPACKUSDW    X6, X5, X5
	VMOVDQU      X5, (INDEX)
	ADDQ         $16, INDEX

stored:
	DECL STEPS
	JNE  step
	ADDQ $SLICE_HEAD, HEAD
	CMPQ HEAD, HEAD_END
	JB   slice
	VZEROUPPER
	RET
