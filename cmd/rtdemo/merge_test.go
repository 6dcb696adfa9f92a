package main

import (
	"context"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/vkrt/vkrt/internal/test/devicetest"
	"github.com/vkrt/vkrt/internal/test/must"
	"github.com/vkrt/vkrt/render"
)

func TestMerge(t *testing.T) {
	devicetest.Need(t)
	t.Chdir(t.TempDir())
	run := func(line string) outcome { t.Helper(); return rtdemo(t, strings.Fields(line)...) }
	same := func(a, b string) bool { return run("diff --threshold 1e-4 "+a+" "+b).status == exitOK }
	const picture = "render cornell --size 24x16 --exposure -1 --tonemap aces --validate "
	run(picture + "--noise 0 --spp 64 --denoise -o single.png --normal single.exr").succeeds()
	run(picture + "--shard 0/2 --guides -o {shard}.exr").succeeds()
	run(picture + "--shard 1/2 --guides -o {shard}.exr --checkpoint {shard}.state --checkpoint-every 1ns").succeeds()

	// Like a single job with no --spp, merge denoises a PNG and leaves linear values alone.
	if o := run("merge 1.exr 0.exr -o merged.png --normal merged.exr --validate").succeeds(); !strings.Contains(o.stderr, "64 samples") {
		t.Error(o.stderr)
	}
	run("merge 0.exr 1.exr -o noisy.png --no-denoise --device none").succeeds()
	run("merge 0.exr 1.exr -o linear.exr --device none").succeeds()
	run("merge 0.exr 1.exr -o other.png --device none").fails(exitFailure, "--no-denoise")
	must.Equal(t, []bool{same("single.png", "merged.png"), same("single.exr", "merged.exr"), same("single.png", "noisy.png")}, []bool{true, true, false})

	want := must.Get(render.Merge(t.Context(), []string{"0.exr", "1.exr"}, render.MergeOptions{}))(t).Image
	want.Tonemap = render.TonemapNone
	want.Exposure, _ = want.MeteredExposure()
	must.Succeed(t, want.Save("want.png"))
	run("merge 0.exr 1.exr -o metered.png --no-denoise --exposure auto --tonemap none").succeeds()
	must.Equal(t, must.Get(os.ReadFile("metered.png"))(t), must.Get(os.ReadFile("want.png"))(t))

	run("merge 1.exr -o half.exr").fails(exitFailure, "part 0 of 2", "--allow-missing")
	if o := run("merge 1.exr -o half.exr --allow-missing").succeeds(); !strings.Contains(o.stderr, "warning: merging without part 0 of 2") {
		t.Error(o.stderr)
	}
	must.Succeed(t, os.Link("0.exr", "link.exr"))
	run("merge 0.exr 1.exr -o link.exr").fails(exitUsage, "both name 0.exr")
	run("merge 0.exr 1.exr -o other.png --depth ./1.exr").fails(exitUsage, "--depth", "1.exr")
	run("merge 0.exr 1.exr link.exr -o other.png").fails(exitFailure, "0.exr", "link.exr", "twice")
	run(picture + "--spp 1 --shard 0/1 -o bare.exr").succeeds()
	run("merge bare.exr -o other.png --depth other.exr").fails(exitFailure, "bare.exr", "--depth needs parts from render --guides")
	run("merge linear.exr -o other.png").fails(exitFailure, "linear.exr", "not a part")

	must.Succeed(t, os.WriteFile("model.obj", []byte("v 0 0 0"), 0o600))
	run(picture+"-o other.png --checkpoint model.obj").fails(exitFailure, "model.obj", "not a checkpoint")
	must.Equal(t, string(must.Get(os.ReadFile("model.obj"))(t)), "v 0 0 0")
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	rtdemoContext(ended, t, "merge", "0.exr", "1.exr", "-o", "other.png").fails(exitFailure, "interrupted")

	// With a checkpoint, an interrupted render leaves no image that could pass for the finished one.
	saving, stop := context.WithCancel(t.Context())
	defer stop()
	go func() {
		for _, err := os.Stat("state"); err != nil && saving.Err() == nil; _, err = os.Stat("state") {
			time.Sleep(time.Millisecond)
		}
		stop()
	}()
	endless := picture + "--time 1h --denoise -o other.png --normal other.exr --checkpoint state --checkpoint-every 1ns"
	rtdemoContext(saving, t, strings.Fields(endless)...).fails(exitFailure, "interrupted", "the work so far is in state")
	for _, name := range []string{"other.exr", "other.png", "1.state"} {
		if _, err := os.Stat(name); err == nil {
			t.Errorf("%s exists", name)
		}
	}
}

