//go:build !noasm && !purego && !safe

// Vector kernels. The first vector's length is a positive multiple of 8, and the others are as long.
// Each step is a macro over one register at a byte offset: with zmm it runs once, on a Z register,
// and otherwise twice, on Y registers.

#include "textflag.h"

#define DST      DI
#define X        SI
#define Y        R8
#define Z        R9
#define SUMS     R8
#define B        R9
#define D        R10
#define DIAGONAL R11
#define HAS_B    R12
#define HAS_D    R13
#define HAS_DIAG R14
#define ACC      AX
#define COEF     BX
#define AT       CX // the element at hand
#define END      DX

#define REPEAT(loop) ADDQ $8, AT; CMPQ AT, END; JB loop
#define DONE         VZEROUPPER; RET

// PER_ELEMENT and PER_ROW load the factors of a step, at widths 1 and 8.
#define PER_ELEMENT(off, p, r) VMOVUPD off(p)(AT*8), r
#define PER_ROW(off, p, r)     VBROADCASTSD (p)(AT*1), r

// s = sums; s += diagonal*x; s = b - s; s = x + d*s; dst = s, skipping the absent operands.
#define FINISH(FACTOR, off, s, t) \
	VMOVUPD     off(SUMS)(AT*8), s; \
	TESTQ       HAS_DIAG, HAS_DIAG; \
	JEQ         3(PC);              \
	FACTOR(off, DIAGONAL, t);       \
	VFMADD231PD off(X)(AT*8), t, s; \
	TESTQ       HAS_B, HAS_B;       \
	JEQ         3(PC);              \
	VMOVUPD     off(B)(AT*8), t;    \
	VSUBPD      s, t, s;            \
	TESTQ       HAS_D, HAS_D;       \
	JEQ         3(PC);              \
	FACTOR(off, D, t);              \
	VFMADD213PD off(X)(AT*8), t, s; \
	VMOVUPD     s, off(DST)(AT*8)

// FOUR_LOOPS runs a step that has a factor a row; AX is wide, and BX is zmm.
#define FOUR_LOOPS(STEP) \
	XORL  AT, AT;                  \
	TESTL AX, AX;                  \
	JNE   rows;                    \
	TESTL BX, BX;                  \
	JEQ   elementsY;               \
elementsZ:                         /* eight rows of one vector */ \
	STEP(PER_ELEMENT, 0, Z0, Z1);  \
	REPEAT(elementsZ);             \
	DONE;                          \
elementsY:                         \
	STEP(PER_ELEMENT, 0, Y0, Y1);  \
	STEP(PER_ELEMENT, 32, Y2, Y3); \
	REPEAT(elementsY);             \
	DONE;                          \
rows:                              \
	TESTL BX, BX;                  \
	JEQ   rowsY;                   \
rowsZ:                             /* one row of eight vectors */ \
	STEP(PER_ROW, 0, Z0, Z1);      \
	REPEAT(rowsZ);                 \
	DONE;                          \
rowsY:                             \
	STEP(PER_ROW, 0, Y0, Y1);      \
	STEP(PER_ROW, 32, Y2, Y3);     \
	REPEAT(rowsY);                 \
	DONE

// func finishAVX(dst, sums, x, diagonal, b, d []float64, wide, zmm bool)
TEXT ·finishAVX(SB), NOSPLIT, $0-146
	MOVQ    dst_base+0(FP), DST
	MOVQ    dst_len+8(FP), END
	MOVQ    sums_base+24(FP), SUMS
	MOVQ    x_base+48(FP), X
	MOVQ    diagonal_base+72(FP), DIAGONAL
	MOVQ    diagonal_len+80(FP), HAS_DIAG
	MOVQ    b_base+96(FP), B
	MOVQ    b_len+104(FP), HAS_B
	MOVQ    d_base+120(FP), D
	MOVQ    d_len+128(FP), HAS_D
	MOVBLZX wide+144(FP), AX
	MOVBLZX zmm+145(FP), BX
	FOUR_LOOPS(FINISH)

// dst = sums + diagonal*x, written past the caches.
#define FINISH_PAST(FACTOR, off, s, t) \
	VMOVUPD     off(SUMS)(AT*8), s; \
	FACTOR(off, DIAGONAL, t);       \
	VFMADD231PD off(X)(AT*8), t, s; \
	VMOVNTPD    s, off(DST)(AT*8)

// func finishPastAVX(dst, sums, x, diagonal []float64, wide, zmm bool)
// dst is aligned to 64 bytes.
TEXT ·finishPastAVX(SB), NOSPLIT, $0-98
	MOVQ    dst_base+0(FP), DST
	MOVQ    dst_len+8(FP), END
	MOVQ    sums_base+24(FP), SUMS
	MOVQ    x_base+48(FP), X
	MOVQ    diagonal_base+72(FP), DIAGONAL
	MOVBLZX wide+96(FP), AX
	MOVBLZX zmm+97(FP), BX
	FOUR_LOOPS(FINISH_PAST)

