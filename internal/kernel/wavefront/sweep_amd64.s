//go:build !noasm && !purego && !safe

// The sweeps. Registers 12 to 15 have the form. Its bounds are the operand of each comparison that a NaN replaces.

#include "go_asm.h"
#include "textflag.h"
#include "pass_amd64.h"

// FINISH applies the form to some sums, and stores them.
#define FINISH(at, sums, own, sign, least, most) \
	VMULPD sign, sums, sums; VFMADD231PD at(X)(ROW*8), own, sums; \
	VMAXPD sums, least, sums; VMINPD sums, most, sums; VMOVUPD sums, at(DST)(ROW*8)

#define SIZE  8
#define BEGIN VADDSD (B)(ROW*8), X0, X0
#define ENTRY ENTRY64
#define CLOSE \
	VMULSD X13, X0, X0; VFMADD231SD (X)(ROW*8), X12, X0; \
	VMAXSD X0, X14, X0; VMINSD X0, X15, X0; VMOVSD X0, (DST)(ROW*8)

#define START  VMOVUPD (B)(ROW*8), Y0; VMOVUPD 32(B)(ROW*8), Y1
#define RUN    RUN256
#define COLUMN COLUMN256
#define TOTAL  TOTAL256
#define STORE  FINISH(0, Y0, Y12, Y13, Y14, Y15); FINISH(32, Y1, Y12, Y13, Y14, Y15)

// func passAVX2(p *pass)
TEXT ·passAVX2(SB), NOSPLIT, $0-8
	MOVQ         p+0(FP), AX
	VBROADCASTSD pass_own(AX), Y12
	VBROADCASTSD pass_sign(AX), Y13
	VBROADCASTSD pass_least(AX), Y14
	VBROADCASTSD pass_most(AX), Y15
	PASS

#undef START
#undef RUN
#undef COLUMN
#undef TOTAL
#undef STORE

#define START  VMOVUPD (B)(ROW*8), Z0
#define RUN    RUN512
#define COLUMN COLUMN512
#define TOTAL  TOTAL512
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
#undef TOTAL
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
#define TOTAL  VEXTRACTF128 $1, Y0, X1; VADDPS X1, X0, X0; VHADDPS X0, X0, X0; VHADDPS X0, X0, X0
#define STORE \
	VMULPS Y13, Y0, Y0; VFMADD231PS (X)(ROW*4), Y12, Y0; \
	VMAXPS Y0, Y14, Y0; VMINPS Y0, Y15, Y0; VMOVUPS Y0, (DST)(ROW*4)

#define SIZE  4
#define BEGIN VADDSS (B)(ROW*4), X0, X0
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
