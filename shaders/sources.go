package shaders

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// sources layers text in memory over the caller's files, and those over the include folders.
type sources struct {
	memory   map[string]string
	fsys     fs.FS   // may be nil
	includes []fs.FS // the caller's, and then the include library
}

func newSources(fsys fs.FS, opts CompileOptions) (sources, error) {
	s := sources{memory: map[string]string{}, fsys: fsys, includes: append(slices.Clone(opts.Includes), Includes())}
	if i := slices.Index(opts.Includes, nil); i >= 0 {
		return s, fmt.Errorf("%w: CompileOptions.Includes[%d] is nil", ErrInvalid, i)
	}
	for name, text := range opts.Sources {
		file, err := cleanPath(name)
		if err != nil {
			return s, err
		}
		if _, taken := s.memory[file]; taken {
			return s, fmt.Errorf("%w: Sources has two spellings of %q", ErrAmbiguous, file)
		}
		s.memory[file] = text
	}
	return s, nil
}

func cleanPath(name string) (string, error) {
	file := path.Clean(filepath.ToSlash(name))
	if !fs.ValidPath(file) || file == "." {
		return "", fmt.Errorf("%w: %q is not a path inside the file system; give one relative to its root", ErrInvalid, name)
	}
	return file, nil
}

// shaders returns the files to compile, sorted: those chosen, or else all.
func (s sources) shaders(chosen []string) (files []string, err error) {
	for _, name := range chosen {
		file, err := cleanPath(name)
		if err != nil {
			return nil, err
		}
		if !IsSource(file) {
			return nil, fmt.Errorf("%w: %q has no stage; end its name with %s", ErrInvalid, name, stageExtensions)
		}
		files = append(files, file)
	}
	if len(chosen) == 0 {
		if files, err = s.allShaders(); err != nil {
			return nil, err
		}
	}
	if len(files) == 0 {
		return nil, fmt.Errorf("%w: there is no %s file to compile; for SPIR-V use shaders.Load", ErrNotFound, stageExtensions)
	}
	slices.Sort(files)
	return slices.Compact(files), nil
}

func (s sources) allShaders() (files []string, err error) {
	if s.fsys != nil {
		files, err = list(s.fsys, func(file string) bool { return StageOf(file) != Other })
	}
	for file := range s.memory {
		if StageOf(file) != Other {
			files = append(files, file)
		}
	}
	return files, err
}

func (s sources) read(file string) (string, error) {
	if text, ok := s.memory[file]; ok {
		return text, nil
	}
	var text []byte
	err := fs.ErrNotExist
	if s.fsys != nil {
		text, err = readRegular(s.fsys, file)
	}
	// A file that exists but cannot be read must not give way to another of its name.
	isFound := func(err error) bool { return err == nil || errors.Is(err, fs.ErrPermission) }
	if isFound(err) {
		return string(text), err
	}
	for _, folder := range s.includes {
		if text, err := readRegular(folder, file); isFound(err) {
			return string(text), err
		}
	}
	return "", err
}

// resolve finds and reads the file that an #include in from names.
func (s sources) resolve(from, name string) (file, text string, err error) {
	slashed := strings.ReplaceAll(name, `\`, "/")
	var tried []string
	for _, file := range slices.Compact([]string{path.Join(path.Dir(from), slashed), path.Clean(slashed)}) {
		if !fs.ValidPath(file) || path.IsAbs(slashed) {
			continue
		}
		text, err := s.read(file)
		if err == nil {
			return file, text, nil
		}
		if errors.Is(err, fs.ErrPermission) {
			return "", "", fmt.Errorf("cannot include %q: %w", name, err)
		}
		tried = append(tried, fmt.Sprintf("%q", file))
	}
	if len(tried) == 0 {
		return "", "", fmt.Errorf("cannot include %q: it is outside the file system; compile from a folder that holds both", name)
	}
	return "", "", fmt.Errorf("cannot include %q: there is no file %s", name, strings.Join(tried, " or "))
}
