package precompile

import (
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"
)

var (
	comment     = regexp.MustCompile(`(?s)/\*.*?\*/|//[^\r\n]*`)
	include     = regexp.MustCompile(`#\s*include\s*["<]([^">\r\n]+)`)
	kernelEntry = regexp.MustCompile(`\bvoid\s+RayGenExecute\s*\([^)]*\)\s*\{`)
)

// outline is what decides whether a source file is a kernel.
type outline struct {
	definesEntry bool
	includes     []string // every path that its #includes may mean
}

// kernels returns the .glsl files that define RayGenExecute, themselves or through an include, and that no other
// source includes. A body that several files include, each with its own defines, so gives one kernel for each.
func (f *folder) kernels() ([]string, error) {
	outlines, isIncluded := map[string]outline{}, map[string]bool{}
	for _, file := range slices.Concat(f.shaders, f.glsl) {
		o, err := f.outline(file)
		if err != nil {
			return nil, err
		}
		outlines[file] = o
		for _, included := range o.includes {
			isIncluded[included] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(f.glsl), func(file string) bool {
		return isIncluded[file] || !reachesEntry(file, outlines, map[string]bool{})
	}), nil
}

func (f *folder) outline(file string) (outline, error) {
	text, err := fs.ReadFile(f.root, file)
	if err != nil {
		return outline{}, err
	}
	text = comment.ReplaceAll(text, []byte(" "))
	o := outline{definesEntry: kernelEntry.Match(text)}
	for _, match := range include.FindAllSubmatch(text, -1) {
		name := strings.ReplaceAll(string(match[1]), `\`, "/")
		o.includes = append(o.includes, path.Join(path.Dir(file), name), path.Clean(name), path.Join(f.prefix, name))
	}
	return o, nil
}

func reachesEntry(file string, outlines map[string]outline, seen map[string]bool) bool {
	if seen[file] {
		return false
	}
	seen[file] = true
	return outlines[file].definesEntry ||
		slices.ContainsFunc(outlines[file].includes, func(included string) bool { return reachesEntry(included, outlines, seen) })
}
