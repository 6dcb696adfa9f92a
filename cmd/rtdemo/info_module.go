package main

import (
	"cmp"
	"fmt"
	"os"
	"strconv"

	"github.com/vkrt/vkrt/shaders"
)

type moduleDescription struct {
	File        string               `json:"file"`
	EntryPoints []shaders.EntryPoint `json:"entry_points"`
	Constants   []shaders.Constant   `json:"constants"`
}

func describeModule(path string) (*moduleDescription, error) {
	code, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	module, err := shaders.Parse(path, code)
	if err != nil {
		return nil, err
	}
	// In JSON an empty list must not be null.
	return &moduleDescription{path, module.EntryPoints(), append([]shaders.Constant{}, module.Constants()...)}, nil
}

func (d *moduleDescription) print(out *streams) {
	out.printf("%s\n", d.File)
	for _, constant := range d.Constants {
		out.field(fmt.Sprint("constant ", constant.ID), "%s %s = %s", constant.Type, constant.Name, constant.Default)
	}
	for _, entry := range d.EntryPoints {
		printEntryPoint(out, entry)
	}
}

func printEntryPoint(out *streams, entry shaders.EntryPoint) {
	out.printf("%s: %s shader\n", entry.Name, entry.Stage)
	if size := entry.LocalSize; entry.Stage == shaders.Compute {
		out.field("local size", "%dx%dx%d", size[0], size[1], size[2])
	}
	for _, binding := range entry.Bindings {
		out.field(fmt.Sprintf("set %d binding %d", binding.Set, binding.Binding), "%s", bindingText(binding))
		printMembers(out, binding.Block)
	}
	printBlock(out, "push constants", entry.PushConstants)
	printBlock(out, "record", entry.Record)
	printBlock(out, "payload", entry.Payload)
	printBlock(out, "callable data", entry.CallableData)
	printBlock(out, "hit attributes", entry.HitAttributes)
	for _, trace := range entry.Traces {
		out.field("traces", "payload %s, ray offset %s, stride %s, miss index %s",
			trace.Payload, operandText(trace.Offset), operandText(trace.Stride), operandText(trace.Miss))
	}
	for _, call := range entry.Calls {
		out.field("calls", "data %s, index %s", call.Data, operandText(call.Index))
	}
}

func bindingText(binding shaders.Binding) string {
	text := cmp.Or(binding.Name, "(no name)")
	switch {
	case binding.Count == 0:
		text += "[]"
	case binding.Count > 1:
		text += fmt.Sprintf("[%d]", binding.Count)
	}
	text += ": " + binding.Type
	if binding.Format != "" {
		text += ", " + binding.Format
	}
	if !binding.Used {
		text += ", unused"
	}
	return text
}

func printBlock(out *streams, role string, block *shaders.Block) {
	if block != nil {
		out.field(role, "%s, %d bytes", block.Type, block.Size)
		printMembers(out, block)
	}
}

func printMembers(out *streams, block *shaders.Block) {
	if block == nil {
		return
	}
	for _, member := range block.Members {
		out.field("", "  at %d: %s %s", member.Offset, member.Type, member.Name)
	}
}

func operandText(operand *uint32) string {
	if operand == nil {
		return "not constant"
	}
	return strconv.FormatUint(uint64(*operand), 10)
}
