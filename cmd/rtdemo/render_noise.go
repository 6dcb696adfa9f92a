package main

import "github.com/vkrt/vkrt/render"

// A picture that is made to be looked at, with no word on its samples, takes at most cleanSamples. Its pixels stop at
// a noise that is hard to see, or at a much higher one if the denoiser then removes most of it.
const (
	cleanSamples    = 64
	unfilteredNoise = 0.01
	filterableNoise = 0.04
)

// noiseFlags trade a little bias for a cleaner picture.
type noiseFlags struct {
	Denoise   bool     `xor:"denoise" help:"Filter the noise out. Default: on in a window, and for .png and .jpg with neither --spp nor --time."`
	NoDenoise bool     `xor:"denoise" help:"Do not filter."`
	Noise     *float32 `placeholder:"LEVEL" help:"Stop sampling a pixel at this noise, from 0 (never) to 1. Default: 0.04 for .png and .jpg with neither --spp nor --time, else 0."`
}

func (f *noiseFlags) checkNoise() error {
	var opts render.Options
	f.applyNoise(&opts)
	return checkFlag("--noise", opts)
}

// applyNoise overrides the defaults in opts with the flags that were given.
func (f *noiseFlags) applyNoise(opts *render.Options) {
	opts.Denoise = (opts.Denoise || f.Denoise) && !f.NoDenoise
	if f.Noise != nil {
		opts.Noise = *f.Noise
	}
}

// applyClean is applyNoise with the defaults that give a clean picture soonest.
func (f *noiseFlags) applyClean(opts *render.Options) {
	opts.Denoise, opts.Noise = true, filterableNoise
	if f.NoDenoise {
		opts.Noise = unfilteredNoise
	}
	// For a level of the user's, the library's higher limit on samples leaves room to reach it.
	if f.Noise == nil {
		opts.Samples = cleanSamples
	}
	f.applyNoise(opts)
}
