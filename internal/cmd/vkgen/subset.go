package main

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// subset holds the wanted commands and every type and constant that they reach.
type subset struct {
	registered map[string]typeElement
	types      map[string]typeElement
	commands   []commandElement
	// values lists the constants of each enum or flags type, and under "" the free ones.
	values map[string][]constant
	// lengths gives the value of each constant that sizes an array.
	lengths map[string]string
}

type constant struct{ name, literal string }

func selectSubset(reg *registry) (*subset, error) {
	s := &subset{
		registered: map[string]typeElement{}, types: map[string]typeElement{},
		values: map[string][]constant{}, lengths: map[string]string{},
	}
	for _, t := range reg.Types {
		s.registered[t.name()] = t
	}
	for _, name := range wantedCommands {
		i := slices.IndexFunc(reg.Commands, func(c commandElement) bool { return c.Prototype.Name == name })
		if i < 0 {
			return nil, fmt.Errorf("the registry has no command %s", name)
		}
		command := reg.Commands[i]
		// Go code cannot usefully supply an allocator, so the parameter is always null.
		for _, d := range append([]declaration{command.Prototype}, command.Parameters...) {
			if !d.isAllocator() {
				s.reach(d.Type)
			}
		}
		s.commands = append(s.commands, command)
	}
	for _, name := range wantedTypes {
		if _, ok := s.registered[name]; !ok {
			return nil, fmt.Errorf("the registry has no type %s", name)
		}
		s.reach(name)
	}
	s.collectValues(reg)
	return s, nil
}

func (d declaration) isAllocator() bool { return d.Type == "VkAllocationCallbacks" }

// flagsOf maps a FlagBits enum to its Flags type: Go needs only one of the two.
func flagsOf(name string) string { return strings.Replace(name, "FlagBits", "Flags", 1) }

func (s *subset) reach(name string) {
	name = flagsOf(name)
	if _, seen := s.types[name]; seen || !strings.HasPrefix(name, "Vk") {
		return
	}
	s.types[name] = s.registered[name]
	for _, member := range s.types[name].Members {
		s.reach(member.Type)
	}
}

func (s *subset) typeNames() []string { return slices.Sorted(maps.Keys(s.types)) }

func (s *subset) collectValues(reg *registry) {
	tags := map[string]bool{}
	for _, t := range s.types {
		if len(t.Members) > 0 {
			tags[t.Members[0].Values] = true
		}
	}
	seen := map[string]bool{}
	add := func(owner string, e enumElement, extension int, wanted bool) {
		if owner == "VkStructureType" {
			wanted = tags[e.Name]
		}
		if literal := e.literal(extension); wanted && !e.API.isOther() && literal != "" && !seen[e.Name] {
			seen[e.Name] = true
			s.values[flagsOf(owner)] = append(s.values[flagsOf(owner)], constant{e.Name, literal})
		}
	}
	for _, group := range reg.Groups {
		for _, e := range group.Values {
			if group.Name == "API Constants" {
				s.lengths[e.Name] = e.Value
				add("", e, 0, slices.Contains(wantedConstants, e.Name))
			} else {
				add(group.Name, e, 0, true)
			}
		}
	}
	for _, feature := range slices.Concat(reg.Versions, reg.Extensions) {
		number, _ := strconv.Atoi(feature.Number)
		wanted := slices.Contains(wantedVersions, feature.Name) || slices.Contains(wantedExtensions, feature.Name)
		for _, e := range feature.Enums {
			if e.Extends != "" {
				add(e.Extends, e, number, wanted)
			}
		}
	}
}
