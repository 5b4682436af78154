//go:build !noasm && !purego && !safe

// The fold, for slices of eight rows, in two halves. It is bound by its scattered loads and stores, so
// AVX2 serves on AVX-512 too. An exponent is the low word of a 64-bit lane.

#include "go_asm.h"
#include "textflag.h"

#define SLICE  R8
#define F      R9
#define INDEX  R10
#define M      R11
#define E      R12
#define TO     R13
#define SUMS   R14
#define SHARES R15
#define X      DI
#define K      CX
#define END    SI
#define ROW    DX

#define TOTAL   Y4
#define INVERSE Y5
#define OWN     Y6 // the exponent of the outflow, and the next that of the unit, less float64's bias
#define UNIT    Y7
#define ONE     Y10
#define BIAS    Y11

// SPLIT turns wide numbers 0 and 2, and 1 and 3, into mantissas and exponents.
#define SPLIT(m, e) VUNPCKLPD Y3, Y2, m; VUNPCKHPD Y3, Y2, e

// ROWS loads the wide numbers of four rows, whose offset is in AX.
#define ROWS(base, m, e) \
	VMOVUPD (base)(AX*1), X2; VINSERTF128 $1, 32(base)(AX*1), Y2, Y2; \
	VMOVUPD 16(base)(AX*1), X3; VINSERTF128 $1, 48(base)(AX*1), Y3, Y3; SPLIT(m, e)

// TAILS loads the wide numbers of two columns.
#define TAILS(at, x, y) \
	MOVL at(INDEX)(K*4), AX; MOVL (at+8)(INDEX)(K*4), BX; ADDQ AX, AX; ADDQ BX, BX; \
	VMOVUPD (X)(AX*8), x; VINSERTF128 $1, (X)(BX*8), y, y

// POWER sets Y2 to the flows' powers of two, over those of a reference and within limits.
#define POWER(reference, least, most) VPSUBD reference, Y1, Y2; VPMAXSD least, Y2, Y2; VPMINSD most, Y2, Y2; VPSLLQ $52, Y2, Y2

// ADD adds the low half of x to a sum, and PAIR both.
#define ADD(at, x)  MOVL at(TO)(K*4), AX; VADDSD (SUMS)(AX*8), x, X3; VMOVSD X3, (SUMS)(AX*8)
#define PAIR(at, x) ADD(at, x); VUNPCKHPD x, x, x; ADD((at+4), x)

#define SPREAD(value, y) MOVQ value, AX; VMOVQ AX, X0; VPBROADCASTQ X0, y

// func foldAVX2(f *Fold, index *int32, slices *Slice, count int)
TEXT ·foldAVX2(SB), NOSPLIT, $0-32
	MOVQ f+0(FP), F
	MOVQ index+8(FP), INDEX
	MOVQ slices+16(FP), SLICE
	MOVQ Fold_M(F), M
	MOVQ Fold_E(F), E
	MOVQ Fold_X(F), X
	MOVQ Fold_Shares(F), SHARES
	MOVQ Fold_Sums(F), SUMS
	MOVQ Fold_To(F), TO
	SPREAD($0x3ff0000000000000, ONE)
	SPREAD($1023, BIAS)
	SPREAD($(1023+const_leastShare), Y12)
	SPREAD($(1023+const_mostShare), Y13)
	SPREAD($(1023+const_leastFlow), Y14)
	SPREAD($(1023+const_mostFlow), Y15)

slice:
	MOVL Slice_Row(SLICE), ROW
	MOVL Slice_Start(SLICE), K
	MOVL Slice_End(SLICE), END

	// Four rows: their outflows and units.
half:
	MOVQ   ROW, AX
	SHLQ   $4, AX
	MOVQ   Fold_Degree(F), BX
	ROWS(X, Y0, Y1)
	ROWS(BX, INVERSE, OWN)
	VMULPD Y0, INVERSE, INVERSE
	VDIVPD INVERSE, ONE, INVERSE
	VPADDD Y1, OWN, OWN
	VPSUBD BIAS, OWN, OWN
	VXORPD TOTAL, TOTAL, TOTAL
	TESTQ  SUMS, SUMS
	JEQ    column
	MOVQ      Fold_Unit(F), BX
	VPMOVZXDQ (BX)(ROW*4), UNIT
	VPSUBD    BIAS, UNIT, UNIT

	// One entry of each: its flow in Y0 and Y1, its share, and its sum.
column:
	PREFETCHT0 1024(M)(K*8)
	PREFETCHT0 512(E)(K*4)
	PREFETCHT0 512(INDEX)(K*4)
	TAILS(0, X2, Y2)
	TAILS(4, X3, Y3)
	SPLIT(Y0, Y1)
	VMULPD     (M)(K*8), Y0, Y0
	VPMOVZXDQ  (E)(K*4), Y2
	VPADDD     Y2, Y1, Y1
	POWER(OWN, Y12, Y13)
	VMULPD     INVERSE, Y0, Y3
	VMULPD     Y2, Y3, Y3
	VADDPD     Y3, TOTAL, TOTAL
	VCVTPD2PSY Y3, X3
	VMOVUPS    X3, (SHARES)(K*4)
	TESTQ      SUMS, SUMS
	JEQ        next
	PREFETCHT0 512(TO)(K*4)
	POWER(UNIT, Y14, Y15)
	VMULPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	PAIR(0, X0)
	PAIR(8, X1)

next:
	ADDQ $8, K
	CMPQ K, END
	JLT  column

	MOVQ       Fold_Excess(F), BX
	VSUBPD     ONE, TOTAL, TOTAL
	VCVTPD2PSY TOTAL, X3
	VMOVUPS    X3, (BX)(ROW*4)

	// The first half ends with K at the end of the slice, and the second beyond it.
	CMPQ K, END
	JNE  done
	MOVL Slice_Start(SLICE), K
	ADDQ $4, K
	ADDQ $4, ROW
	JMP  half

done:
	ADDQ $Slice__size, SLICE
	DECQ count+24(FP)
	JNE  slice
	VZEROUPPER
	RET
