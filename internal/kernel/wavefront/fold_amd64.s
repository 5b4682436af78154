//go:build !noasm && !purego && !safe

// The fold, for slices of eight rows, which AVX2 takes in two halves. An exponent is the low word of a 64-bit lane.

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
#define POWEROF(e, t, reference, least, most) VPSUBD reference, e, t; VPMAXSD least, t, t; VPMINSD most, t, t; VPSLLQ $52, t, t
#define POWER(reference, least, most)         POWEROF(Y1, Y2, reference, least, most)

// ADD adds the low half of x to a sum, and PAIR both.
#define ADD(at, x)  MOVL at(TO)(K*4), AX; VADDSD (SUMS)(AX*8), x, X3; VMOVSD X3, (SUMS)(AX*8)
#define PAIR(at, x) ADD(at, x); VUNPCKHPD x, x, x; ADD((at+4), x)

#define SPREAD(value, y) MOVQ value, AX; VMOVQ AX, X0; VPBROADCASTQ X0, y

#define ARGUMENTS(one, bias, a, b, c, d) \
	MOVQ f+0(FP), F; MOVQ index+8(FP), INDEX; MOVQ slices+16(FP), SLICE; \
	MOVQ Fold_M(F), M; MOVQ Fold_E(F), E; MOVQ Fold_X(F), X; \
	MOVQ Fold_Shares(F), SHARES; MOVQ Fold_Sums(F), SUMS; MOVQ Fold_To(F), TO; \
	SPREAD($0x3ff0000000000000, one); SPREAD($1023, bias); \
	SPREAD($(1023+const_leastShare), a); SPREAD($(1023+const_mostShare), b); \
	SPREAD($(1023+const_leastFlow), c); SPREAD($(1023+const_mostFlow), d)

// func foldAVX2(f *Fold, index *int32, slices *Slice, count int)
TEXT ·foldAVX2(SB), NOSPLIT, $0-32
	ARGUMENTS(ONE, BIAS, Y12, Y13, Y14, Y15)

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

// With AVX-512 the same registers are twice as wide. Z2 has the even wide numbers of eight, and Z3 the odd.
#define SPLIT8(m, e) VUNPCKLPD Z3, Z2, m; VUNPCKHPD Z3, Z2, e
#define ROWS8(base, m, e) \
	VMOVUPD (base)(AX*1), Z8; VSHUFF64X2 $0x88, 64(base)(AX*1), Z8, Z2; VSHUFF64X2 $0xdd, 64(base)(AX*1), Z8, Z3; SPLIT8(m, e)
#define TAILS8(at, x, y, z) TAILS(at, x, y); TAILS((at+16), X8, Y8); VINSERTF64X4 $1, Y8, z, z

// func foldAVX512(f *Fold, index *int32, slices *Slice, count int)
TEXT ·foldAVX512(SB), NOSPLIT, $0-32
	ARGUMENTS(Z10, Z11, Z12, Z13, Z14, Z15)

	// Eight rows: their outflows and units.
slice:
	MOVL   Slice_Row(SLICE), ROW
	MOVL   Slice_Start(SLICE), K
	MOVL   Slice_End(SLICE), END
	MOVQ   ROW, AX
	SHLQ   $4, AX
	MOVQ   Fold_Degree(F), BX
	ROWS8(X, Z0, Z1)
	ROWS8(BX, Z5, Z6)
	VMULPD Z0, Z5, Z5
	VDIVPD Z5, Z10, Z5
	VPADDD Z1, Z6, Z6
	VPSUBD Z11, Z6, Z6
	VXORPD TOTAL, TOTAL, TOTAL
	TESTQ  SUMS, SUMS
	JEQ    column
	MOVQ      Fold_Unit(F), BX
	VPMOVZXDQ (BX)(ROW*4), Z7
	VPSUBD    Z11, Z7, Z7

	// One entry of each: its flow in Z0 and Z1, its share, and its sum.
column:
	PREFETCHT0 1024(M)(K*8)
	PREFETCHT0 512(E)(K*4)
	PREFETCHT0 512(INDEX)(K*4)
	TAILS8(0, X2, Y2, Z2)
	TAILS8(4, X3, Y3, Z3)
	SPLIT8(Z0, Z1)
	VMULPD    (M)(K*8), Z0, Z0
	VPMOVZXDQ (E)(K*4), Z2
	VPADDD    Z2, Z1, Z1
	POWEROF(Z1, Z2, Z6, Z12, Z13)
	VMULPD    Z5, Z0, Z3
	VMULPD    Z2, Z3, Z3
	VADDPD    Z3, Z4, Z4
	VCVTPD2PS Z3, Y3
	VMOVUPS   Y3, (SHARES)(K*4)
	TESTQ     SUMS, SUMS
	JEQ       next
	PREFETCHT0 512(TO)(K*4)
	POWEROF(Z1, Z2, Z7, Z14, Z15)
	VMULPD        Z2, Z0, Z0
	VEXTRACTF32X4 $1, Z0, X1
	VEXTRACTF32X4 $2, Z0, X2
	VEXTRACTF32X4 $3, Z0, X8
	PAIR(0, X0)
	PAIR(8, X1)
	PAIR(16, X2)
	PAIR(24, X8)

next:
	ADDQ $8, K
	CMPQ K, END
	JLT  column

	MOVQ      Fold_Excess(F), BX
	VSUBPD    Z10, Z4, Z4
	VCVTPD2PS Z4, Y3
	VMOVUPS   Y3, (BX)(ROW*4)
	ADDQ      $Slice__size, SLICE
	DECQ      count+24(FP)
	JNE       slice
	VZEROUPPER
	RET