// dst = d*x
#define SCALE(FACTOR, off, s, t) \
	FACTOR(off, D, t);          \
	VMULPD  off(X)(AT*8), t, s; \
	VMOVUPD s, off(DST)(AT*8)

// func scaleAVX(dst, d, x []float64, wide, zmm bool)
TEXT ·scaleAVX(SB), NOSPLIT, $0-74
	MOVQ    dst_base+0(FP), DST
	MOVQ    dst_len+8(FP), END
	MOVQ    d_base+24(FP), D
	MOVQ    x_base+48(FP), X
	MOVBLZX wide+72(FP), AX
	MOVBLZX zmm+73(FP), BX
	FOUR_LOOPS(SCALE)

// TWO_LOOPS runs a step between its set-up and its wind-down, each over four registers.
// It follows a comparison of zmm with zero.
#define TWO_LOOPS(BEFORE, STEP, AFTER) \
	MOVL $0, AT;                \
	JEQ  avx2;                  \
	BEFORE(0, Z0, Z1, Z2, Z3);  \
loopZ:                          /* eight elements */ \
	STEP(0, Z0, Z1, Z2, Z3);    \
	REPEAT(loopZ);              \
	AFTER(0, Z0, Z1, Z2, Z3);   \
	DONE;                       \
avx2:                           \
	BEFORE(0, Y0, Y1, Y2, Y3);  \
	BEFORE(32, Y4, Y5, Y6, Y7); \
loopY:                          /* eight elements, in halves */ \
	STEP(0, Y0, Y1, Y2, Y3);    \
	STEP(32, Y4, Y5, Y6, Y7);   \
	REPEAT(loopY);              \
	AFTER(0, Y0, Y1, Y2, Y3);   \
	AFTER(32, Y4, Y5, Y6, Y7);  \
	DONE

// In what follows t is a temporary, a is a coefficient, and p and q are sums, or q a coefficient.
#define NOTHING(off, t, a, p, q)  NOP
#define LOAD_A(off, t, a, p, q)   VMOVUPD off(COEF), a
#define LOAD_AQ(off, t, a, p, q)  VMOVUPD off(COEF), a; VMOVUPD (64+off)(COEF), q
#define LOAD_P(off, t, a, p, q)   VMOVUPD off(ACC), p
#define LOAD_PQ(off, t, a, p, q)  VMOVUPD off(ACC), p; VMOVUPD (64+off)(ACC), q
#define LOAD_APQ(off, t, a, p, q) LOAD_A(off, t, a, p, q); LOAD_PQ(off, t, a, p, q)
#define STORE_P(off, t, a, p, q)  VMOVUPD p, off(ACC)
#define STORE_PQ(off, t, a, p, q) VMOVUPD p, off(ACC); VMOVUPD q, (64+off)(ACC)

// x += a
#define SHIFT(off, t, a, p, q) VADDPD off(X)(AT*8), a, t; VMOVUPD t, off(X)(AT*8)

// func shiftAVX(x []float64, c *Scalars, zmm bool)
TEXT ·shiftAVX(SB), NOSPLIT, $0-33
	MOVQ x_base+0(FP), X
	MOVQ x_len+8(FP), END
	MOVQ c+24(FP), COEF
	CMPB zmm+32(FP), $0
	TWO_LOOPS(LOAD_A, SHIFT, NOTHING)

// dst = x + a*y + q*z
#define COMBINE(off, t, a, p, q) \
	VMOVUPD     off(X)(AT*8), t;    \
	VFMADD231PD off(Y)(AT*8), a, t; \
	VFMADD231PD off(Z)(AT*8), q, t; \
	VMOVUPD     t, off(DST)(AT*8)

// func combineAVX(dst, x, y, z []float64, coef *pair, zmm bool)
TEXT ·combineAVX(SB), NOSPLIT, $0-105
	MOVQ dst_base+0(FP), DST
	MOVQ dst_len+8(FP), END
	MOVQ x_base+24(FP), X
	MOVQ y_base+48(FP), Y
	MOVQ z_base+72(FP), Z
	MOVQ coef+96(FP), COEF
	CMPB zmm+104(FP), $0
	TWO_LOOPS(LOAD_AQ, COMBINE, NOTHING)

// p += x
#define SUM(off, t, a, p, q) VADDPD off(X)(AT*8), p, p

// func sumAVX(acc *Scalars, x []float64, zmm bool)
TEXT ·sumAVX(SB), NOSPLIT, $0-33
	MOVQ acc+0(FP), ACC
	MOVQ x_base+8(FP), X
	MOVQ x_len+16(FP), END
	CMPB zmm+32(FP), $0
	TWO_LOOPS(LOAD_P, SUM, STORE_P)

// p += x*y; q += x*x
#define DOTS(off, t, a, p, q) \
	VMOVUPD     off(X)(AT*8), t;    \
	VFMADD231PD off(Y)(AT*8), t, p; \
	VFMADD231PD t, t, q

// func dotsAVX(acc *pair, x, y []float64, zmm bool)
TEXT ·dotsAVX(SB), NOSPLIT, $0-57
	MOVQ acc+0(FP), ACC
	MOVQ x_base+8(FP), X
	MOVQ x_len+16(FP), END
	MOVQ y_base+32(FP), Y
	CMPB zmm+56(FP), $0
	TWO_LOOPS(LOAD_PQ, DOTS, STORE_PQ)

