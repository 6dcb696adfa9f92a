// Sdf bakes the signed distance field of a model into a grid, and saves the grid's middle slice as a picture. It needs
// no shader, and runs on any Vulkan device. With no model it bakes a ring around a hollow ball.
//
//	go run ./examples/sdf [-o sdf.png] [-cells 96] [MODEL]
package main

import (
	"bytes"
	"context"
	"flag"
	"image"
	"image/color"
	"image/png"
	"log"
	"math"
	"os"

	"github.com/vkrt/vkrt/raycast"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

func main() {
	output := flag.String("o", "sdf.png", "the picture to write")
	cells := flag.Int("cells", 96, "the number of cells along each side of the grid, from 2 to 512")
	flag.Parse()
	if flag.NArg() > 1 || *cells < 2 || *cells > 512 {
		log.Fatal("usage: sdf [-o FILE] [-cells 2..512] [MODEL]")
	}
	if err := run(context.Background(), flag.Arg(0), *cells, *output); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context, path string, cells int, output string) (err error) {
	model := ringedBall()
	if path != "" {
		model, err = scene.Load(ctx, path, scene.Options{Recenter: true})
		if err != nil {
			return err
		}
	}
	dev, err := vk.Open(vk.Options{PreferGPU: true})
	if err != nil {
		return err
	}
	defer dev.Close()
	baked, err := bake(ctx, dev, model, cells)
	if err != nil {
		return err
	}
	var file bytes.Buffer
	if err := png.Encode(&file, baked.slice(cells/2, 512)); err != nil {
		return err
	}
	return os.WriteFile(output, file.Bytes(), 0o644)
}

// field is a cube of signed distances, by z, then y, then x.
type field struct {
	cells     int
	corner    [3]float32 // the first sample's position
	spacing   float32
	distances []float32
}

// bake samples a cube that is a little larger than the model.
func bake(ctx context.Context, dev *vk.Device, model *scene.Scene, cells int) (*field, error) {
	world, err := raycast.NewWorld(dev, raycast.Options{Backend: raycast.Compute}) // queries on points need no other trees
	if err != nil {
		return nil, err
	}
	defer world.Close()
	if _, err := world.AddScene(model); err != nil {
		return nil, err
	}
	if err := world.Commit(ctx); err != nil {
		return nil, err
	}

	box := model.Bounds()
	side := 1.25 * max(box.Max[0]-box.Min[0], box.Max[1]-box.Min[1], box.Max[2]-box.Min[2])
	f := &field{cells: cells, spacing: side / float32(cells-1), distances: make([]float32, cells*cells*cells)}
	for axis, middle := range box.Center() {
		f.corner[axis] = middle - side/2
	}
	layer := make([][3]float32, cells*cells)
	for z := range cells {
		for i := range layer {
			layer[i] = f.position(i%cells, i/cells, z)
		}
		if err := world.SignedDistances(ctx, layer, f.distances[z*len(layer):][:len(layer)], raycast.PointOptions{}); err != nil {
			return nil, err
		}
	}
	return f, nil
}

func (f *field) position(x, y, z int) [3]float32 {
	return [3]float32{f.corner[0] + float32(x)*f.spacing, f.corner[1] + float32(y)*f.spacing, f.corner[2] + float32(z)*f.spacing}
}

// sample interpolates within layer z, at coordinates from 0 to just under 1.
func (f *field) sample(u, v float64, z int) float64 {
	x, across := math.Modf(u * float64(f.cells-1))
	y, up := math.Modf(v * float64(f.cells-1))
	row := func(y int) float64 {
		pair := f.distances[(z*f.cells+y)*f.cells+int(x):]
		return float64(pair[0])*(1-across) + float64(pair[1])*across
	}
	return row(int(y))*(1-up) + row(int(y)+1)*up
}

// slice draws layer z with +y up: blue inside, orange outside, a band for each step of distance, and the surface white.
func (f *field) slice(z, pixels int) image.Image {
	picture, side := image.NewRGBA(image.Rect(0, 0, pixels, pixels)), float64(f.spacing)*float64(f.cells-1)
	for i := range pixels * pixels {
		x, y := i%pixels, i/pixels
		distance := f.sample((float64(x)+0.5)/float64(pixels), 1-(float64(y)+0.5)/float64(pixels), z) / side
		tint := [3]float64{240, 150, 70}
		if distance < 0 {
			tint = [3]float64{80, 160, 250}
		}
		shade := 0.8 + 0.2*math.Cos(2*math.Pi*40*distance)
		white := max(0, 1-math.Abs(distance)*float64(pixels)/2)
		channel := func(value float64) uint8 { return uint8(value*shade*(1-white) + 255*white) }
		picture.SetRGBA(x, y, color.RGBA{R: channel(tint[0]), G: channel(tint[1]), B: channel(tint[2]), A: 255})
	}
	return picture
}
