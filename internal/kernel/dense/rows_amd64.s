//go:build !noasm && !purego && !safe

// Kernels on single rows. They are short or bound by memory, so AVX2 serves on AVX-512 too.

#include "textflag.h"

#define I AX // counts entries
#define N CX

// SPLAT fills a register with the number whose bits are given.
#define SPLAT(bits, x, y) MOVQ $bits, R15; VMOVQ R15, x; VPBROADCASTQ x, y

// TOTAL leaves the sum of y in its lowest entry, and overwrites X15.
#define TOTAL(y, x) VEXTRACTF128 $1, y, X15; VADDPD X15, x, x; VUNPCKHPD x, x, X15; VADDSD X15, x, x

// func settleAVX(row *float64, n int, a, b *float64, stride, depth int) (sum float64, flushed bool)
TEXT ·settleAVX(SB), NOSPLIT, $0-57
	MOVQ   row+0(FP), DI
	MOVQ   n+8(FP), N
	MOVQ   a+16(FP), SI
	MOVQ   b+24(FP), BX
	MOVQ   stride+32(FP), R8
	MOVQ   depth+40(FP), DX
	IMULQ  R8, DX
	SPLAT(0x3ff0000000000000, X3, Y3)
	VXORPD X4, X4, X4 // the sum
	VXORPD X5, X5, X5 // the bits that were flushed
	XORL   I, I

group:
	VMOVUPD (DI)(I*8), Y0
	XORL    R9, R9
	TESTQ   DX, DX
	JEQ     flush

earlier: // add one earlier row
	VBROADCASTSD (SI)(R9*8), Y1
	VFMADD231PD  (BX)(R9*8), Y1, Y0
	ADDQ         R8, R9
	CMPQ         R9, DX
	JLT          earlier

flush:
	VCMPPD  $1, Y3, Y0, Y1
	VANDPD  Y0, Y1, Y2
	VANDNPD Y0, Y1, Y0
	VORPD   Y2, Y5, Y5
	VADDPD  Y0, Y4, Y4
	VMOVUPD Y0, (DI)(I*8)
	ADDQ    $32, BX
	ADDQ    $4, I
	CMPQ    I, N
	JLT     group
	TOTAL(Y4, X4)
	VMOVSD  X4, sum+48(FP)
	VPTEST  Y5, Y5
	SETNE   flushed+56(FP)
	VZEROUPPER
	RET

// func shareAVX(dst, src *float64, n int, c float64) (excess float64)
TEXT ·shareAVX(SB), NOSPLIT, $0-40
	MOVQ         dst+0(FP), DI
	MOVQ         src+8(FP), SI
	MOVQ         n+16(FP), N
	VBROADCASTSD c+24(FP), Y3
	SPLAT(0x4000000000000000, X6, Y6)
	VMOVAPD      Y6, Y4     // the sums, from 2
	VXORPD       X5, X5, X5 // what their rounding lost
	XORL         I, I

group: // dst is the end of a factor, and its next lines are far from the caches
	PREFETCHT0 2048(DI)(I*8)
	VMULPD  (SI)(I*8), Y3, Y0
	VMOVUPD Y0, (DI)(I*8)
	VADDPD  Y0, Y4, Y1
	VSUBPD  Y4, Y1, Y2
	VSUBPD  Y2, Y0, Y0
	VADDPD  Y0, Y5, Y5
	VMOVAPD Y1, Y4
	ADDQ    $4, I
	CMPQ    I, N
	JLT     group

	// The sums are multiples of 2⁻⁵¹, so they add up exactly.
	VSUBPD Y6, Y4, Y4
	TOTAL(Y4, X4)
	TOTAL(Y5, X5)
	SPLAT(0x3ff0000000000000, X6, Y6)
	VSUBSD X6, X4, X4
	VADDSD X5, X4, X4
	VMOVSD X4, excess+32(FP)
	VZEROUPPER
	RET

// func axpyAVX(dst, x *float64, n int, a float64)
// The ragged part comes first: successive rows of a front end together, so each group that is
// loaded is one that the call before has stored.
TEXT ·axpyAVX(SB), NOSPLIT, $0-32
	MOVQ         dst+0(FP), DI
	MOVQ         x+8(FP), SI
	MOVQ         n+16(FP), N
	VBROADCASTSD a+24(FP), Y3
	XORL         I, I
	MOVL         N, DX
	ANDL         $3, DX
	JEQ          group

single:
	VMOVSD      (DI)(I*8), X0
	VFMADD231SD (SI)(I*8), X3, X0
	VMOVSD      X0, (DI)(I*8)
	INCQ        I
	CMPQ        I, DX
	JLT         single

group:
	VMOVUPD     (DI)(I*8), Y0
	VFMADD231PD (SI)(I*8), Y3, Y0
	VMOVUPD     Y0, (DI)(I*8)
	ADDQ        $4, I
	CMPQ        I, N
	JLT         group
	VZEROUPPER
	RET

// func dotAVX(x, y *float64, n int) float64
// It runs backwards, so that the entries of y that were found last are needed last.
TEXT ·dotAVX(SB), NOSPLIT, $0-32
	MOVQ   x+0(FP), DI
	MOVQ   y+8(FP), SI
	MOVQ   n+16(FP), N
	VXORPD X4, X4, X4
	VXORPD X5, X5, X5

pair: // two groups
	VMOVUPD     -32(DI)(N*8), Y0
	VMOVUPD     -64(DI)(N*8), Y1
	VFMADD231PD -32(SI)(N*8), Y0, Y4
	VFMADD231PD -64(SI)(N*8), Y1, Y5
	SUBQ        $8, N
	CMPQ        N, $8
	JGE         pair
	VADDPD      Y5, Y4, Y4
	TOTAL(Y4, X4)
	TESTQ       N, N
	JEQ         done

