package spirv

import (
	"encoding/binary"
	"iter"
	"slices"
	"strings"
)

const (
	magic       = 0x07230203
	headerWords = 5
	maxBound    = 4_194_303 // the specification's universal limit on ids
)

// id names a result.
type id = uint32

// shape has a letter for each operand of an opcode: T is the result's type, R
// the result, i an id, l a literal word and s a string. A final * stands for
// any number of ids, and a final ? for words that are not interpreted.
type shape string

// instruction has at least the operands that its shape requires.
type instruction struct {
	op          opcode
	known       bool  // false for opcodes newer than the grammar, whose words are all args
	shape       shape // of args
	at          int   // byte offset, for errors
	typ, result id
	args        []uint32
	// dataType is set for an untyped variable, which decode turns into an opVariable with no initializer.
	dataType id
}

// ids yields the arguments that are ids. For an unknown opcode it yields every
// argument, since any may be one.
func (in *instruction) ids() iter.Seq[id] {
	return func(yield func(id) bool) {
		args := in.args
		for _, letter := range in.shape {
			n := 1
			switch letter {
			case '?':
				return
			case '*':
				n = len(args)
			case 's':
				n = stringWords(args)
			}
			if letter == 'i' || letter == '*' {
				for _, arg := range args[:n] {
					if !yield(arg) {
						return
					}
				}
			}
			args = args[n:]
		}
	}
}

// requiredIDs yields the arguments that must name a result. Those of an extended
// instruction need not: debug information has literals there, and glslang zeros.
func (in *instruction) requiredIDs() iter.Seq[id] {
	if in.op == opExtInst || in.op == opExtInstWithForwardRefs {
		return slices.Values(in.args[:1])
	}
	return in.ids()
}

// decodeWords checks the header and returns the module's words.
func decodeWords(code []byte) ([]uint32, error) {
	if len(code) < 4*headerWords {
		return nil, malformed("%d bytes are too few for the header's %d", len(code), 4*headerWords)
	}
	var order binary.ByteOrder = binary.LittleEndian
	if binary.BigEndian.Uint32(code) == magic {
		order = binary.BigEndian
	}
	switch {
	case order.Uint32(code) == magic:
	case string(code[:4]) == "DXBC":
		return nil, malformed("this is DXIL or DXBC; compile with dxc -spirv")
	default:
		return nil, malformed("it starts with %q and not the magic number; if it is source text, compile it first", code[:4])
	}
	if len(code)%4 != 0 {
		return nil, malformed("%d bytes are not a whole number of words", len(code))
	}
	words := make([]uint32, len(code)/4)
	for i := range words {
		words[i] = order.Uint32(code[4*i:])
	}
	if version := words[1]; version&^0xff00 != 0x10000 {
		return nil, malformed("version %#08x is not 1.x", version)
	}
	if bound := words[3]; bound == 0 || bound > maxBound {
		return nil, malformed("id bound %d is outside 1 to %d", bound, maxBound)
	}
	return words, nil
}

// decodeInstructions splits the words after the header and checks each instruction by itself.
func decodeInstructions(words []uint32) ([]*instruction, error) {
	var all []*instruction
	for at := headerWords; at < len(words); {
		count := int(words[at] >> 16)
		if count == 0 || count > len(words)-at {
			return nil, malformed("the instruction at byte %d has %d words, with %d left in the module", 4*at, count, len(words)-at)
		}
		in := &instruction{op: opcode(words[at]), at: 4 * at, args: words[at+1 : at+count]}
		if err := in.decode(words[3]); err != nil {
			return nil, err
		}
		all = append(all, in)
		at += count
	}
	return all, nil
}

func (in *instruction) decode(bound id) error {
	in.shape, in.known = shapes[in.op]
	if !in.known {
		in.shape = "*"
		return nil
	}
	if !in.fitsShape() {
		return in.errorf("has the wrong number of operands or an unterminated string")
	}
	for operand := range in.requiredIDs() {
		if operand == 0 || operand >= bound {
			return in.errorf("uses id %d, outside the bound %d", operand, bound)
		}
	}
	for _, part := range []struct {
		letter string
		field  *id
	}{{"T", &in.typ}, {"R", &in.result}} {
		if !strings.HasPrefix(string(in.shape), part.letter) {
			continue
		}
		*part.field, in.args, in.shape = in.args[0], in.args[1:], in.shape[1:]
		if *part.field == 0 || *part.field >= bound {
			return in.errorf("uses id %d, outside the bound %d", *part.field, bound)
		}
	}
	if in.op == opUntypedVariable {
		if len(in.args) > 1 {
			in.dataType = in.args[1]
		}
		in.op, in.args = opVariable, in.args[:1]
	}
	return nil
}

func (in *instruction) fitsShape() bool {
	args := in.args
	for _, letter := range in.shape {
		n := 1
		switch letter {
		case '*', '?':
			return true
		case 's':
			n = stringWords(args)
		}
		if n > len(args) {
			return false
		}
		args = args[n:]
	}
	return len(args) == 0
}

func (in *instruction) errorf(format string, args ...any) error {
	return malformed("the instruction at byte %d (opcode %d) "+format, append([]any{in.at, in.op}, args...)...)
}

// stringWords counts the words of the string that starts args. The count
// exceeds len(args) if the string has no end.
func stringWords(args []uint32) int {
	for i, word := range args {
		if word>>24 == 0 {
			return i + 1
		}
	}
	return len(args) + 1
}

func decodeString(args []uint32) string {
	var text []byte
	for _, word := range args[:stringWords(args)] {
		text = binary.LittleEndian.AppendUint32(text, word)
	}
	s, _, _ := strings.Cut(string(text), "\x00")
	return s
}

// Code returns the module in this machine's byte order, and otherwise as it was read.
func (m *Module) Code() []byte {
	code := make([]byte, 0, 4*len(m.words))
	for _, word := range m.words {
		code = binary.NativeEndian.AppendUint32(code, word)
	}
	return code
}

// DriverWords returns the module for vkCreateShaderModule. An older validation layer refuses a module whose source
// language it does not know, such as Slang. The language is only debug information, so a newer one is left unstated.
func (m *Module) DriverWords() []uint32 {
	words := slices.Clone(m.words)
	for _, at := range m.sourceLanguages {
		if words[at] > languageSYCL {
			words[at] = languageUnknown
		}
	}
	return words
}
