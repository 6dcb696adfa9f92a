//go:build linux

// Cycles compares the path tracer with Blender's Cycles on this machine's processor.
//
//	scripts/lavapipe.sh go run ./bench/cycles [FLAG...]
//
// Both get the same model, camera, environment, bounces and box filter, and neither uses a denoiser, adaptive
// sampling or a clamp. A renderer's cost is its processor time multiplied by its variance, which is the time that it
// needs to reach a given level of noise. The variance comes from two seeds, after tone mapping. Loading, building
// and compiling are left out of the time on both sides.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"math"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/scene"
	"github.com/vkrt/vkrt/vk"
)

const (
	// The targets are for Cycles' cost over ours.
	meanTarget, sceneTarget = 2, 1
	// brightnessTolerance allows for the two renderers' different models of sheen, glass and rough surfaces.
	brightnessTolerance = 0.1

	environment = "hdr/venice_sunset_1k.hdr"
	room        = "room"
)

// subject is a scene, and its file below the models' folder.
type subject struct{ name, file string }

var subjects = []subject{
	{"SheenChair", "gltf/SheenChair/SheenChair.gltf"},
	{"MetalRoughSpheresNoTextures", "gltf/MetalRoughSpheresNoTextures/MetalRoughSpheresNoTextures.glb"},
	{"GlassVaseFlowers", "gltf/GlassVaseFlowers/GlassVaseFlowers.glb"},
	{"ToyCar", "gltf/ToyCar/ToyCar.gltf"},
	{"koala", "obj/koala/koala.obj"},
	{room, ""},
}

type settings struct {
	models, scenes, blender, keep   string
	width, height, samples, bounces int
}

func main() {
	log.SetFlags(0)
	var s settings
	flag.StringVar(&s.models, "models", os.Getenv("VKRT_MODELS"), "the `folder` of the models; without it only the room is rendered")
	flag.StringVar(&s.scenes, "scenes", "", "the `names` of some scenes, with commas between them")
	flag.StringVar(&s.blender, "blender", "", "Blender's `program`; the default is Debian unstable's, which scripts/debian.sh fetches")
	flag.StringVar(&s.keep, "keep", "", "a `folder` for the pictures; Cycles' are used again if they are there")
	flag.IntVar(&s.width, "width", 480, "the width of the pictures")
	flag.IntVar(&s.height, "height", 270, "the height of the pictures")
	flag.IntVar(&s.samples, "spp", 32, "the samples for each pixel")
	flag.IntVar(&s.bounces, "bounces", 12, "the most times that light scatters")
	flag.Parse()
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, s)
	stop()
	if err != nil {
		log.Fatal("cycles: ", err)
	}
}

func run(ctx context.Context, s settings) error {
	chosen := slices.DeleteFunc(slices.Clone(subjects), func(c subject) bool {
		return s.models == "" && c.name != room || s.scenes != "" && !slices.Contains(strings.Split(s.scenes, ","), c.name)
	})
	if len(chosen) == 0 {
		return fmt.Errorf("no scene is named %q, or -models is not set", s.scenes)
	}
	if s.keep == "" {
		folder, err := os.MkdirTemp("", "vkrt-cycles-")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder) //nolint:errcheck // A leftover temporary folder is no reason to fail.
		s.keep = folder
	} else if err := os.MkdirAll(s.keep, 0o777); err != nil {
		return err
	}
	dev, err := vk.Open(vk.Options{Device: "llvmpipe"})
	if err != nil {
		return err
	}
	defer dev.Close()

	fmt.Printf("%dx%d, %d samples, %d bounces, on %s\n\n", s.width, s.height, s.samples, s.bounces, dev.Info().Driver)
	fmt.Println("| Scene | Our seconds | Our variance | Cycles' seconds | Cycles' variance | Our brightness over Cycles' | Our speed over Cycles' |")
	fmt.Println("| --- | ---: | ---: | ---: | ---: | ---: | ---: |")
	product := 1.0
	for _, c := range chosen {
		speed, err := s.compare(ctx, dev, c)
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		product *= speed
	}
	fmt.Printf("| Geometric mean | | | | | | %s |\n", beside(math.Pow(product, 1/float64(len(chosen))), meanTarget))
	return nil
}

