package main

import (
	"fmt"
	"go/token"
	"strings"

	"github.com/vkrt/vkrt/internal/device/vkcall"
)

// table names the struct that holds a command's address.
func (c commandElement) table() string {
	// The naming command belongs to an instance extension, which older loaders resolve only there.
	if strings.Contains(c.Prototype.Name, "DebugUtils") {
		return "InstanceCommands"
	}
	switch c.Parameters[0].Type {
	case "VkInstance", "VkPhysicalDevice":
		return "InstanceCommands"
	case "VkDevice", "VkQueue", "VkCommandBuffer":
		return "DeviceCommands"
	}
	return "Loader"
}

func (s *subset) writeCommands(out *source) {
	out.line("import (\n\"unsafe\"\n\n\"github.com/vkrt/vkrt/internal/device/vkcall\"\n)\n")
	for _, table := range []string{"Loader", "InstanceCommands", "DeviceCommands"} {
		var commands []commandElement
		for _, c := range s.commands {
			if c.table() == table {
				commands = append(commands, c)
			}
		}
		out.line("var namesOf%s = [...]string{", table)
		for _, c := range commands {
			out.line("%q,", c.Prototype.Name)
		}
		out.line("}\n")
		for index, c := range commands {
			s.writeCommand(out, c, index)
		}
	}
}

func (s *subset) writeCommand(out *source, c commandElement, index int) {
	var parameters []string
	arguments := []string{fmt.Sprintf("c.addresses[%d]", index)}
	for _, p := range c.Parameters {
		name := p.Name
		if token.IsKeyword(name) {
			name = "kind"
		}
		switch {
		case p.isAllocator():
			arguments = append(arguments, "0")
			continue
		case p.pointerDepth() > 0 && s.goType(p) != "unsafe.Pointer":
			arguments = append(arguments, "uintptr(unsafe.Pointer("+name+"))")
		default:
			arguments = append(arguments, "uintptr("+name+")")
		}
		parameters = append(parameters, name+" "+s.goType(p))
	}
	for len(arguments) <= vkcall.MaxArguments {
		arguments = append(arguments, "0")
	}
	call := "vkcall.Call(" + strings.Join(arguments, ", ") + ")"

	name, result := strings.TrimPrefix(c.Prototype.Name, "vk"), ""
	if c.Prototype.Type != "void" {
		result = typeName(c.Prototype.Type)
		call = "return " + result + "(" + call + ")"
	}
	out.line("// %s is %s.", name, c.Prototype.Name)
	out.line("func (c *%s) %s(%s) %s {", c.table(), name, strings.Join(parameters, ", "), result)
	if result == "Result" {
		out.line("if r := checkCall(%s, %q); r != Success {\nreturn r\n}", arguments[0], c.Prototype.Name)
	}
	out.line("%s\n}\n", call)
}
