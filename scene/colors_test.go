package scene_test

import (
	"fmt"
	"image/color"
	"strings"
	"testing"

	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/scene"
)

// twoTexels is an orange image with the given alphas.
func twoTexels(left, right uint8) string {
	picture := plain(orange, 2, 1)
	picture.Pix[3], picture.Pix[7] = left, right
	return pngOf(picture)
}

const texturedPLYHeader = "element vertex 3\nproperty float x\nproperty float y\nproperty float z\nelement face %d\n" +
	"property list uchar int vertex_indices\nproperty list uchar float texcoord\nproperty int texnumber\n"

// texturedPLY has the unit triangle once for each texnumber.
func texturedPLY(texnumbers ...int) string {
	body := "0 0 0\n1 0 0\n0 1 0\n"
	for _, n := range texnumbers {
		body += fmt.Sprintf("3 0 1 2 6 0 0 1 0 0 1 %d\n", n)
	}
	return plyOf("ascii", "comment TextureFile a.png\ncomment TextureFile b c.png\n"+fmt.Sprintf(texturedPLYHeader, len(texnumbers)), body)
}

func TestAlphaInAColorTextureCutsOut(t *testing.T) {
	for alphas, want := range map[[2]uint8]scene.AlphaMode{
		{255, 0}: scene.AlphaMask, {0, 0}: scene.AlphaOpaque, {255, 255}: scene.AlphaOpaque, {60, 0}: scene.AlphaBlend,
	} {
		for _, f := range []files{withMTL("d 1\nmap_Kd a.png"), {"model.ply": texturedPLY(0)}} {
			f["a.png"] = twoTexels(alphas[0], alphas[1])
			must.Equal(t, firstMaterial(f.load(t)).Alpha, want)
		}
	}
	veil := withMTL("d 0.5\nmap_Kd a.png")
	veil["a.png"] = twoTexels(0, 0)
	must.Equal(t, firstMaterial(veil.load(t)).BaseColorTexture.Image.NRGBAAt(0, 0), orange)
}

func TestEachPLYFaceHasItsOwnTexture(t *testing.T) {
	navy := color.NRGBA{B: 128, A: 255}
	s := files{"model.ply": texturedPLY(1, 0, 0, -1, 1, 2), "a.png": pngOf(plain(orange, 1, 1)), "b c.png": pngOf(plain(navy, 1, 1))}.load(t)
	var got []color.NRGBA
	for i := range 6 {
		got = append(got, color.NRGBA{})
		if texture := materialAt(s, i).BaseColorTexture; texture != nil {
			got[i] = texture.Image.NRGBAAt(0, 0)
		}
	}
	must.Equal(t, got, []color.NRGBA{navy, orange, orange, {}, navy, {}})
	wantWarning(t, s, "face[5]: a texnumber is out of range")
}

func TestSTLColors(t *testing.T) {
	const magics = "made with COLOR=\x00\xff\x00\xff"
	for name, c := range map[string]struct {
		header string
		words  [2]uint16
		want   [][4]float32
	}{
		"Magics":                 {magics, [2]uint16{0x001f, 0x7c00}, [][4]float32{red, blue}},
		"Magics, one colour":     {magics, [2]uint16{0x001f, 0x001f}, [][4]float32{red, red}},
		"Magics, default colour": {magics, [2]uint16{0x8000, 0}, [][4]float32{green, {0, 0, 0, 1}}},
		"Magics, header alone":   {magics, [2]uint16{}, [][4]float32{green, green}},
		"VisCAM":                 {"", [2]uint16{0x801f, 0x001f}, [][4]float32{blue, grey}},
		"VisCAM, sRGB":           {"", [2]uint16{0xc000, 0xfc00}, [][4]float32{{0.229275, 0, 0, 1}, red}},
		"spaces":                 {"", [2]uint16{0x2020, 0x2020}, [][4]float32{grey, grey}},
		"unwritten memory":       {"", [2]uint16{0xcdcd, 0xcdcd}, [][4]float32{grey, grey}},
	} {
		t.Run(name, func(t *testing.T) {
			header := c.header + strings.Repeat(" ", 80-len(c.header))
			s := files{"model.stl": header + little(uint32(2), vec3{}, unit, c.words[0], vec3{}, unit, c.words[1])}.load(t)
			must.Equal(t, triangleColors(s), c.want)
			must.Equal(t, len(s.Instances[0].Mesh.Colors) > 0, c.want[0] != c.want[1])
		})
	}
	text := strings.Replace(unitTextSTL, "facet", "color 1 0 0\nfacet", 1) + unitTextSTL
	must.Equal(t, triangleColors(files{"model.stl": text}.load(t)), [][4]float32{red, grey})
}
