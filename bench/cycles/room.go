//go:build linux

package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/vkrt/vkrt/scene"
)

var roomCamera = scene.Camera{Eye: [3]float32{0.3, 1.5, 2.3}, Target: [3]float32{0, 1, -2}, FOV: 55}

const roomMaterials = `newmtl wall
Kd 0.7 0.68 0.62
newmtl wood
Kd 0.4 0.22 0.1
newmtl cloth
Kd 0.15 0.25 0.5
newmtl lamp
Kd 0 0 0
Ke 50 44 36
`

// writeRoom writes a closed room with some furniture and one lamp under its ceiling, and returns the model's path.
func writeRoom(folder string) (string, error) {
	var obj strings.Builder
	obj.WriteString("mtllib room.mtl\n")
	box := func(material string, low, high [3]float64) {
		ends := [2][3]float64{low, high}
		for i := range 8 {
			fmt.Fprintln(&obj, "v", ends[i&1][0], ends[i>>1&1][1], ends[i>>2][2])
		}
		fmt.Fprintf(&obj, "usemtl %s\nf -8 -6 -5 -7\nf -4 -3 -1 -2\nf -8 -7 -3 -4\nf -6 -2 -1 -5\nf -8 -4 -2 -6\nf -7 -5 -1 -3\n", material)
	}
	box("wall", [3]float64{-2.5, 0, -2.5}, [3]float64{2.5, 2.7, 2.5})
	box("cloth", [3]float64{-2.3, 0.01, -2.3}, [3]float64{-0.4, 0.5, -1.4})
	box("wood", [3]float64{1.6, 0.01, -2.4}, [3]float64{2.4, 2, -1.8})
	box("wood", [3]float64{-0.2, 0.7, -1}, [3]float64{1.2, 0.75, -0.1})
	for _, leg := range [][2]float64{{-0.15, -0.95}, {1.1, -0.95}, {-0.15, -0.2}, {1.1, -0.2}} {
		box("wood", [3]float64{leg[0], 0.01, leg[1]}, [3]float64{leg[0] + 0.05, 0.69, leg[1] + 0.05})
	}
	obj.WriteString("usemtl lamp\nv -0.2 2.1 -0.7\nv 0.2 2.1 -0.7\nv 0.2 2.1 -0.3\nv -0.2 2.1 -0.3\nf -4 -3 -2 -1\n")

	model := filepath.Join(folder, "room.obj")
	return model, errors.Join(
		os.WriteFile(model, []byte(obj.String()), 0o666),
		os.WriteFile(filepath.Join(folder, "room.mtl"), []byte(roomMaterials), 0o666))
}
