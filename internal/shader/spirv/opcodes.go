package spirv

type opcode uint16

const (
	opNop                       = 0
	opUndef                     = 1
	opSource                    = 3
	opName                      = 5
	opMemberName                = 6
	opLine                      = 8
	opExtension                 = 10
	opExtInstImport             = 11
	opExtInst                   = 12
	opMemoryModel               = 14
	opEntryPoint                = 15
	opExecutionMode             = 16
	opCapability                = 17
	opTypeVoid                  = 19
	opTypeBool                  = 20
	opTypeInt                   = 21
	opTypeFloat                 = 22
	opTypeVector                = 23
	opTypeMatrix                = 24
	opTypeImage                 = 25
	opTypeSampler               = 26
	opTypeSampledImage          = 27
	opTypeArray                 = 28
	opTypeRuntimeArray          = 29
	opTypeStruct                = 30
	opTypePointer               = 32
	opTypeFunction              = 33
	opTypeForwardPointer        = 39
	opConstantTrue              = 41
	opConstantFalse             = 42
	opConstant                  = 43
	opConstantComposite         = 44
	opConstantNull              = 46
	opSpecConstantTrue          = 48
	opSpecConstantFalse         = 49
	opSpecConstant              = 50
	opSpecConstantComposite     = 51
	opSpecConstantOp            = 52
	opFunction                  = 54
	opFunctionParameter         = 55
	opFunctionEnd               = 56
	opFunctionCall              = 57
	opVariable                  = 59
	opLoad                      = 61
	opStore                     = 62
	opAccessChain               = 65
	opInBoundsAccessChain       = 66
	opArrayLength               = 68
	opDecorate                  = 71
	opMemberDecorate            = 72
	opGroupDecorate             = 74
	opGroupMemberDecorate       = 75
	opVectorShuffle             = 79
	opCompositeExtract          = 81
	opCompositeInsert           = 82
	opCopyObject                = 83
	opUConvert                  = 113
	opSConvert                  = 114
	opBitcast                   = 124
	opSNegate                   = 126
	opIAdd                      = 128
	opISub                      = 130
	opIMul                      = 132
	opUDiv                      = 134
	opSDiv                      = 135
	opUMod                      = 137
	opSRem                      = 138
	opSMod                      = 139
	opLogicalEqual              = 164
	opLogicalNotEqual           = 165
	opLogicalOr                 = 166
	opLogicalAnd                = 167
	opLogicalNot                = 168
	opSelect                    = 169
	opIEqual                    = 170
	opINotEqual                 = 171
	opUGreaterThan              = 172
	opSGreaterThan              = 173
	opUGreaterThanEqual         = 174
	opSGreaterThanEqual         = 175
	opULessThan                 = 176
	opSLessThan                 = 177
	opULessThanEqual            = 178
	opSLessThanEqual            = 179
	opFOrdEqual                 = 180
	opFUnordGreaterThanEqual    = 191
	opShiftRightLogical         = 194
	opShiftRightArithmetic      = 195
	opShiftLeftLogical          = 196
	opBitwiseOr                 = 197
	opBitwiseXor                = 198
	opBitwiseAnd                = 199
	opNot                       = 200
	opPhi                       = 245
	opLabel                     = 248
	opBranch                    = 249
	opBranchConditional         = 250
	opSwitch                    = 251
	opKill                      = 252
	opReturn                    = 253
	opReturnValue               = 254
	opUnreachable               = 255
	opNoLine                    = 317
	opExecutionModeID           = 331
	opTerminateInvocation       = 4416
	opTypeUntypedPointer        = 4417
	opUntypedVariable           = 4418
	opUntypedArrayLength        = 4425
	opExtInstWithForwardRefs    = 4433
	opTraceRay                  = 4445
	opExecuteCallable           = 4446
	opIgnoreIntersection        = 4448
	opTerminateRay              = 4449
	opAbort                     = 5121
	opEmitMeshTasks             = 5294
	opRayQueryGetPositions      = 5340
	opTypeAccelerationStructure = 5341
)

// firstExtensionOpcode is the lowest opcode that an extension can have.
const firstExtensionOpcode = 4096

// otherTraces are the instructions besides OpTraceRayKHR that run closest-hit or miss shaders: those of motion
// blur and of hit objects.
var otherTraces = map[opcode]bool{5264: true, 5310: true, 5311: true, 5312: true, 5319: true, 5338: true, 5339: true}

func (op opcode) endsBlock() bool {
	return op >= opBranch && op <= opUnreachable ||
		op == opTerminateInvocation || op == opIgnoreIntersection || op == opTerminateRay || op == opEmitMeshTasks || op == opAbort
}

func (op opcode) declaresType() bool { return typeOpcodes[op] }

func (op opcode) declaresConstant() bool { return constantOpcodes[op] }

// declaresPointer reports whether op declares a pointer type, whose first operand is its storage class.
func (op opcode) declaresPointer() bool { return op == opTypePointer || op == opTypeUntypedPointer }

// Storage classes.
const (
	classUniformConstant  = 0
	classUniform          = 2
	classWorkgroup        = 4
	classPrivate          = 6
	classFunction         = 7
	classPushConstant     = 9
	classStorageBuffer    = 12
	classCallable         = 5328
	classIncomingCallable = 5329
	classPayload          = 5338
	classHitAttribute     = 5339
	classIncomingPayload  = 5342
	classShaderRecord     = 5343
)

// Decorations.
const (
	decorSpecID        = 1
	decorBlock         = 2
	decorBufferBlock   = 3
	decorRowMajor      = 4
	decorArrayStride   = 6
	decorMatrixStride  = 7
	decorBuiltIn       = 11
	decorBinding       = 33
	decorDescriptorSet = 34
	decorOffset        = 35
	decorNonUniform    = 5300
)

// reflectedDecorations maps the decorations that matter here to their number of operands.
var reflectedDecorations = map[uint32]int{
	decorSpecID: 1, decorBlock: 0, decorBufferBlock: 0, decorRowMajor: 0, decorArrayStride: 1,
	decorMatrixStride: 1, decorBuiltIn: 1, decorBinding: 1, decorDescriptorSet: 1, decorOffset: 1, decorNonUniform: 0,
}

const (
	builtInWorkgroupSize = 25
	builtInHitPositions  = 5335
	languageUnknown      = 0
	languageSYCL         = 7 // the last source language that Debian 12's validation layer knows
	modeLocalSize        = 17
	modeLocalSizeID      = 38
	dimBuffer            = 5
	dimSubpassData       = 6
	imageIsStorage       = 2 // OpTypeImage's Sampled operand
)

// imageFormats holds GLSL's name for each SPIR-V image format.
var imageFormats = [...]string{
	"", "rgba32f", "rgba16f", "r32f", "rgba8", "rgba8_snorm", "rg32f", "rg16f", "r11f_g11f_b10f", "r16f",
	"rgba16", "rgb10_a2", "rg16", "rg8", "r16", "r8", "rgba16_snorm", "rg16_snorm", "rg8_snorm", "r16_snorm",
	"r8_snorm", "rgba32i", "rgba16i", "rgba8i", "r32i", "rg32i", "rg16i", "rg8i", "r16i", "r8i",
	"rgba32ui", "rgba16ui", "rgba8ui", "r32ui", "rgb10_a2ui", "rg32ui", "rg16ui", "rg8ui", "r16ui", "r8ui",
	"r64ui", "r64i",
}
