package shaders

import (
	"cmp"
	"fmt"
	"io/fs"
	"path"
	"slices"
	"strings"
)

// Library is a set of modules in which shaders are found by name. It never
// changes, and is safe for concurrent use. A nil Library is empty.
type Library struct {
	modules []*Module // by name
	shaders []Shader  // by name
}

// Shader is one entry point of a module.
type Shader struct {
	// Name finds this shader and no other: the module's name if it has one
	// entry point, or else "module:entry". If entry points share a name it is
	// "module:entry:stage".
	Name   string
	Module *Module
	Entry  string
	Stage  Stage
}

// Load reads every .spv file in fsys and its folders, hidden ones aside. The
// file "dir/sky.rmiss.spv" becomes the module "dir/sky.rmiss".
func Load(fsys fs.FS) (*Library, error) {
	if fsys == nil {
		return nil, fmt.Errorf("%w: loading shaders from a nil file system", ErrInvalid)
	}
	files, err := list(fsys, func(file string) bool { return strings.EqualFold(path.Ext(file), ".spv") })
	if err != nil {
		return nil, err
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%w: there is no .spv file to load; for GLSL source use shaders.Compile", ErrNotFound)
	}
	modules := make([]*Module, len(files))
	for i, file := range files {
		code, err := readRegular(fsys, file)
		if err != nil {
			return nil, fmt.Errorf("loading shaders: %w", err)
		}
		if modules[i], err = Parse(file[:len(file)-len(".spv")], code); err != nil {
			return nil, err
		}
	}
	return NewLibrary(modules...)
}

// list returns the wanted files. Hidden names are left out, since editors and
// archivers keep their own files under them.
func list(fsys fs.FS, want func(file string) bool) ([]string, error) {
	var files []string
	err := fs.WalkDir(fsys, ".", func(file string, entry fs.DirEntry, err error) error {
		if err != nil {
			return fmt.Errorf("listing shaders: %w", err)
		}
		hidden := file != "." && strings.HasPrefix(entry.Name(), ".")
		switch {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case !hidden && !entry.IsDir() && want(file):
			files = append(files, file)
		}
		return nil
	})
	return files, err
}

// readRegular refuses pipes and devices, which may never end.
func readRegular(fsys fs.FS, file string) ([]byte, error) {
	info, err := fs.Stat(fsys, file)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fmt.Errorf("%q is not a regular file: %w", file, fs.ErrNotExist)
	}
	return fs.ReadFile(fsys, file)
}

// NewLibrary makes a library of modules, whose names must differ.
func NewLibrary(modules ...*Module) (*Library, error) {
	if i := slices.IndexFunc(modules, func(m *Module) bool { return m.Name() == "" }); i >= 0 {
		return nil, fmt.Errorf("%w: module %d is nil or has no name; make it with shaders.Parse", ErrInvalid, i)
	}
	lib := &Library{modules: slices.Clone(modules)}
	slices.SortFunc(lib.modules, func(a, b *Module) int { return cmp.Compare(a.name, b.name) })
	for i, m := range lib.modules {
		if i > 0 && m.name == lib.modules[i-1].name {
			return nil, fmt.Errorf("%w: two modules are named %q; rename one", ErrAmbiguous, m.name)
		}
		lib.shaders = append(lib.shaders, m.shaders()...)
	}
	slices.SortStableFunc(lib.shaders, func(a, b Shader) int { return cmp.Compare(a.Name, b.Name) })
	return lib, nil
}

func (m *Module) shaders() []Shader {
	uses := map[string]int{}
	for _, e := range m.entries {
		uses[e.Name]++
	}
	all := make([]Shader, len(m.entries))
	for i, e := range m.entries {
		s := Shader{Name: m.name, Module: m, Entry: e.Name, Stage: stageOfModel(e.Model)}
		if len(m.entries) > 1 {
			s.Name += ":" + e.Name
		}
		if uses[e.Name] > 1 {
			s.Name += ":" + s.Stage.String()
		}
		all[i] = s
	}
	return all
}

// Modules returns the modules, sorted by name. To join libraries, pass their modules to [NewLibrary].
func (l *Library) Modules() []*Module {
	if l == nil {
		return nil
	}
	return slices.Clone(l.modules)
}

// Shaders returns every entry point of every module, sorted by name.
func (l *Library) Shaders() []Shader {
	if l == nil {
		return nil
	}
	return slices.Clone(l.shaders)
}

// Find returns the one shader that name stands for. It tries, in order:
//
//   - the name of a module, "dir/sky.rmiss" or "dir/scene:Shadow"
//   - the same without leading folders, "sky.rmiss" or "scene:Shadow"
//   - the name of an entry point, "Shadow"
//
// A module's name may keep its ".spv". The error is [ErrNotFound] or
// [ErrAmbiguous], and lists the candidates.
func (l *Library) Find(name string) (Shader, error) {
	all := l.Shaders()
	for _, matches := range []func(Shader) bool{
		func(s Shader) bool { return s.Name == name },
		func(s Shader) bool { return slices.Contains(s.aliases(), name) },
		func(s Shader) bool {
			return slices.ContainsFunc(s.aliases(), func(alias string) bool { return strings.HasSuffix(alias, "/"+name) })
		},
		func(s Shader) bool { return s.Entry == name },
	} {
		found := slices.DeleteFunc(slices.Clone(all), func(s Shader) bool { return !matches(s) })
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return Shader{}, fmt.Errorf("%w: %q could be any of %s; use one of those names", ErrAmbiguous, name, listNames(found))
		}
	}
	if len(all) == 0 {
		return Shader{}, fmt.Errorf("%w: %q: the library is empty; make one with shaders.Load or shaders.Compile", ErrNotFound, name)
	}
	return Shader{}, fmt.Errorf("%w: %q; the library has %s", ErrNotFound, name, listNames(all))
}

func (s Shader) aliases() []string {
	var all []string
	for _, module := range []string{s.Module.name, s.Module.name + ".spv"} {
		entry := module + ":" + s.Entry
		all = append(all, module, entry, entry+":"+s.Stage.String())
	}
	return all
}

func listNames(shaders []Shader) string {
	const most = 40
	var names []string
	for _, s := range shaders[:min(most, len(shaders))] {
		names = append(names, fmt.Sprintf("%q (%s)", s.Name, s.Stage))
	}
	if len(shaders) > most {
		names = append(names, fmt.Sprintf("and %d more", len(shaders)-most))
	}
	return strings.Join(names, ", ")
}
