package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/vkrt/vkrt/vk"
)

const buildWork, refitWork = "build", "refit"

// settings are the command line, and the device that it selects.
type settings struct {
	executable, models, profiles string
	served                       string
	scenes, work, contestants    []string
	growth                       []int
	rays, rounds                 int
	device                       vk.DeviceInfo
	threads                      int
}

func parseSettings(flags *flag.FlagSet, arguments []string) (s *settings, err error) {
	s = &settings{growth: []int{100_000, 1_000_000, 10_000_000}}
	subsetFlag(flags, &s.scenes, "scenes", "scenes", sceneNames)
	subsetFlag(flags, &s.work, "work", "work in each scene", append(slices.Clone(rayKinds), buildWork, refitWork))
	subsetFlag(flags, &s.contestants, "only", "contestants beside Embree, which is the reference", contestantNames[1:])
	flags.Func("growth", "`list` of triangle counts, or none (default 100000,1000000,10000000)", s.setGrowth)
	flags.IntVar(&s.rays, "rays", 1<<18, "rays of each kind, at least")
	flags.IntVar(&s.rounds, "rounds", 11, "timed turns of each contestant")
	flags.StringVar(&s.models, "models", os.Getenv("VKRT_MODELS"),
		"`folder` that holds obj/koala/koala.obj and the like; without it, only generated scenes run")
	flags.StringVar(&s.profiles, "profiles", "", "`folder` for a CPU profile of each of our contestants")
	flags.StringVar(&s.served, "serve", "", "act as the peer for one of our `contestant`s (the driver starts itself so)")
	if err := flags.Parse(arguments); err != nil {
		return nil, err
	}
	switch {
	case flags.NArg() > 0:
		return nil, fmt.Errorf("unexpected argument %q", flags.Arg(0))
	case s.rays < 1 || s.rounds < 1:
		return nil, errors.New("-rays and -rounds must be 1 or more")
	}
	s.contestants = append([]string{embree}, s.contestants...)
	s.executable, err = os.Executable()
	return s, err
}

// subsetFlag defines a flag that picks some of all, which keep their order. The default is all of them.
func subsetFlag(flags *flag.FlagSet, chosen *[]string, name, what string, all []string) {
	*chosen = all
	choices := strings.Join(all, ",")
	flags.Func(name, fmt.Sprintf("`list` of %s, or none (default %s)", what, choices), func(list string) error {
		words := splitList(list)
		for _, word := range words {
			if !slices.Contains(all, word) {
				return fmt.Errorf("%q is not one of %s", word, choices)
			}
		}
		*chosen = slices.DeleteFunc(slices.Clone(all), func(word string) bool { return !slices.Contains(words, word) })
		return nil
	})
}

func splitList(list string) []string {
	if list == "none" {
		return nil
	}
	return strings.Split(list, ",")
}

func (s *settings) setGrowth(list string) error {
	s.growth = nil
	for _, word := range splitList(list) {
		count, err := strconv.Atoi(word)
		if err != nil || count < minTriangles {
			return fmt.Errorf("%q is not a count of %d or more", word, minTriangles)
		}
		s.growth = append(s.growth, count)
	}
	return nil
}

// beside returns the path of a peer or a shader, which run.sh puts in the folder of this program.
func (s *settings) beside(name string) string { return filepath.Join(filepath.Dir(s.executable), name) }
