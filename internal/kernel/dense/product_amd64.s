//go:build !noasm && !purego && !safe

// The matrix product: a strip of tiles, each four rows of up to three vectors that stay in registers.

#include "go_asm.h"
#include "textflag.h"

// Strides are in bytes.
#define C     DI
#define TILEA SI // the tile's part of A
#define A     AX
#define B     BX
#define B0    R13
#define DEPTH CX
#define SHAPE DX
#define CROW  R8
#define AROW  R9
#define ATILE R10
#define BROW  R11
#define TILES R12
#define CROW3 R14

// Registers 0 to 11 hold the tile, 12 to 14 a row of B, and 15 an entry of A.
#define CLEAR \
	VXORPD X0, X0, X0; VXORPD X1, X1, X1; VXORPD X2, X2, X2; VXORPD X3, X3, X3; \
	VXORPD X4, X4, X4; VXORPD X5, X5, X5; VXORPD X6, X6, X6; VXORPD X7, X7, X7; \
	VXORPD X8, X8, X8; VXORPD X9, X9, X9; VXORPD X10, X10, X10; VXORPD X11, X11, X11

#define FETCH(off) PREFETCHT0 off(C); PREFETCHT0 off(C)(CROW*1); PREFETCHT0 off(C)(CROW*2); PREFETCHT0 off(C)(CROW3*1)

// LOADn, ROWn and PUTn are for a tile of n vectors of the given size.
#define LOAD1(size, u, v, w) VMOVUPD (B), u
#define LOAD2(size, u, v, w) LOAD1(size, u, v, w); VMOVUPD size(B), v
#define LOAD3(size, u, v, w) LOAD2(size, u, v, w); VMOVUPD (2*size)(B), w

#define ROW1(off, a, u, v, w, x, y, z) VBROADCASTSD off(A), a; VFMADD231PD a, u, x
#define ROW2(off, a, u, v, w, x, y, z) ROW1(off, a, u, v, w, x, y, z); VFMADD231PD a, v, y
#define ROW3(off, a, u, v, w, x, y, z) ROW2(off, a, u, v, w, x, y, z); VFMADD231PD a, w, z

#define ADD(off, r)         VADDPD off(C), r, r; VMOVUPD r, off(C)
#define PUT1(size, x, y, z) ADD(0, x); ADDQ CROW, C
#define PUT2(size, x, y, z) ADD(size, y); PUT1(size, x, y, z)
#define PUT3(size, x, y, z) ADD((2*size), z); PUT2(size, x, y, z)

// STRIP loops over the tiles, and within each over the rows of A and B.
#define STRIP(tile, step, size, LOAD, ROW, PUT, r0, r1, r2, r3, r4, r5, r6, r7, r8, r9, r10, r11, u, v, w, a) \
tile: \
	CLEAR; FETCH(0); FETCH(64); FETCH((3*size-8)); \
	MOVQ TILEA, A; MOVQ B0, B; MOVQ stripShape_depth(SHAPE), DEPTH; \
	PCALIGN $32; \
step: \
	LOAD(size, u, v, w); \
	ROW(0, a, u, v, w, r0, r1, r2); ROW(8, a, u, v, w, r3, r4, r5); \
	ROW(16, a, u, v, w, r6, r7, r8); ROW(24, a, u, v, w, r9, r10, r11); \
	ADDQ AROW, A; ADDQ BROW, B; DECQ DEPTH; JNE step; \
	PUT(size, r0, r1, r2); PUT(size, r3, r4, r5); PUT(size, r6, r7, r8); PUT(size, r9, r10, r11); \
	ADDQ ATILE, TILEA; DECQ TILES; JNE tile; \
	VZEROUPPER; RET

#define STRIP_Y(tile, step, LOAD, ROW, PUT) \
	STRIP(tile, step, 32, LOAD, ROW, PUT, Y0, Y1, Y2, Y3, Y4, Y5, Y6, Y7, Y8, Y9, Y10, Y11, Y12, Y13, Y14, Y15)
#define STRIP_Z(tile, step, LOAD, ROW, PUT) \
	STRIP(tile, step, 64, LOAD, ROW, PUT, Z0, Z1, Z2, Z3, Z4, Z5, Z6, Z7, Z8, Z9, Z10, Z11, Z12, Z13, Z14, Z15)

// func stripAVX(c, a, b *float64, s *stripShape)
// The widths 4, 8 and 12 use AVX2, and 16 and 24 use AVX-512.
TEXT ·stripAVX(SB), NOSPLIT, $0-32
	MOVQ   c+0(FP), C
	MOVQ   a+8(FP), TILEA
	MOVQ   b+16(FP), B0
	MOVQ   s+24(FP), SHAPE
	IMUL3Q $8, stripShape_cRow(SHAPE), CROW
	IMUL3Q $8, stripShape_aRow(SHAPE), AROW
	IMUL3Q $8, stripShape_aTile(SHAPE), ATILE
	IMUL3Q $8, stripShape_bRow(SHAPE), BROW
	LEAQ   (CROW)(CROW*2), CROW3
	MOVQ   stripShape_tiles(SHAPE), TILES
	MOVQ   stripShape_width(SHAPE), AX
	CMPQ   AX, $12
	JEQ    tile12
	JGT    zmm
	CMPQ   AX, $8
	JEQ    tile8
	STRIP_Y(tile4, step4, LOAD1, ROW1, PUT1)
	STRIP_Y(tile8, step8, LOAD2, ROW2, PUT2)
	STRIP_Y(tile12, step12, LOAD3, ROW3, PUT3)

zmm:
	CMPQ AX, $24
	JEQ  tile24
	STRIP_Z(tile16, step16, LOAD2, ROW2, PUT2)
	STRIP_Z(tile24, step24, LOAD3, ROW3, PUT3)

// func packAVX(dst, src *float64, stride, rows, width int)
TEXT ·packAVX(SB), NOSPLIT, $0-40
	MOVQ dst+0(FP), DI
	MOVQ src+8(FP), SI
	MOVQ stride+16(FP), R8
	MOVQ rows+24(FP), CX
	MOVQ width+32(FP), DX

row: // the next strip's entries are fetched meanwhile
	PREFETCHT0 64(SI)(DX*8)
	XORL       AX, AX

group:
	VMOVUPD (SI)(AX*8), Y0
	VMOVUPD Y0, (DI)(AX*8)
	ADDQ    $4, AX
	CMPQ    AX, DX
	JLT     group
	LEAQ    (SI)(R8*8), SI
	LEAQ    (DI)(DX*8), DI
	DECQ    CX
	JNE     row
	VZEROUPPER
	RET