func TestLongRenderUsage(t *testing.T) {
	t.Chdir(t.TempDir())
	t.Setenv("SLURM_ARRAY_TASK_ID", "")
	for line, words := range map[string]string{
		"cornell -o a.exr --shard 2/2":                           "from 0 to 1",
		"cornell -o a.exr --shard -1/2":                          "from 0 to 1",
		"cornell -o a.exr --shard 0/0":                           "number of shards",
		"cornell -o a.exr --shard 1":                             "not I/N",
		"cornell -o a.exr --shard auto":                          "Slurm job array",
		"cornell -o a.png --shard 0/2":                           ".exr",
		"cornell -o a.exr --shard 0/2 --albedo b.exr":            "--guides, and give this flag to rtdemo merge",
		"cornell -o a.exr --guides":                              "a part of one image",
		"cornell -o #.exr --guides --shard 0/2 --frames 2":       "a part of one image",
		"cornell -o a.exr --shard 0/2 --mode shadows":            "--mode path",
		"shadows -o a.png --checkpoint state":                    "--mode path",
		"cornell -o a.png --checkpoint ./a.png":                  "both name",
		"cornell -o a.png --checkpoint-every 1s":                 "needs --checkpoint",
		"cornell -o a.png --checkpoint b --checkpoint-every -1s": "--checkpoint-every",
	} {
		rtdemo(t, strings.Fields("render "+line)...).fails(exitUsage, words)
	}
	rtdemo(t, "render", "cornell", "-o", "a.png", "--checkpoint", "absent/state").fails(exitFailure, "absent/state")
	must.Equal(t, len(must.Get(os.ReadDir("."))(t)), 0)
}

func TestShardFromSlurm(t *testing.T) {
	for _, c := range []struct{ flag, variables, want string }{
		{"auto", "ID=2 COUNT=4 MIN=0 MAX=3 STEP=1", "2/4"},
		{"auto", "ID=2 COUNT=4", "2/4"},
		{"auto", "ID=4 COUNT=4 MIN=1 MAX=4 STEP=1", "3/4"},
		{"auto", "ID=13 COUNT=3 MIN=10 MAX=16 STEP=3", "1/3"},
		{"auto", "ID=0 COUNT=1 MIN=0 MAX=0 STEP=1", "0/1"},
		{"auto/8", "ID=5 COUNT=1 MIN=5 MAX=5 STEP=1", "5/8"},
		{"auto/4", "ID=5", "from 0 to 3"},
		{"auto", "ID=5 COUNT=1 MIN=5 MAX=5 STEP=1", "alone"},
		{"auto", "ID=1 COUNT=3 MIN=0 MAX=5 STEP=1", "evenly spaced"},
		{"auto", "ID=4 COUNT=4", "evenly spaced"},
		{"auto", "ID=1", "SLURM_ARRAY_TASK_COUNT is not set"},
		{"auto", "ID=1 COUNT=2 MIN=x", "not a whole number"},
	} {
		for _, name := range []string{"ID", "COUNT", "MIN", "MAX", "STEP"} {
			_, rest, _ := strings.Cut(c.variables, name+"=")
			value, _, _ := strings.Cut(rest, " ")
			t.Setenv("SLURM_ARRAY_TASK_"+name, value)
		}
		var shard shardFlag
		err := shard.UnmarshalText([]byte(c.flag))
		if err == nil && shard.String() != c.want || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s with %s gave %v and %v, want %s", c.flag, c.variables, shard, err, c.want)
		}
	}
}