// dst = x + a*y; p += dst*dst; q += dst*z
#define UPDATE(off, t, a, p, q) \
	VMOVUPD     off(X)(AT*8), t;    \
	VFMADD231PD off(Y)(AT*8), a, t; \
	VMOVUPD     t, off(DST)(AT*8);  \
	VFMADD231PD t, t, p;            \
	VFMADD231PD off(Z)(AT*8), t, q

// func updateAVX(acc *pair, dst, x, y, z []float64, a *Scalars, zmm bool)
TEXT ·updateAVX(SB), NOSPLIT, $0-113
	MOVQ acc+0(FP), ACC
	MOVQ dst_base+8(FP), DST
	MOVQ dst_len+16(FP), END
	MOVQ x_base+32(FP), X
	MOVQ y_base+56(FP), Y
	MOVQ z_base+80(FP), Z
	MOVQ a+104(FP), COEF
	CMPB zmm+112(FP), $0
	TWO_LOOPS(LOAD_APQ, UPDATE, STORE_PQ)

// dst += a*x, with a in X8
#define SPREAD_A(off, t, a, p, q) VBROADCASTSD X8, a
#define AXPY(off, t, a, p, q) \
	VMOVUPD     off(DST)(AT*8), t;  \
	VFMADD231PD off(X)(AT*8), a, t; \
	VMOVUPD     t, off(DST)(AT*8)

// func axpyAVX(dst []float64, a float64, x []float64, zmm bool)
TEXT ·axpyAVX(SB), NOSPLIT, $0-57
	MOVQ   dst_base+0(FP), DST
	MOVQ   dst_len+8(FP), END
	VMOVSD a+24(FP), X8
	MOVQ   x_base+32(FP), X
	CMPB   zmm+56(FP), $0
	TWO_LOOPS(SPREAD_A, AXPY, NOTHING)

// p += x*y
#define DOT(off, t, p) VMOVUPD off(X)(AT*8), t; VFMADD231PD off(Y)(AT*8), t, p

// func dotAVX(x, y []float64) float64
// Four Y registers hide the latency of the sum, and suit the short, unaligned rows of a triangle.
TEXT ·dotAVX(SB), NOSPLIT, $0-56
	MOVQ   x_base+0(FP), X
	MOVQ   x_len+8(FP), END
	MOVQ   y_base+24(FP), Y
	XORL   AT, AT
	VXORPD X0, X0, X0
	VXORPD X1, X1, X1
	VXORPD X2, X2, X2
	VXORPD X3, X3, X3
	TESTQ  $8, END
	JNE    second

loop: // sixteen elements; an odd eight enters half-way
	DOT(0, Y4, Y0)
	DOT(32, Y5, Y1)
	ADDQ $8, AT

second:
	DOT(0, Y6, Y2)
	DOT(32, Y7, Y3)
	REPEAT(loop)
	VADDPD       Y1, Y0, Y0
	VADDPD       Y3, Y2, Y2
	VADDPD       Y2, Y0, Y0
	VEXTRACTF128 $1, Y0, X1
	VADDPD       X1, X0, X0
	VUNPCKHPD    X0, X0, X1
	VADDSD       X1, X0, X0
	VZEROUPPER
	MOVSD        X0, ret+48(FP)
	RET

#define INDEX R8
#define LAST  R9

// GATHER copies a row of eight vectors, and asks for the one that is due 32 rows later.
#define GATHER(STORE) \
	LEAQ       32(AT), BX;        \
	CMPQ       BX, LAST;          \
	CMOVQHI    LAST, BX;          \
	MOVL       (INDEX)(BX*4), BX; \
	SHLQ       $6, BX;            \
	PREFETCHT0 (X)(BX*1);         \
	MOVL       (INDEX)(AT*4), AX; \
	SHLQ       $6, AX;            \
	VMOVUPD    (X)(AX*1), Y0;     \
	VMOVUPD    32(X)(AX*1), Y1;   \
	STORE      Y0, (DST);         \
	STORE      Y1, 32(DST);       \
	ADDQ       $64, DST;          \
	INCQ       AT;                \
	CMPQ       AT, LAST

// func gatherAVX(dst, x []float64, index []int32, stream bool)
// With stream, dst is aligned to 32 bytes and is written past the caches.
TEXT ·gatherAVX(SB), NOSPLIT, $0-73
	MOVQ dst_base+0(FP), DST
	MOVQ x_base+24(FP), X
	MOVQ index_base+48(FP), INDEX
	MOVQ index_len+56(FP), LAST
	DECQ LAST
	XORL AT, AT
	CMPB stream+72(FP), $0
	JNE  streamed

cached: // one row
	GATHER(VMOVUPD)
	JLS cached
	DONE

streamed: // one row
	GATHER(VMOVNTPD)
	JLS streamed
	SFENCE
	DONE

// func fence()
TEXT ·fence(SB), NOSPLIT, $0-0
	SFENCE
	RET
