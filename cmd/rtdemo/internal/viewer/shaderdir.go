package viewer

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fsnotify/fsnotify"

	"github.com/vkrt/vkrt/cmd/rtdemo/internal/shadows"
	"github.com/vkrt/vkrt/render"
	"github.com/vkrt/vkrt/shaders"
)

var builtInSources = map[string]fs.FS{Shadows: shadows.Sources(), Path: render.Sources()}

// shaderDir is a folder of GLSL. Its folder "path" has that of package render, in both modes, and its folder
// "shadows" that of the triangle and shadows scenes.
type shaderDir string

// prepare writes the built-in sources if the folder is empty or missing, and reports whether it did.
func (d shaderDir) prepare() (wrote bool, err error) {
	entries, err := os.ReadDir(string(d))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	isEmpty := true
	for _, entry := range entries {
		if builtInSources[entry.Name()] != nil {
			return false, nil
		}
		isEmpty = isEmpty && strings.HasPrefix(entry.Name(), ".")
	}
	if !isEmpty {
		return false, fmt.Errorf("%s has files, but no folder named %s or %s; name an empty folder to get the sources", d, Shadows, Path)
	}
	for mode, sources := range builtInSources {
		if err := os.CopyFS(d.of(mode), sources); err != nil {
			return false, err
		}
	}
	return true, nil
}

func (d shaderDir) of(mode string) string { return filepath.Join(string(d), mode) }

// compile takes a file that the folder lacks from the built-in sources. Of the modules of kernels, which are named
// as path.compute.comp is, it compiles only those whose names start with kernel.
func (d shaderDir) compile(ctx context.Context, mode, kernel string) (*shaders.Library, error) {
	builtIn, own := builtInSources[mode], os.DirFS(d.of(mode))
	entries, err := fs.ReadDir(builtIn, ".")
	if err != nil {
		return nil, err
	}
	opts := shaders.CompileOptions{Sources: map[string]string{}}
	for _, entry := range entries {
		name := entry.Name()
		isOtherKernel := strings.Count(name, ".") > 1 && !strings.HasPrefix(name, kernel)
		if shaders.StageOf(name) != shaders.Other && !isOtherKernel {
			opts.Files = append(opts.Files, name)
		}
		if _, err := fs.Stat(own, name); errors.Is(err, fs.ErrNotExist) {
			text, err := fs.ReadFile(builtIn, name)
			if err != nil {
				return nil, err
			}
			opts.Sources[name] = string(text)
		}
	}
	library, err := shaders.Compile(ctx, own, opts)
	if mistake, ok := errors.AsType[*shaders.CompileError](err); ok {
		mistake.File = filepath.Join(d.of(mode), mistake.File)
		return nil, mistake
	}
	return library, err
}

// watch calls changed, on another goroutine, once the files have been still for a moment after a change.
// Watching folders, not files, sees an editor that saves by renaming.
func (d shaderDir) watch(changed func()) (stop func(), err error) {
	const stillness = 80 * time.Millisecond
	watcher, err := fsnotify.NewWatcher()
	if err != nil {
		return nil, err
	}
	addFolders := func() error {
		return fs.WalkDir(os.DirFS(string(d)), ".", func(name string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil || !entry.IsDir() && builtInSources[name] == nil: // a mode's folder may be a link
				return err
			case name != "." && strings.HasPrefix(entry.Name(), "."):
				return fs.SkipDir
			}
			return watcher.Add(filepath.Join(string(d), name))
		})
	}
	if err := addFolders(); err != nil {
		return nil, errors.Join(err, watcher.Close())
	}
	done := make(chan struct{})
	go func() {
		defer close(done)
		var still <-chan time.Time
		for {
			select {
			case event, open := <-watcher.Events:
				if !open {
					return
				}
				if event.Op != fsnotify.Chmod && isSource(event.Name) {
					still = time.After(stillness)
				}
			case <-watcher.Errors: //nolint:errcheck // Any error means that events were lost.
				still = time.After(stillness)
			case <-still:
				_ = addFolders() // for those that are new; the others are watched still
				changed()
			}
		}
	}()
	return func() { _ = watcher.Close(); <-done }, nil
}

// isSource leaves out editors' own files, and screenshots.
func isSource(path string) bool {
	name := filepath.Base(path)
	return !strings.HasPrefix(name, ".") && !strings.HasPrefix(name, "#") && !strings.HasSuffix(name, "~") && filepath.Ext(name) != ".png"
}
