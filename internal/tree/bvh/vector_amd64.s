#include "go_asm.h"
#include "textflag.h"

// func unite(box *bounds, boxes []bounds)
TEXT ·unite(SB), NOSPLIT, $0-32
	MOVQ   box+0(FP), DI
	MOVQ   boxes_base+8(FP), SI
	MOVQ   boxes_len+16(FP), CX
	MOVUPS ·emptyBounds(SB), X0
	MOVUPS ·emptyBounds+16(SB), X1
	JMP    test

next:
	MOVUPS (SI), X2
	MOVUPS 16(SI), X3
	MINPS  X2, X0
	MINPS  X3, X1
	ADDQ   $32, SI

test:
	DECQ   CX
	JGE    next
	MOVUPS X0, (DI)
	MOVUPS X1, 16(DI)
	RET

// func boundTriangles(boxes []bounds, leaves []Item)
TEXT ·boundTriangles(SB), NOSPLIT, $0-48
	MOVQ boxes_base+0(FP), DI
	MOVQ boxes_len+8(FP), CX
	MOVQ leaves_base+24(FP), SI

	// X6 is the sign bit of each number, and X7 clears the padding.
	PCMPEQL X6, X6
	MOVO    X6, X7
	PSLLL   $31, X6
	PSRLO   $4, X7
	JMP     test

next:
	MOVUPS (SI), X0
	MOVUPS 12(SI), X2
	MOVUPS 24(SI), X3
	MOVAPS X0, X1
	MINPS  X2, X0
	MAXPS  X2, X1
	MINPS  X3, X0
	MAXPS  X3, X1
	XORPS  X6, X1
	ANDPS  X7, X0
	ANDPS  X7, X1
	MOVUPS X0, (DI)
	MOVUPS X1, 16(DI)
	ADDQ   $Item__size, SI
	ADDQ   $32, DI

test:
	DECQ CX
	JGE  next
	RET

// BROADCAST sets all four numbers of a register to a float32 in memory.
#define BROADCAST(from, to) \
	MOVSS  from, to; \
	SHUFPS $0, to, to

// func quantize(node *Item, children []bounds, x, y, z, perCell, below, above float32)
TEXT ·quantize(SB), NOSPLIT, $0-56
	MOVQ     node+0(FP), DI
	MOVQ     children_base+8(FP), SI
	MOVQ     children_len+16(FP), CX
	MOVSS    x+32(FP), X4
	MOVSS    y+36(FP), X0
	MOVSS    z+40(FP), X1
	UNPCKLPS X0, X4
	MOVLHPS  X1, X4
	BROADCAST(perCell+44(FP), X5)
	BROADCAST(below+48(FP), X6)
	BROADCAST(above+52(FP), X7)

	// X0 and X1 gather the lower and the upper cells, from the last child to the first.
	PXOR X0, X0
	PXOR X1, X1
	SHLQ $5, CX

next:
	MOVUPS    -32(SI)(CX*1), X2
	SUBPS     X4, X2
	MULPS     X5, X2
	SUBPS     X6, X2
	CVTTPS2PL X2, X2
	PSLLL     $8, X0
	POR       X2, X0
	MOVUPS    -16(SI)(CX*1), X2
	ADDPS     X4, X2
	MULPS     X5, X2
	MOVAPS    X7, X3
	SUBPS     X2, X3
	CVTTPS2PL X3, X3
	PSLLL     $8, X1
	POR       X3, X1
	SUBQ      $32, CX
	JGT       next

	// The second store covers the fourth word of the first, and its own fourth word is the link.
	MOVUPS X0, 12(DI)
	MOVUPS X1, 24(DI)
	RET
