package scene

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/archive"
	"github.com/vkrt/vkrt/scene/internal/source"
	"github.com/vkrt/vkrt/scene/internal/stl"
	"github.com/vkrt/vkrt/scene/internal/threemf"
)

// modelExtensions are the files that count as models in a zip archive. Those that hold more come first.
var modelExtensions = []string{".glb", ".gltf", ".3mf", ".obj", ".ply", ".drc", ".off", ".stl"}

// maxNesting allows a gzipped model in a zip archive in another, and stops an archive that holds itself.
const maxNesting = 4

// unpack returns the model that f is or holds, and its reader.
func unpack(job *source.Job, budget *archive.Budget, f *source.File) (*source.File, reader, error) {
	for depth := 0; ; depth++ {
		head, err := f.Head(sniffSize)
		if err != nil {
			return nil, nil, err
		}
		isGzip := archive.SniffGzip(head)
		switch {
		// The header of binary STL is free text, so it can start like anything else.
		case stl.SniffBinary(head, f.Size) || !isGzip && !archive.SniffZip(head):
			read, err := readerFor(f, head)
			return f, read, err
		case depth == maxNesting:
			return nil, nil, f.Place().Limit("nested archives", maxNesting+1, maxNesting,
				"archives are nested %d deep, and the limit is %d: unpack the model", maxNesting+1, maxNesting)
		case isGzip:
			if f, err = archive.Gunzip(budget, f); err != nil {
				return nil, nil, err
			}
			continue
		}
		z, err := archive.OpenZip(budget, f)
		if err != nil {
			return nil, nil, err
		}
		if _, extension := source.SplitName(f.Name); threemf.Sniff(z, extension) {
			return f, func(job *source.Job, f *source.File) (*Scene, error) { return read3MF(job, f, z) }, nil
		}
		name, err := chooseModel(job, f.Place(), z.Names)
		if err != nil {
			return nil, nil, err
		}
		if f, err = z.Open(name); err != nil {
			return nil, nil, err
		}
	}
}

// chooseModel returns the one model among the files of a zip archive, or else the one archive.
// A model that is there in several formats counts as one.
func chooseModel(job *source.Job, at source.Place, names []string) (string, error) {
	// macOS adds a hidden twin of each file.
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool {
		return strings.HasPrefix(path.Base(name), "._") || slices.Contains(strings.Split(name, "/"), "__MACOSX")
	})
	models := withExtensions(names, modelExtensions...)
	if len(withExtensions(names, ".gltf")) > 0 { // Its buffers may be .drc files.
		models = slices.DeleteFunc(models, func(name string) bool { return strings.EqualFold(path.Ext(name), ".drc") })
	}
	if len(models) == 0 {
		models = withExtensions(names, ".zip")
	}
	if len(models) == 0 {
		return "", at.Errorf(ErrUnsupported, "the zip archive holds no model in a format that is read: it has %s; %s", listNames(names), convertAdvice)
	}
	stem, extension := source.SplitName(models[0])
	for _, other := range models[1:] {
		otherStem, otherExtension := source.SplitName(other)
		if !strings.EqualFold(otherStem, stem) || otherExtension == extension {
			return "", at.Errorf(ErrUnsupported, "the zip archive holds %d models, %s: unpack it and load one of them", len(models), listNames(models))
		}
	}
	if len(models) > 1 {
		job.Warn(at, "the zip archive holds the model in %d formats, and %s is read", len(models), source.Quote(models[0]))
	}
	return models[0], nil
}

// withExtensions returns the names that have one of the extensions, in the order of the extensions.
func withExtensions(names []string, extensions ...string) (found []string) {
	for _, wanted := range extensions {
		for _, name := range names {
			if _, extension := source.SplitName(name); extension == wanted {
				found = append(found, name)
			}
		}
	}
	return found
}

func listNames(names []string) string {
	const most = 8
	var quoted []string
	for _, name := range names[:min(len(names), most)] {
		quoted = append(quoted, source.Quote(name))
	}
	if len(names) > most {
		quoted = append(quoted, fmt.Sprintf("and %d more", len(names)-most))
	}
	return cmp.Or(strings.Join(quoted, ", "), "no files")
}
