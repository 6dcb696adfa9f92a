package main

import (
	"encoding/xml"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// registry is the part of vk.xml that the generator reads.
type registry struct {
	Types      []typeElement    `xml:"types>type"`
	Groups     []enumGroup      `xml:"enums"`
	Commands   []commandElement `xml:"commands>command"`
	Versions   []featureElement `xml:"feature"`
	Extensions []featureElement `xml:"extensions>extension"`
	Formats    []formatElement  `xml:"formats>format"`

	SPIRVExtensions   []spirvElement `xml:"spirvextensions>spirvextension"`
	SPIRVCapabilities []spirvElement `xml:"spirvcapabilities>spirvcapability"`
}

// api lists the APIs that an element belongs to. The registry also describes Vulkan SC.
type api string

func (a api) isOther() bool {
	return a != "" && !slices.Contains(strings.Split(string(a), ","), "vulkan")
}

type typeElement struct {
	API       api           `xml:"api,attr"`
	Alias     string        `xml:"alias,attr"`
	Extends   string        `xml:"structextends,attr"`
	Category  string        `xml:"category,attr"`
	NameAttr  string        `xml:"name,attr"`
	Requires  string        `xml:"requires,attr"`
	InnerName string        `xml:"name"`
	InnerType string        `xml:"type"`
	Members   []declaration `xml:"member"`
}

func (t typeElement) name() string { return t.NameAttr + t.InnerName }

type enumGroup struct {
	Name   string        `xml:"name,attr"`
	Values []enumElement `xml:"enum"`
}

type enumElement struct {
	API       api    `xml:"api,attr"`
	Name      string `xml:"name,attr"`
	Alias     string `xml:"alias,attr"`
	Extends   string `xml:"extends,attr"`
	Value     string `xml:"value,attr"`
	Bit       *int   `xml:"bitpos,attr"`
	Offset    *int   `xml:"offset,attr"`
	Extension int    `xml:"extnumber,attr"`
	Direction string `xml:"dir,attr"`
}

// literal returns the value as Go source, or "" for an alias or a bare reference.
func (e enumElement) literal(extension int) string {
	switch {
	case e.Bit != nil:
		return fmt.Sprintf("1 << %d", *e.Bit)
	case e.Offset != nil:
		if e.Extension != 0 {
			extension = e.Extension
		}
		return e.Direction + strconv.Itoa(1_000_000_000+(extension-1)*1000+*e.Offset)
	case e.Value == "(~0U)":
		return "1<<32 - 1"
	case e.Value == "(~0ULL)":
		return "1<<64 - 1"
	}
	return e.Value
}

type commandElement struct {
	API        api           `xml:"api,attr"`
	Prototype  declaration   `xml:"proto"`
	Parameters []declaration `xml:"param"`
}

// featureElement is a core version or an extension.
type featureElement struct {
	Name   string        `xml:"name,attr"`
	Number string        `xml:"number,attr"`
	Enums  []enumElement `xml:"require>enum"`
	Types  []typeElement `xml:"require>type"`
	API    api           `xml:"api,attr"`

	// Only extensions have these.
	Supported  api    `xml:"supported,attr"`
	Kind       string `xml:"type,attr"`
	Depends    string `xml:"depends,attr"`
	PromotedTo string `xml:"promotedto,attr"`
}

// declaration is a struct member, a parameter or a command's prototype.
type declaration struct {
	API    api    `xml:"api,attr"`
	Type   string `xml:"type"`
	Name   string `xml:"name"`
	Values string `xml:"values,attr"`
	Markup string `xml:",innerxml"`
}

var (
	markup    = regexp.MustCompile(`<comment>.*?</comment>|<[^>]*>`)
	dimension = regexp.MustCompile(`\[(\w+)\]`)
)

func (d declaration) text() string { return markup.ReplaceAllString(d.Markup, "") }

func (d declaration) pointerDepth() int { return strings.Count(d.text(), "*") }

func (d declaration) dimensions() []string {
	var sizes []string
	for _, match := range dimension.FindAllStringSubmatch(d.text(), -1) {
		sizes = append(sizes, match[1])
	}
	return sizes
}

// bitWidth returns the width of a bit field, or zero.
func (d declaration) bitWidth() int {
	_, digits, _ := strings.Cut(d.text(), ":")
	width, _ := strconv.Atoi(strings.TrimSpace(digits))
	return width
}

func readRegistry(path string) (*registry, error) {
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, fmt.Errorf("%w (make generate fetches the registry)", err)
	}
	var reg registry
	if err := xml.Unmarshal(text, &reg); err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	reg.dropOtherAPIs()
	return &reg, nil
}

func (reg *registry) dropOtherAPIs() {
	otherDeclaration := func(d declaration) bool { return d.API.isOther() }
	otherFeature := func(f featureElement) bool { return f.API.isOther() || f.Supported.isOther() }
	reg.Versions, reg.Extensions = slices.DeleteFunc(reg.Versions, otherFeature), slices.DeleteFunc(reg.Extensions, otherFeature)
	reg.Types = slices.DeleteFunc(reg.Types, func(t typeElement) bool { return t.API.isOther() })
	for i := range reg.Types {
		reg.Types[i].Members = slices.DeleteFunc(reg.Types[i].Members, otherDeclaration)
	}
	reg.Commands = slices.DeleteFunc(reg.Commands, func(c commandElement) bool { return c.API.isOther() })
	for i := range reg.Commands {
		reg.Commands[i].Parameters = slices.DeleteFunc(reg.Commands[i].Parameters, otherDeclaration)
	}
}
