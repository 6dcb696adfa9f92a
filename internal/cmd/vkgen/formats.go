package main

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

type formatElement struct {
	Name        string `xml:"name,attr"`
	BlockSize   int    `xml:"blockSize,attr"`
	BlockExtent string `xml:"blockExtent,attr"`
	Packed      int    `xml:"packed,attr"`
	Compressed  string `xml:"compressed,attr"`
	Chroma      string `xml:"chroma,attr"`
	Components  []struct {
		Name    string `xml:"name,attr"`
		Numeric string `xml:"numericFormat,attr"`
	} `xml:"component"`
	SPIRV struct {
		Name string `xml:"name,attr"`
	} `xml:"spirvimageformat"`
}

var (
	// bitField matches one component in a format's name, such as B10.
	bitField = regexp.MustCompile(`([RGBADSXE])(\d+)`)
	// paddedFormat matches the formats for video, such as R10X6_UNORM_PACK16.
	paddedFormat = regexp.MustCompile(`R1\dX\d`)
)

// writeFormats describes each format that package raw has, apart from those for video.
func (reg *registry) writeFormats(out *source, selected *subset) {
	out.line("import \"github.com/vkrt/vkrt/vk/raw\"\n\nvar formats = [...]Format{")
	for _, f := range reg.Formats {
		inRaw := slices.ContainsFunc(selected.values["VkFormat"], func(c constant) bool { return c.name == f.Name })
		if !inRaw || f.Chroma != "" || paddedFormat.MatchString(f.Name) {
			continue
		}
		extent := strings.Split(cmp.Or(f.BlockExtent, "1,1"), ",")
		aspects, channels, size := f.aspects()
		numeric := cmp.Or(map[string]string{"UINT": "Uint", "SINT": "Sint"}[f.Components[0].Numeric], "Float")
		out.line("{%q, raw.%s, %q, %d, %s, %s, %d, %s, %s, %s, %s},", strings.TrimPrefix(f.Name, "VK_FORMAT_"), constantName(f.Name),
			glslQualifier(f.SPIRV.Name), size, extent[0], extent[1], channels, numeric, aspects, fieldKind(f.Components[0].Numeric), f.fields())
	}
	out.line("}")
}

// aspects also returns the channels and bytes of a pixel. Only the depth of a depth and stencil format is used.
func (f formatElement) aspects() (aspects string, channels, size int) {
	switch first := f.Components[0].Name; {
	case first == "S":
		return "raw.ImageAspectStencilBit", 1, f.BlockSize
	case first == "D" && len(f.Components) > 1:
		return "raw.ImageAspectDepthBit | raw.ImageAspectStencilBit", 1, f.BlockSize &^ 1
	case first == "D":
		return "raw.ImageAspectDepthBit", 1, f.BlockSize
	}
	return "raw.ImageAspectColorBit", len(f.Components), f.BlockSize
}

// fields spells where each channel is in a pixel. A name lists components from the lowest address, or in a
// packed format from the highest bit.
func (f formatElement) fields() string {
	name := strings.TrimPrefix(f.Name, "VK_FORMAT_")
	if f.Compressed != "" || strings.HasPrefix(name, "E5") || strings.Contains(name, "64") {
		return "nil"
	}
	parts := bitField.FindAllStringSubmatch(name, -1)
	if f.Packed != 0 {
		slices.Reverse(parts)
	}
	_, channels, _ := f.aspects()
	fields, offset := make([]string, channels), 0
	for _, part := range parts {
		bits, _ := strconv.Atoi(part[2])
		channel, kind := max(strings.Index("RGBA", part[1]), 0), f.Components[0].Numeric
		if kind == "SRGB" && part[1] == "A" {
			kind = "UNORM"
		}
		if fields[channel] == "" {
			fields[channel] = fmt.Sprintf("{%d, %d, %s}", offset, bits, fieldKind(kind))
		}
		offset += bits
	}
	return "[]bitField{" + strings.Join(fields, ", ") + "}"
}

func fieldKind(numeric string) string { return "field" + exported(strings.ToLower(numeric)) }

// glslQualifier turns SPIR-V's name for an image format into GLSL's: Rgb10A2 into rgb10_a2.
func glslQualifier(spirv string) string {
	return strings.ToLower(strings.NewReplacer("Snorm", "_snorm", "A2", "_a2", "a2", "_a2", "fG", "f_g", "fB", "f_b").Replace(spirv))
}