single:
	VMOVSD      -8(DI)(N*8), X0
	VFMADD231SD -8(SI)(N*8), X0, X4
	DECQ        N
	JNE         single

done:
	VMOVSD X4, ret+24(FP)
	VZEROUPPER
	RET

// func axpyLanesAVX(dst *float64, a *[Lanes]float64, x *float64, n int)
TEXT ·axpyLanesAVX(SB), NOSPLIT, $0-32
	MOVQ    dst+0(FP), DI
	MOVQ    a+8(FP), BX
	MOVQ    x+16(FP), SI
	MOVQ    n+24(FP), N
	VMOVUPD (BX), Y4
	VMOVUPD 32(BX), Y5

row:
	VBROADCASTSD (SI), Y2
	VMOVUPD      (DI), Y0
	VMOVUPD      32(DI), Y1
	VFMADD231PD  Y2, Y4, Y0
	VFMADD231PD  Y2, Y5, Y1
	VMOVUPD      Y0, (DI)
	VMOVUPD      Y1, 32(DI)
	ADDQ         $8, SI
	ADDQ         $64, DI
	DECQ         N
	JNE          row
	VZEROUPPER
	RET

// func dotLanesAVX(acc *[Lanes]float64, x, y *float64, n int)
TEXT ·dotLanesAVX(SB), NOSPLIT, $0-32
	MOVQ    acc+0(FP), BX
	MOVQ    x+8(FP), SI
	MOVQ    y+16(FP), DI
	MOVQ    n+24(FP), N
	VMOVUPD (BX), Y4
	VMOVUPD 32(BX), Y5

row:
	VBROADCASTSD (SI), Y2
	VFMADD231PD  (DI), Y2, Y4
	VFMADD231PD  32(DI), Y2, Y5
	ADDQ         $8, SI
	ADDQ         $64, DI
	DECQ         N
	JNE          row
	VMOVUPD      Y4, (BX)
	VMOVUPD      Y5, 32(BX)
	VZEROUPPER
	RET

// POWER turns e + 2⁵² + 1023 into 2^e, or 0 if that is too small: the sum's low bits are the
// biased exponent.
#define POWER(y) VMAXPD Y10, y, y; VPSLLQ $52, y, y

// func axpyWideAVX(m, e, xm, xe *float64, n int, am, ae float64)
TEXT ·axpyWideAVX(SB), NOSPLIT, $0-56
	MOVQ         m+0(FP), DI
	MOVQ         e+8(FP), DX
	MOVQ         xm+16(FP), SI
	MOVQ         xe+24(FP), BX
	MOVQ         n+32(FP), N
	VBROADCASTSD am+40(FP), Y8
	VBROADCASTSD ae+48(FP), Y9
	SPLAT(0x4330000000000000, X10, Y10) // 2⁵²
	SPLAT(0x43300000000003ff, X11, Y11) // 2⁵² + 1023
	XORL         I, I

group: // bring the entry and the product to the larger of their exponents
	VMOVUPD     (DX)(I*8), Y0
	VADDPD      (BX)(I*8), Y9, Y1
	VMAXPD      Y0, Y1, Y2
	VMOVUPD     Y2, (DX)(I*8)
	VSUBPD      Y2, Y11, Y2
	VADDPD      Y2, Y0, Y0
	VADDPD      Y2, Y1, Y1
	POWER(Y0)
	POWER(Y1)
	VMULPD      (DI)(I*8), Y0, Y0
	VMULPD      (SI)(I*8), Y1, Y1
	VFMADD231PD Y8, Y1, Y0
	VMOVUPD     Y0, (DI)(I*8)
	ADDQ        $4, I
	CMPQ        I, N
	JLT         group
	VZEROUPPER
	RET

// SINGLE adds the next entry of src to the place at the given offset.
#define SINGLE(off) \
	MOVLQSX off(BX), DX; VMOVSD (SI), X0; VADDSD (DI)(DX*8), X0, X0; VMOVSD X0, (DI)(DX*8); ADDQ R8, SI

// func scatterAVX(dst *float64, places *int32, src *float64, n, stride int)
TEXT ·scatterAVX(SB), NOSPLIT, $0-40
	MOVQ   dst+0(FP), DI
	MOVQ   places+8(FP), BX
	MOVQ   src+16(FP), SI
	MOVQ   n+24(FP), N
	MOVQ   stride+32(FP), R8
	SHLQ   $3, R8

	// Four increasing places that span 3 are adjacent. That helps only if src is too.
	MOVL $3, R9
	CMPQ R8, $8
	JEQ  group
	XORL R9, R9

group:
	MOVLQSX (BX), DX
	MOVLQSX 12(BX), AX
	SUBQ    DX, AX
	CMPQ    AX, R9
	JNE     apart
	VMOVUPD (SI), Y0
	VADDPD  (DI)(DX*8), Y0, Y0
	VMOVUPD Y0, (DI)(DX*8)
	ADDQ    $32, SI
	JMP     next

apart:
	SINGLE(0)
	SINGLE(4)
	SINGLE(8)
	SINGLE(12)

next:
	ADDQ  $16, BX
	SUBQ  $4, N
	CMPQ  N, $4
	JGE   group
	TESTQ N, N
	JEQ   done

single:
	SINGLE(0)
	ADDQ $4, BX
	DECQ N
	JNE  single

done:
	VZEROUPPER
	RET
