//go:build !noasm && !purego && !safe

// The dense kernel: a rank-k update of an 8×8 tile, which stays in registers.

#include "go_asm.h"
#include "textflag.h"

// Strides are in bytes.
#define C     DI
#define A     SI
#define A4    R13 // four rows below A
#define B     BX
#define DEPTH CX
#define SHAPE DX
#define CROW  R8
#define AROW  R9
#define AROW3 R10
#define ACOL  R11
#define BROW  R12
#define PASS  R14

#define CLEAR \
	VXORPD X0, X0, X0; VXORPD X1, X1, X1; VXORPD X2, X2, X2; VXORPD X3, X3, X3; \
	VXORPD X4, X4, X4; VXORPD X5, X5, X5; VXORPD X6, X6, X6; VXORPD X7, X7, X7

// ROW_Z and ROW_Y add the row of b, times the entry of a, to a row of the tile.
#define ROW_Z(a, z)      VFMADD231PD.BCST a, Z8, z
#define ROW_Y(a, lo, hi) VBROADCASTSD a, Y10; VFMADD231PD Y10, Y8, lo; VFMADD231PD Y10, Y9, hi

// PUT_Z and PUT_Y subtract a row of the tile from c, and move down.
#define SUBTRACT(off, r, t) VMOVUPD off(C), t; VSUBPD r, t, t; VMOVUPD t, off(C)
#define PUT_Z(z)            SUBTRACT(0, z, Z8); ADDQ CROW, C
#define PUT_Y(lo, hi)       SUBTRACT(0, lo, Y8); SUBTRACT(32, hi, Y9); ADDQ CROW, C

// func tileAVX(c, a, b []float64, s *tileShape, zmm bool)
TEXT ·tileAVX(SB), NOSPLIT, $0-81
	MOVQ   c_base+0(FP), C
	MOVQ   a_base+24(FP), A
	MOVQ   s+72(FP), SHAPE
	IMUL3Q $8, tileShape_cRow(SHAPE), CROW
	IMUL3Q $8, tileShape_aRow(SHAPE), AROW
	IMUL3Q $8, tileShape_aCol(SHAPE), ACOL
	IMUL3Q $8, tileShape_bRow(SHAPE), BROW
	LEAQ   (AROW)(AROW*2), AROW3
	LEAQ   (A)(AROW*4), A4
	MOVL   $2, PASS

pass: // all eight rows with AVX-512; four, and then four more, with AVX2
	MOVQ b_base+48(FP), B
	MOVQ tileShape_depth(SHAPE), DEPTH
	CLEAR
	CMPB zmm+80(FP), $0
	JEQ  stepY

stepZ: // a column of a times a row of b
	VMOVUPD (B), Z8
	ROW_Z((A), Z0)
	ROW_Z((A)(AROW*1), Z1)
	ROW_Z((A)(AROW*2), Z2)
	ROW_Z((A)(AROW3*1), Z3)
	ROW_Z((A4), Z4)
	ROW_Z((A4)(AROW*1), Z5)
	ROW_Z((A4)(AROW*2), Z6)
	ROW_Z((A4)(AROW3*1), Z7)
	ADDQ    ACOL, A
	ADDQ    ACOL, A4
	ADDQ    BROW, B
	DECQ    DEPTH
	JNE     stepZ
	PUT_Z(Z0)
	PUT_Z(Z1)
	PUT_Z(Z2)
	PUT_Z(Z3)
	PUT_Z(Z4)
	PUT_Z(Z5)
	PUT_Z(Z6)
	PUT_Z(Z7)
	VZEROUPPER
	RET

stepY: // half a column of a times a row of b
	VMOVUPD (B), Y8
	VMOVUPD 32(B), Y9
	ROW_Y((A), Y0, Y1)
	ROW_Y((A)(AROW*1), Y2, Y3)
	ROW_Y((A)(AROW*2), Y4, Y5)
	ROW_Y((A)(AROW3*1), Y6, Y7)
	ADDQ    ACOL, A
	ADDQ    BROW, B
	DECQ    DEPTH
	JNE     stepY
	PUT_Y(Y0, Y1)
	PUT_Y(Y2, Y3)
	PUT_Y(Y4, Y5)
	PUT_Y(Y6, Y7)
	MOVQ    A4, A
	DECL    PASS
	JNE     pass
	VZEROUPPER
	RET
