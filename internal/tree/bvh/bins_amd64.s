#include "go_asm.h"
#include "textflag.h"

// ADD_TO_BIN adds the box in X0 and X1 to an axis of the bin whose number is in the lowest lane of index.
#define ADD_TO_BIN(index, axis) \
	MOVL   index, AX; \
	ANDL   $(const_maxBins-1), AX; \
	IMUL3Q $bin__size, AX, AX; \
	MOVUPS (32*axis)(DI)(AX*1), X4; \
	MOVUPS (32*axis+16)(DI)(AX*1), X5; \
	MINPS  X0, X4; \
	MINPS  X1, X5; \
	MOVUPS X4, (32*axis)(DI)(AX*1); \
	MOVUPS X5, (32*axis+16)(DI)(AX*1); \
	INCL   (bin_counts+4*axis)(DI)(AX*1)

// func fillBins(bins *[maxBins]bin, refs []bounds, m *binning)
TEXT ·fillBins(SB), NOSPLIT, $0-40
	MOVQ   bins+0(FP), DI
	MOVQ   refs_base+8(FP), SI
	MOVQ   refs_len+16(FP), CX
	MOVQ   m+32(FP), AX
	MOVUPS binning_start(AX), X6
	MOVUPS binning_scale(AX), X7
	JMP    test

next:
	MOVUPS    (SI), X0
	MOVUPS    16(SI), X1
	MOVAPS    X0, X2
	SUBPS     X1, X2
	SUBPS     X6, X2
	MULPS     X7, X2
	CVTTPS2PL X2, X2
	ADD_TO_BIN(X2, 0)
	PSHUFD    $1, X2, X3
	ADD_TO_BIN(X3, 1)
	PSHUFD    $2, X2, X3
	ADD_TO_BIN(X3, 2)
	ADDQ      $32, SI

test:
	DECQ CX
	JGE  next
	RET

// ABSORB adds an axis of the bin at SI to the box in lower and upper, stores that at DI, and leaves its sides,
// scaled and negated, in sides.
#define ABSORB(axis, lower, upper, sides) \
	MOVUPS (32*axis)(SI), sides; \
	MINPS  sides, lower; \
	MOVUPS (32*axis+16)(SI), sides; \
	MINPS  sides, upper; \
	MOVUPS lower, (32*axis)(DI); \
	MOVUPS upper, (32*axis+16)(DI); \
	MOVAPS lower, sides; \
	ADDPS  upper, sides; \
	MULPS  X7, sides

// func sweep(from, to *bin, count, stride int, scale float32)
TEXT ·sweep(SB), NOSPLIT, $0-36
	MOVQ   from+0(FP), SI
	MOVQ   to+8(FP), DI
	MOVQ   count+16(FP), CX
	MOVQ   stride+24(FP), DX
	MOVSS  scale+32(FP), X7
	SHUFPS $0, X7, X7

	// X0 to X5 are the three running boxes, and X6 their counts.
	MOVUPS (SI), X0
	MOVUPS 16(SI), X1
	MOVUPS 32(SI), X2
	MOVUPS 48(SI), X3
	MOVUPS 64(SI), X4
	MOVUPS 80(SI), X5
	PXOR   X6, X6

next:
	ABSORB(0, X0, X1, X8)
	ABSORB(1, X2, X3, X9)
	ABSORB(2, X4, X5, X10)
	MOVUPS bin_counts(SI), X11
	PADDL  X11, X6
	MOVUPS X6, bin_counts(DI)

	// Transpose, so that X12, X8 and X11 have the x, y and z of all three boxes.
	MOVAPS   X8, X11
	UNPCKLPS X9, X8
	UNPCKHPS X9, X11
	MOVAPS   X8, X12
	SHUFPS   $0x04, X10, X12
	SHUFPS   $0x5e, X10, X8
	SHUFPS   $0xa4, X10, X11

	// The costs are (x*(y+z) + y*z) * count.
	MOVAPS   X8, X9
	ADDPS    X11, X9
	MULPS    X9, X12
	MULPS    X11, X8
	ADDPS    X8, X12
	CVTPL2PS X6, X9
	MULPS    X9, X12
	MOVUPS   X12, bin_costs(DI)

	ADDQ DX, SI
	ADDQ DX, DI
	DECQ CX
	JGT  next
	RET
