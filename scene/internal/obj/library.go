package obj

import (
	"cmp"
	"path"
	"regexp"
	"strings"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// library is the materials of all of a model's MTL files.
type library struct {
	job   *source.Job
	model *source.File

	tried     map[string]bool // mtllib arguments
	read      map[string]bool // file names
	missing   bool            // whether a file was not found
	guessed   bool            // whether loadNamesake has run
	materials map[string]*Material
	loose     map[string]*Material
}

func newLibrary(job *source.Job, model *source.File) *library {
	return &library{
		job: job, model: model, tried: map[string]bool{}, read: map[string]bool{},
		materials: map[string]*Material{}, loose: map[string]*Material{},
	}
}

// fileNames matches the names of an mtllib statement, in quotes or with escaped spaces.
var fileNames = regexp.MustCompile(`"[^"]+"|(?:\\ |\S)+`)

const maxLibraries = 10_000

// load reads the files of an mtllib statement. The format separates names by spaces, but exporters
// also write single names that have spaces in them.
func (l *library) load(at source.Place, args string) error {
	if l.tried[args] {
		return nil
	}
	names := splitNames(args)
	if f, err := l.model.Find(args); err == nil {
		f.Close()
		names = []string{args}
	}
	for _, name := range names {
		if err := l.loadOne(at, name); err != nil {
			return err
		}
	}
	l.tried[args] = true
	return nil
}

func (l *library) loadOne(at source.Place, name string) error {
	if l.tried[name] {
		return nil
	}
	l.tried[name] = true
	if len(l.tried) > maxLibraries {
		return at.Limit("material libraries", int64(len(l.tried)), maxLibraries, "the model names more than %d material libraries: merge them", maxLibraries)
	}
	f, err := l.model.Find(name)
	if err != nil {
		l.missing = true
		l.job.Warn(at, "the material library %s is left out: %v", source.Quote(name), err)
		return nil
	}
	return l.parse(f)
}

// splitNames joins words until one has an extension.
func splitNames(args string) []string {
	var names, words []string
	for _, word := range fileNames.FindAllString(args, 2*maxLibraries) {
		words = append(words, strings.ReplaceAll(strings.Trim(word, `"`), `\ `, " "))
		if path.Ext(word) != "" {
			names, words = append(names, strings.Join(words, " ")), nil
		}
	}
	if words != nil {
		names = append(names, strings.Join(words, " "))
	}
	return names
}

func (l *library) parse(f *source.File) error {
	defer f.Close()
	if l.read[f.Name] {
		return nil
	}
	l.read[f.Name] = true
	materials, err := readMTL(l.job, f)
	for _, m := range materials {
		l.materials[m.Name] = cmp.Or(l.materials[m.Name], m)
		l.loose[loosely(m.Name)] = cmp.Or(l.loose[loosely(m.Name)], m)
	}
	return err
}

func loosely(name string) string { return strings.ToLower(strings.Join(strings.Fields(name), " ")) }

// find returns nil, with a warning, for a material that is missing.
func (l *library) find(at source.Place, name string) (*Material, error) {
	if name == "" || name == "(null)" {
		return l.materials[name], nil
	}
	if len(l.read) == 0 && !l.guessed {
		if err := l.loadNamesake(at); err != nil {
			return nil, err
		}
	}
	if m := l.materials[name]; m != nil {
		return m, nil
	}
	m := l.loose[loosely(name)]
	if m == nil && !l.missing {
		l.job.Warn(at, "the material %s is in no material library, so its faces are grey", source.Quote(name))
	}
	return m, nil
}

// loadNamesake tries model.mtl for model.obj. People rename both files and leave the mtllib line as it was.
func (l *library) loadNamesake(at source.Place) error {
	stem, _ := source.SplitName(l.model.Name)
	name := stem + ".mtl"
	l.guessed = true
	f, err := l.model.Find(name)
	if err != nil {
		return nil //nolint:nilerr // It was only a guess.
	}
	l.job.Warn(at, "materials are taken from %s, which has the model's name", source.Quote(name))
	l.missing = false
	return l.parse(f)
}