// compare prints a scene's row, and returns our speed over Cycles'.
func (s settings) compare(ctx context.Context, dev *vk.Device, c subject) (float64, error) {
	j, err := s.newJob(ctx, c)
	if err != nil {
		return 0, err
	}
	cycles, err := j.runCycles(ctx, s.blender)
	if err != nil {
		return 0, err
	}
	ours, err := j.runOurs(ctx, dev)
	if err != nil {
		return 0, err
	}
	speed, brightness := cycles.seconds*cycles.variance()/(ours.seconds*ours.variance()), ours.brightness()/cycles.brightness()
	fmt.Printf("| %s | %.2f | %.1f | %.2f | %.1f | %.3f | %s |\n",
		c.name, ours.seconds, ours.variance(), cycles.seconds, cycles.variance(), brightness, beside(speed, sceneTarget))
	if !(math.Abs(brightness-1) <= brightnessTolerance) {
		return 0, fmt.Errorf("our picture is %.3f times as bright as Cycles'; look at them with -keep", brightness)
	}
	if err := ours.images[0].Save(j.Output + "-ours.png"); err != nil {
		return 0, err
	}
	return speed, cycles.images[0].Save(j.Output + "-cycles.png")
}

func beside(speed, target float64) string {
	if speed < target {
		return fmt.Sprintf("**%.2f < %g**", speed, target)
	}
	return fmt.Sprintf("%.2f ≥ %g", speed, target)
}

// job is what both renderers are asked for. render.py reads its exported fields as JSON.
type job struct {
	Model, Environment              string
	Width, Height, Samples, Bounces int
	Camera                          scene.Camera
	// Materials are given for OBJ files, which the two would otherwise read differently.
	Materials []*scene.Material
	// Output is the start of the path of each file that is written.
	Output string

	model *scene.Scene
	sky   *scene.Environment
}

func (s settings) newJob(ctx context.Context, c subject) (j *job, err error) {
	j = &job{Width: s.width, Height: s.height, Samples: s.samples, Bounces: s.bounces, sky: render.UniformSky([3]float32{})}
	j.Output, err = filepath.Abs(filepath.Join(s.keep, fmt.Sprintf("%s-%dx%d-%d-%d", c.name, s.width, s.height, s.samples, s.bounces)))
	if err != nil {
		return nil, err
	}
	if c.name == room {
		j.Model, err = writeRoom(filepath.Dir(j.Output))
	} else {
		j.Model, j.Environment = filepath.Join(s.models, c.file), filepath.Join(s.models, environment)
		j.sky, err = scene.LoadEnvironment(ctx, j.Environment)
	}
	if err != nil {
		return nil, err
	}
	if j.model, err = scene.Load(ctx, j.Model, scene.Options{}); err != nil {
		return nil, err
	}
	j.Camera = render.DefaultCamera(j.model, float32(s.width)/float32(s.height))
	if c.name == room {
		j.Camera = roomCamera
	}
	if filepath.Ext(j.Model) == ".obj" {
		j.Materials = giveMaterials(j.model)
	}
	return j, nil
}

// giveMaterials gives a grey plastic to whatever has no material, and returns all the materials.
func giveMaterials(model *scene.Scene) []*scene.Material {
	all := []*scene.Material{{BaseColor: [4]float32{0.6, 0.6, 0.6, 1}, Specular: 1, Roughness: 0.5}}
	note := func(material **scene.Material) {
		if *material == nil {
			*material = all[0]
		}
		if !slices.Contains(all, *material) {
			all = append(all, *material)
		}
	}
	for i := range model.Instances {
		instance := &model.Instances[i]
		note(&instance.Material)
		for p := range instance.Mesh.Parts {
			note(&instance.Mesh.Parts[p].Material)
		}
	}
	return all
}
