package main

import (
	"fmt"
	"regexp"
	"runtime"
	"strings"
)

func (v *vector) String() string { return fmt.Sprintf("%v,%v,%v", v[0], v[1], v[2]) }

// arguments returns a command line that parses to the same flags.
func (f *pictureFlags) arguments() []string {
	args := []string{f.Input}
	if strings.HasPrefix(f.Input, "-") {
		args[0] = "./" + f.Input
	}
	add := func(name, value string) {
		if value != "" {
			args = append(args, name, value)
		}
	}
	add("--size", f.Size.String())
	add("--mode", f.Mode)
	add("--spp", unlessZero(f.SPP))
	add("--eye", unlessZero(f.Eye))
	add("--target", unlessZero(f.Target))
	add("--up", unlessZero(f.Up))
	add("--fov", unlessNil(f.FOV))
	add("--camera", f.Camera)
	add("--variant", f.Variant)
	add("--backend", unlessZero(f.Backend))
	add("--animation", f.Animation)
	add("--at", unlessNil(f.At))
	add("--exposure", unlessZero(f.Exposure))
	add("--tonemap", unlessNil(f.Tonemap))
	add("--bounces", unlessNil(f.Bounces))
	add("--seed", unlessZero(f.Seed))
	add("--env", f.Env.text)
	add("--env-rotate", unlessZero(f.EnvRotate))
	add("--noise", unlessNil(f.Noise))
	add("--aperture", unlessZero(f.Aperture))
	add("--focus", unlessZero(f.Focus))
	add("--clamp", unlessZero(f.Clamp))
	addSwitch := func(name string, isOn bool) {
		if isOn {
			args = append(args, name)
		}
	}
	addSwitch("--ground", f.Ground)
	addSwitch("--denoise", f.Denoise)
	addSwitch("--no-denoise", f.NoDenoise)
	return args
}

func unlessZero[T comparable](value T) string {
	if value == *new(T) {
		return ""
	}
	return fmt.Sprint(value)
}

func unlessNil[T any](value *T) string {
	if value == nil {
		return ""
	}
	return fmt.Sprint(*value)
}

var plainWord = regexp.MustCompile(`^[\w./,+:-]+$`)

// shellLine quotes words for a POSIX shell, or on Windows for PowerShell.
func shellLine(words []string) string {
	apostrophe := `'\''`
	if runtime.GOOS == "windows" {
		apostrophe = `''`
	}
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = word
		if !plainWord.MatchString(word) {
			quoted[i] = "'" + strings.ReplaceAll(word, "'", apostrophe) + "'"
		}
	}
	return strings.Join(quoted, " ")
}
