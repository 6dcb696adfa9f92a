package main

import (
	"fmt"
	"strings"
)

func (s *subset) writeConstants(out *source) {
	for _, owner := range append([]string{""}, s.typeNames()...) {
		if len(s.values[owner]) == 0 {
			continue
		}
		goOwner := ""
		if owner == "" {
			out.line("// Constants that belong to no enumeration.")
		} else {
			goOwner = typeName(owner)
			out.line("// The values of %s.", owner)
		}
		out.line("const (")
		for _, c := range s.values[owner] {
			out.line("%s %s = %s", constantName(c.name), goOwner, c.literal)
		}
		out.line(")\n")
	}
	out.line("var resultNames = map[Result]string{")
	for _, c := range s.values["VkResult"] {
		out.line("%s: %q,", constantName(c.name), c.name)
	}
	out.line("}")
}

func (s *subset) writeTypes(out *source) {
	out.line("import (\n\"structs\"\n\"unsafe\"\n)\n")
	for _, c := range s.typeNames() {
		t, name := s.types[c], typeName(c)
		out.line("// %s is %s.", name, c)
		switch t.Category {
		case "struct":
			s.writeStruct(out, t)
		case "union":
			s.writeUnion(out, t)
		case "enum":
			out.line("type %s int32\n", name)
		case "handle":
			if t.InnerType == "VK_DEFINE_HANDLE" {
				out.line("type %s uintptr\n", name)
			} else {
				out.line("type %s uint64\n", name)
			}
		default:
			out.line("type %s %s\n", name, typeName(t.InnerType))
		}
	}
}

// writeStruct merges each run of bit fields into the 32-bit word that holds it.
func (s *subset) writeStruct(out *source, t typeElement) {
	out.line("type %s struct {\n_ structs.HostLayout", typeName(t.name()))
	var names, layout []string
	bits := 0
	for _, member := range t.Members {
		if member.bitWidth() == 0 {
			out.line("%s %s", exported(member.Name), s.goType(member))
			continue
		}
		names = append(names, exported(member.Name))
		layout = append(layout, fmt.Sprintf("%s<<%d", member.Name, bits))
		bits += member.bitWidth()
		if bits == 32 {
			out.line("%s uint32 // %s", strings.Join(names, "And"), strings.Join(layout, " | "))
			names, layout, bits = nil, nil, 0
		}
	}
	out.line("}\n")
}

// writeUnion declares storage as large and as aligned as the largest member, and a view for each member.
// Pointer members get no view, since the garbage collector would not see what was stored in them.
func (s *subset) writeUnion(out *source, t typeElement) {
	name := typeName(t.name())
	var members []declaration
	var sizes, alignments []string
	for _, member := range t.Members {
		sizes = append(sizes, fmt.Sprintf("unsafe.Sizeof(*new(%s))", s.goType(member)))
		alignments = append(alignments, fmt.Sprintf("_ [0]%s", s.goType(member)))
		if member.pointerDepth() == 0 {
			members = append(members, member)
		}
	}
	out.line("type %s struct {\n_ structs.HostLayout\n%s", name, strings.Join(alignments, "\n"))
	out.line("storage [max(%s)]byte\n}\n", strings.Join(sizes, ", "))
	for _, member := range members {
		out.line("// %s views the union as its member %s.", exported(member.Name), member.Name)
		out.line("func (u *%s) %s() *%s { return (*%[3]s)(unsafe.Pointer(&u.storage)) }\n",
			name, exported(member.Name), s.goType(member))
	}
}

// writeTestNames lists the C name of each struct and constant, for comparison with the C headers.
func (s *subset) writeTestNames(out *source) {
	out.line("import \"reflect\"\n\nvar generatedStructs = map[string]reflect.Type{")
	for _, c := range s.typeNames() {
		if len(s.types[c].Members) > 0 {
			out.line("%q: reflect.TypeFor[%s](),", c, typeName(c))
		}
	}
	out.line("}\n\nvar generatedConstants = map[string]int64{")
	for _, owner := range s.typeNames() {
		for _, c := range s.values[owner] {
			out.line("%q: int64(%s),", c.name, constantName(c.name))
		}
	}
	out.line("}")
}
