//go:build !noasm && !purego && !safe

// These loops wait for memory, so AVX2 serves on AVX-512 too. Each n is a positive multiple of 8.

#include "textflag.h"

#define N CX
#define V DX

// QUAD loads the coarse entries of four rows, one by one, which beats the gather instruction.
#define LANE(at, lane, x) MOVL at(GROUP)(V*4), AX; VINSERTPS $(lane<<4), (COARSE)(AX*4), x, x
#define QUAD(at, x)       MOVL at(GROUP)(V*4), AX; VMOVSS (COARSE)(AX*4), x; LANE((at+4), 1, x); LANE((at+8), 2, x); LANE((at+12), 3, x)

#define DST    DI
#define COARSE SI
#define GROUP  R8

// func prolongAVX2(dst, coarse *float32, group *int32, n int)
TEXT ·prolongAVX2(SB), NOSPLIT, $0-32
	MOVQ dst+0(FP), DST
	MOVQ coarse+8(FP), COARSE
	MOVQ group+16(FP), GROUP
	MOVQ n+24(FP), N
	XORQ V, V

	// Eight rows.
rows:
	QUAD(0, X0)
	QUAD(16, X1)
	VINSERTF128 $1, X1, Y0, Y0
	VMOVUPS     Y0, (DST)(V*4)
	ADDQ        $8, V
	CMPQ        V, N
	JNE         rows
	VZEROUPPER
	RET

// ACROSS leaves the extreme of a register's lanes in its first.
#define ACROSS(op, y, x) VEXTRACTF128 $1, y, X2; op X2, x, x; VPERMILPS $0x4e, x, X2; op X2, x, x; VPERMILPS $0xb1, x, X2; op X2, x, x

// func extremesAVX2(x *float32, n int) (least, most float32)
TEXT ·extremesAVX2(SB), NOSPLIT, $0-24
	MOVQ         x+0(FP), SI
	MOVQ         n+8(FP), N
	VBROADCASTSS (SI), Y0
	VMOVAPS      Y0, Y1
	XORQ         V, V

	// Eight entries, as the operand that a NaN does not come from.
entries:
	VMOVUPS (SI)(V*4), Y2
	VMINPS  Y0, Y2, Y0
	VMAXPS  Y1, Y2, Y1
	ADDQ    $8, V
	CMPQ    V, N
	JNE     entries
	ACROSS(VMINPS, Y0, X0)
	ACROSS(VMAXPS, Y1, X1)
	VMOVSS  X0, least+16(FP)
	VMOVSS  X1, most+20(FP)
	VZEROUPPER
	RET

#define X       DI
#define A       SI
#define B       R8
#define QUARTER Y15

// TWO grows the mantissas of two wide numbers by the given lanes of Y0, and keeps their exponents.
#define TWO(at, lanes) \
	VPERMPD $lanes, Y0, Y1; VMOVUPD at(X), Y2; VBLENDPD $10, Y1, Y2, Y3; \
	VFMADD231PD Y1, Y3, Y3; VBLENDPD $10, Y2, Y3, Y3; VMOVUPD Y3, at(X)

// func growAVX2(x *wide.Binary, a, b *float32, n int) (done int)
TEXT ·growAVX2(SB), NOSPLIT, $0-40
	MOVQ         x+0(FP), X
	MOVQ         a+8(FP), A
	MOVQ         b+16(FP), B
	MOVQ         n+24(FP), N
	MOVQ         $0x3fd0000000000000, AX
	VMOVQ        AX, X15
	VPBROADCASTQ X15, QUARTER
	XORQ         V, V

	// Four rows, unless one of their sums is too large.
rows:
	VCVTPS2PD (A)(V*4), Y0
	VCVTPS2PD (B)(V*4), Y1
	VADDPD    Y1, Y0, Y0
	VMULPD    Y0, Y0, Y1
	VCMPPD    $0x11, QUARTER, Y1, Y1
	VMOVMSKPD Y1, AX
	CMPL      AX, $15
	JNE       done
	TWO(0, 0x50)
	TWO(32, 0xfa)
	ADDQ      $64, X
	ADDQ      $4, V
	CMPQ      V, N
	JNE       rows

done:
	MOVQ V, done+32(FP)
	VZEROUPPER
	RET
