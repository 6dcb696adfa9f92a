package main

import (
	"slices"
	"strings"
)

var scalarTypes = map[string]string{
	"char": "byte", "float": "float32", "size_t": "uintptr", "int32_t": "int32", "int64_t": "int64",
	"uint8_t": "uint8", "uint16_t": "uint16", "uint32_t": "uint32", "uint64_t": "uint64",
	"VkFlags": "uint32", "VkFlags64": "uint64",
}

func typeName(c string) string {
	if scalar, ok := scalarTypes[c]; ok {
		return scalar
	}
	if strings.HasPrefix(c, "PFN_") {
		return "uintptr"
	}
	return strings.TrimPrefix(flagsOf(c), "Vk")
}

func exported(name string) string { return strings.ToUpper(name[:1]) + name[1:] }

// constantName turns VK_FORMAT_R8_UNORM into FormatR8Unorm.
func constantName(c string) string {
	var name strings.Builder
	for word := range strings.SplitSeq(strings.TrimPrefix(c, "VK_"), "_") {
		isSizedType := strings.HasPrefix(word, "UINT") || strings.HasPrefix(word, "INT6")
		if !slices.Contains([]string{"KHR", "EXT"}, word) && (isSizedType || !strings.ContainsAny(word, "0123456789")) {
			word = exported(strings.ToLower(word))
		}
		name.WriteString(word)
	}
	return name.String()
}

// goType spells a declaration's type in Go.
func (s *subset) goType(d declaration) string {
	var prefix strings.Builder
	for _, size := range d.dimensions() {
		if value, ok := s.lengths[size]; ok {
			size = value
		}
		prefix.WriteString("[" + size + "]")
	}
	if d.Type == "void" {
		return prefix.String() + strings.Repeat("*", d.pointerDepth()-1) + "unsafe.Pointer"
	}
	return prefix.String() + strings.Repeat("*", d.pointerDepth()) + typeName(d.Type)
}
