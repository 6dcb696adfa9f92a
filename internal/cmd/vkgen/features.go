package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// spirvElement is a SPIR-V capability or extension, with the ways in which a device can have it.
type spirvElement struct {
	Name    string `xml:"name,attr"`
	Enables []struct {
		Version   string `xml:"version,attr"`
		Extension string `xml:"extension,attr"`
		Feature   string `xml:"feature,attr"`
		Property  string `xml:"property,attr"`
	} `xml:"enable"`
}

var (
	versionName   = regexp.MustCompile(`^VK_(?:API_)?VERSION_1_(\d+)$`)
	extensionName = regexp.MustCompile(`VK_[A-Z0-9]+_[a-z0-9]\w*`)
	// summaryName matches the structs that each hold all the features of one core version.
	summaryName = regexp.MustCompile(`^VkPhysicalDeviceVulkan1(\d)Features$`)
)

// packedVersion spells VK_VERSION_1_2 as the number that Vulkan has for it, and any other name as zero.
func packedVersion(name string) string {
	if match := versionName.FindStringSubmatch(name); match != nil {
		return "1<<22 | " + match[1] + "<<12"
	}
	return "0"
}

func quoted(names []string) string {
	if len(names) == 0 {
		return "nil"
	}
	return fmt.Sprintf("%#v", names)
}

// vendorRank puts core names first, then KHR, then EXT, then those of single vendors.
func vendorRank(name string) int {
	switch {
	case strings.HasSuffix(name, "Features"):
		return 0
	case strings.HasSuffix(name, "KHR"), strings.HasPrefix(name, "VK_KHR_"):
		return 1
	case strings.HasSuffix(name, "EXT"), strings.HasPrefix(name, "VK_EXT_"):
		return 2
	}
	return 3
}

func byVendor(a, b string) int { return cmp.Compare(vendorRank(a), vendorRank(b)) }

// providers maps each type to the versions or extensions that have it, under its own name or an alias.
func (reg *registry) providers(among []featureElement) map[string][]string {
	aliases, providers := map[string]string{}, map[string][]string{}
	for _, t := range reg.Types {
		aliases[t.name()] = t.Alias
	}
	for _, provider := range among {
		for _, t := range provider.Types {
			if name := cmp.Or(aliases[t.name()], t.name()); !slices.Contains(providers[name], provider.Name) {
				providers[name] = append(providers[name], provider.Name)
			}
		}
	}
	return providers
}

func (reg *registry) structureTypes() map[string]string {
	values := map[string]string{}
	for _, feature := range slices.Concat(reg.Versions, reg.Extensions) {
		number, _ := strconv.Atoi(feature.Number)
		for _, e := range feature.Enums {
			if literal := e.literal(number); e.Extends == "VkStructureType" && literal != "" {
				values[e.Name] = literal
			}
		}
	}
	return values
}

// writeFeatures lists every struct of features, and every device extension.
func (reg *registry) writeFeatures(out *source) {
	versions, extensions, tags := reg.providers(reg.Versions), reg.providers(reg.Extensions), reg.structureTypes()
	types := slices.SortedStableFunc(slices.Values(reg.Types), func(a, b typeElement) int { return byVendor(a.name(), b.name()) })
	out.line("var featureStructs = []featureStruct{")
	for _, t := range types {
		name := t.name()
		if !strings.Contains(t.Extends, "VkPhysicalDeviceFeatures2") || len(versions[name])+len(extensions[name]) == 0 {
			continue
		}
		// A flag's place in the list gives its offset, so a struct with any other member is left out.
		flags := t.Members[2:]
		if slices.ContainsFunc(flags, func(d declaration) bool { return d.Type != "VkBool32" }) {
			continue
		}
		var names []string
		for _, flag := range flags {
			names = append(names, flag.Name)
		}
		slices.SortStableFunc(extensions[name], byVendor)
		out.line("{%s, %s, %t, %s, %s},", tags[t.Members[0].Values], packedVersion(cmp.Or(versions[name]...)),
			summaryName.MatchString(name), quoted(extensions[name]), quoted(names))
	}
	out.line("}\n")
	reg.writeExtensions(out)
}

func (reg *registry) writeExtensions(out *source) {
	onDevice := map[string]bool{}
	for _, e := range reg.Extensions {
		onDevice[e.Name] = e.Kind == "device"
	}
	out.line("var deviceExtensions = map[string]deviceExtension{")
	for _, e := range reg.Extensions {
		if onDevice[e.Name] {
			depends := slices.DeleteFunc(extensionName.FindAllString(e.Depends, -1), func(name string) bool { return !onDevice[name] })
			out.line("%q: {%s, %s},", e.Name, packedVersion(e.PromotedTo), quoted(depends))
		}
	}
	out.line("}")
}

// writeSPIRV lists what enables each SPIR-V capability and extension.
func (reg *registry) writeSPIRV(out *source) {
	out.line("var spirvEnablers = map[string]spirvEnabler{")
	for _, element := range slices.Concat(reg.SPIRVCapabilities, reg.SPIRVExtensions) {
		var version string
		var names []string
		for _, enable := range element.Enables {
			version = cmp.Or(version, enable.Version)
			if enable.Property != "" {
				version = "VK_VERSION_1_0" // a property needs no enabling
			}
			if name := enable.Feature + enable.Extension; name != "" && !slices.Contains(names, name) {
				names = append(names, name)
			}
		}
		out.line("%q: {%s, %s},", element.Name, packedVersion(version), quoted(names))
	}
	out.line("}")
}
