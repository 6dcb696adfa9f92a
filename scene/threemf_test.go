package scene_test

import (
	"fmt"
	"image/color"
	"maps"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

const rootPart = "3D/3dmodel.model"

func modelXML(attributes, resources, build string) string {
	return `<?xml version="1.0" encoding="UTF-8"?>
<model xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02" xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02"
 xmlns:p="http://schemas.microsoft.com/3dmanufacturing/production/2015/06" ` + attributes + `><metadata name="Title">a &amp; b</metadata>
<resources>` + resources + "</resources>\n<build>" + build + "</build></model>"
}

// objectXML is the unit triangle, once for each of the triangles' further attributes.
func objectXML(attributes string, triangles ...string) string {
	text := `<object ` + attributes + `><mesh><vertices><vertex x="0" y="0" z="0"/><vertex z="0" x="1" y="0"/><vertex x="0" y="1e0" z="0"/></vertices><triangles>`
	for _, more := range triangles {
		text += `<triangle v1="0" v2="1" v3="2" ` + more + `/>`
	}
	return text + "</triangles></mesh></object>"
}

const firstItem = `<item objectid="1"/>`

var unitModelXML = modelXML("", objectXML(`id="1"`, ""), firstItem)

func relationships(target string) string {
	return `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Target="/Metadata/thumbnail.png" Id="a" Type="http://schemas.openxmlformats.org/package/2006/relationships/metadata/thumbnail"/>
<Relationship Target="` + target + `" Id="b" Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>`
}

func packageOf(root string, others files) string {
	all := files{"_rels/.rels": relationships("/" + rootPart), rootPart: root}
	maps.Copy(all, others)
	return zipOf(all)
}

func threeMF(root string, others files) files { return files{"model.3mf": packageOf(root, others)} }

// slicerXML has its meshes in a part of their own, whose ids repeat the root's.
var slicerXML = modelXML(`unit="centimeter" requiredextensions="p"`, `
	<object id="1" name="pair"><components>
		<component p:path="/3D/Objects/object%201.model" objectid="1" transform="0 1 0 -1 0 0 0 0 1 5 0 0"/>
		<component p:path="/3d/objects/OBJECT 1.model" objectid="1"/><component p:path="/3D/Objects/object 1.model" objectid="2"/>
	</components></object>`, `<item objectid="1" transform="2 0 0 0 2 0 0 0 2 0 0 7" printable="1"/>`)

var slicerParts = files{"3D/Objects/object 1.model": modelXML(`unit="meter"`, objectXML(`id="1"`, "")+objectXML(`id="2" type="other"`, ""), "")}

func Test3MFComponentsAndUnits(t *testing.T) {
	s := threeMF(slicerXML, slicerParts).load(t)
	must.Equal(t, triangles(s), []triangle{{{10, 0, 7}, {10, 200, 7}, {-190, 0, 7}}, {{0, 0, 7}, {200, 0, 7}, {0, 200, 7}}})
	must.Equal(t, []any{s.Format, s.MetersPerUnit, len(s.Meshes()), s.Instances[0].Name}, []any{"3mf", 0.01, 1, "pair"})
	wantWarning(t, s, "modifiers")

	moved := files{"model": zipOf(files{"_rels/.rels": relationships("parts/a.model"), "parts/a.model": unitModelXML})}.load(t)
	must.Equal(t, []any{triangles(moved), moved.MetersPerUnit}, []any{[]triangle{unit}, 0.001})
}

var colorsXML = modelXML("", `
	<basematerials id="2"><base name="red" displaycolor="#FF0000"/><base name="blue" displaycolor="#0000ff00"/><base name="veil" displaycolor="#FFFFFF33"/></basematerials>
	<m:colorgroup id="3"><m:color color="#00FF00"/><m:color color="#0000FF33"/></m:colorgroup>
	<m:compositematerials id="4" matid="2" matindices="0 1"><m:composite values="0.6 0.2"/></m:compositematerials>
	<m:multiproperties id="5" pids="2 3"><m:multi pindices="0 1"/></m:multiproperties>
	<m:texture2d id="6" path="/3D/Textures/a.png" contenttype="image/png" tilestyleu="mirror" tilestylev="clamp" filter="nearest"/>
	<m:texture2dgroup id="7" texid="6"><m:tex2coord u="0" v="0"/><m:tex2coord u="1" v="0.25"/></m:texture2dgroup>
	<m:multiproperties id="8" pids="2 7" blendmethods="mix"><m:multi pindices="1 1"/></m:multiproperties>`+
	objectXML(`id="1" pid="2" pindex="0"`, "", `p1="1"`, `p1="2"`, `pid="3" p1="0" p2="1" p3="0"`, `pid="4" p1="0"`, `pid="5" p1="0"`,
		`pid="7" p1="0" p2="1" p3="0"`, `pid="8" p1="0"`, `pid="3" p1="9"`), firstItem)

var colorsParts = files{"3D/Textures/a.png": pngOf(plain(color.NRGBA{255, 0, 0, 128}, 1, 1))}

func Test3MFColorsAndTextures(t *testing.T) {
	s := threeMF(colorsXML, colorsParts).load(t)
	must.Equal(t, triangleColors(s), [][4]float32{red, blue, {1, 1, 1, 0.2}, green, {0.75, 0, 0.25, 0.75}, {0.8, 0, 0.2, 1}, white, white, grey})
	wantWarning(t, s, "that the file lacks")
	m := s.Instances[0].Mesh
	must.Equal(t, m.Colors[m.Triangle(3)[1]], blue)
	must.Equal(t, m.UVs[0][m.Triangle(6)[1]], [2]float32{1, 0.75})
	must.Equal(t, []any{materialAt(s, 0).Name, materialAt(s, 1).Alpha, materialAt(s, 2).Alpha}, []any{"red", scene.AlphaOpaque, scene.AlphaBlend})
	must.Equal(t, materialAt(s, 6).BaseColorTexture.Sampler,
		scene.Sampler{WrapU: scene.WrapMirror, WrapV: scene.WrapClamp, MagFilter: scene.FilterNearest, MinFilter: scene.FilterNearest})
	// Half of red over blue is a linear 0.5 of each.
	must.Equal(t, materialAt(s, 7).BaseColorTexture.Image.NRGBAAt(0, 0), color.NRGBA{188, 0, 187, 255})
	wantWarning(t, threeMF(colorsXML, nil).load(t), "the package lacks it")

	whole := threeMF(modelXML("", objectXML(`id="1" pid="2" pindex="0"`, "")+`<m:colorgroup id="2"><m:color color="#00FF00"/></m:colorgroup>`, firstItem), nil).load(t)
	must.Equal(t, []any{triangleColors(whole), len(whole.Instances[0].Mesh.Colors)}, []any{[][4]float32{green}, 0})
}

func Test3MFBadInput(t *testing.T) {
	edited := func(old, by string) files { return threeMF(strings.Replace(unitModelXML, old, by, 1), nil) }
	for cause, f := range map[string]files{
		"3dmodel.model:4: triangle.v3: vertex index 3": edited(`v3="2"`, `v3="3"`),
		"decimal comma":    edited(`x="1"`, `x="1,5"`),
		"attribute y":      edited(`y="1e0"`, ""),
		"no object with":   edited(`objectid="1"`, `objectid="9"`),
		"must have 12":     edited(`objectid="1"`, `objectid="1" transform="1 0 0"`),
		"not finite":       edited(`objectid="1"`, `objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 NaN"`),
		"cut short":        edited("</model>", ""),
		"invalid XML":      edited("</mesh>", ""),
		"furlong":          edited("<model ", `<model unit="furlong" `),
		"cycle":            edited("</mesh>", `</mesh><components><component objectid="1"/></components>`),
		"lacks the model":  threeMF(slicerXML, nil),
		"is a zip archive": {"model.3mf": "not one"},
		"nested more than": edited("<resources>", strings.Repeat("<a>", 300)),
	} {
		t.Run(cause, func(t *testing.T) { f.refused(t, scene.ErrMalformed, cause) })
	}
	edited("<model ", `<model xmlns:b="http://schemas.microsoft.com/3dmanufacturing/beamlattice/2017/02" requiredextensions="b" `).
		refused(t, scene.ErrUnsupported, "beamlattice")
	edited(firstItem, "").refused(t, scene.ErrNoTriangles, "no items")
}

// Sixty objects that each name the one before twice make 2^60 instances, or as many empty nodes.
func Test3MFComponentsAreCountedBeforeTheyAreMade(t *testing.T) {
	var doubling strings.Builder
	for id := 2; id <= 61; id++ {
		fmt.Fprintf(&doubling, `<object id="%d"><components><component objectid="%d"/><component objectid="%[2]d"/></components></object>`, id, id-1)
	}
	for _, leaf := range []string{objectXML(`id="1"`, ""), `<object id="1"/>`} {
		threeMF(modelXML("", leaf+doubling.String(), `<item objectid="61"/>`), nil).refused(t, scene.ErrLimit)
	}
	small := threeMF(modelXML("", objectXML(`id="1"`, "", "")+doubling.String(), `<item objectid="3"/>`), nil)
	must.Get(small.try(t, scene.Limits{Triangles: 2, Instances: 4, Depth: 3}))(t)
	wantLimit(t, must.Err(small.try(t, scene.Limits{Triangles: 1})), "Triangles", 1)
	wantLimit(t, must.Err(small.try(t, scene.Limits{Instances: 3})), "Instances", 3)
	wantLimit(t, must.Err(small.try(t, scene.Limits{Depth: 2})), "Depth", 2)
}
