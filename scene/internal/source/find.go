package source

import (
	"cmp"
	"errors"
	"io/fs"
	"path"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/unicode/norm"

	"github.com/vkrt/vkrt/internal/format/textfile"
)

// remote matches a URL and a Windows network path. A drive letter is not a scheme.
var remote = regexp.MustCompile(`^([a-zA-Z][a-zA-Z0-9+.-]+://|//|/\?\?/)`)

const maxReference = 4096

// Find opens the file that f refers to as ref. It forgives what happens to references when models
// move between machines: backslashes, another letter case or encoding, and a folder that only the
// author had. The error does not repeat the name.
func (f *File) Find(ref string) (*File, error) {
	ref = strings.ReplaceAll(ref, `\`, "/")
	if local, ok := strings.CutPrefix(ref, "file:///"); ok {
		ref = "/" + local
	}
	if f.folder == nil || ref == "" || len(ref) > maxReference {
		return nil, fs.ErrNotExist
	}
	var first error
	candidates := []string{ref, path.Base(ref), path.Join("textures", path.Base(ref))}
	if remote.MatchString(ref) {
		first = &placedError{ErrForbidden, "it is on the network, and a model never fetches: put a copy beside the model"}
		candidates = candidates[1:]
	}
	for _, candidate := range candidates {
		found, err := f.folder.openLoosely(f.folder.join(f.path, candidate))
		if err == nil {
			return found, nil
		}
		first = cmp.Or(first, err)
	}
	return nil, first
}

func (d *Folder) openLoosely(name string) (*File, error) {
	f, err := d.Open(name)
	if errors.Is(err, fs.ErrNotExist) {
		if actual, ok := d.respell(name); ok {
			return d.Open(actual)
		}
	}
	return f, err
}

// respell returns the existing path that differs from name only in case or encoding.
func (d *Folder) respell(name string) (string, bool) {
	if _, err := d.stat(name); err == nil {
		return name, true
	}
	dir, base := path.Split(name)
	if base == "" {
		return "", false
	}
	if parent := strings.TrimRight(dir, "/"); parent != "" {
		actual, ok := d.respell(parent)
		if !ok {
			return "", false
		}
		dir = actual + "/"
	}
	actual, ok := d.list(cmp.Or(strings.TrimSuffix(dir, "/"), dir, ".")).find(base)
	return dir + actual, ok
}

// listing maps the loose spellings of a folder's entries to their names.
type listing struct {
	names          []string
	folded, legacy map[string]string
}

// list returns an empty listing for what cannot be listed.
func (d *Folder) list(dir string) *listing {
	if l := d.listings[dir]; l != nil {
		return l
	}
	l := &listing{names: d.names(dir), folded: map[string]string{}}
	for _, name := range slices.Backward(l.names) {
		l.folded[fold(name)] = name
	}
	if d.listings == nil {
		d.listings = map[string]*listing{}
	}
	d.listings[dir] = l
	return l
}

func (d *Folder) names(dir string) []string {
	if info, err := d.stat(dir); err != nil || !info.IsDir() {
		return nil
	}
	opened, err := d.open(dir)
	if err != nil {
		return nil
	}
	defer opened.Close()
	var names []string
	if folder, ok := opened.(fs.ReadDirFile); ok {
		entries, _ := folder.ReadDir(-1) // Whatever was listed before an error is still of use.
		for _, entry := range entries {
			names = append(names, entry.Name())
		}
	}
	slices.Sort(names)
	return names
}

func fold(name string) string { return strings.ToLower(norm.NFC.String(textfile.String(name))) }

// find returns the entry that base names, ignoring case. Failing that, base may be in a legacy code page,
// which the model does not state. Each entry is encoded in each code page, in search of the same bytes.
func (l *listing) find(base string) (string, bool) {
	if name, ok := l.folded[fold(base)]; ok || isASCII(base) {
		return name, ok
	}
	if l.legacy == nil {
		l.legacy = map[string]string{}
		for _, page := range []encoding.Encoding{
			charmap.Windows1250, charmap.Windows1251, charmap.Windows1253, charmap.Windows1254,
			charmap.CodePage850, charmap.Macintosh, japanese.ShiftJIS, simplifiedchinese.GBK, korean.EUCKR,
		} {
			for _, name := range l.names {
				if encoded, err := page.NewEncoder().String(norm.NFC.String(name)); err == nil {
					key := textfile.String(encoded)
					l.legacy[key] = cmp.Or(l.legacy[key], name)
				}
			}
		}
	}
	name, ok := l.legacy[base]
	return name, ok
}

func isASCII(s string) bool { return !strings.ContainsFunc(s, func(r rune) bool { return r > 0x7f }) }
