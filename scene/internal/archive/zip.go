package archive

import (
	"archive/zip"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"math"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/vkrt/vkrt/scene/internal/source"
)

// SniffZip reports whether head starts like a zip archive, which may be empty.
func SniffZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// Zip is an open zip archive. Only the entries that are read count against its budget, and each counts once.
// It is not safe for concurrent use.
type Zip struct {
	Budget *Budget
	// Names lists the files, in the order of the archive.
	Names []string

	file     *source.File
	reader   *zip.Reader
	folder   *source.Folder
	entries  map[string]*zip.File
	counted  map[*zip.File]bool
	measured map[*zip.File]*contents
}

// OpenZip reads the directory of f, which must stay open while the result is in use.
func OpenZip(b *Budget, f *source.File) (*Zip, error) {
	reader, err := zip.NewReader(f.Reader(), f.Size)
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // Nothing is written, so no path is a danger.
		return nil, f.Place().Malformed("the zip archive is cut short or damaged: %v", err)
	}
	z := &Zip{
		Budget: b, file: f, reader: reader,
		entries: map[string]*zip.File{}, counted: map[*zip.File]bool{}, measured: map[*zip.File]*contents{},
	}
	// Of two entries with one name the later wins, as it does when the archive is unpacked.
	var files []*zip.File
	for _, entry := range slices.Backward(reader.File) {
		isFile := entry.Mode().IsRegular() && !strings.HasSuffix(entry.Name, `\`)
		entry.Name = cleanName(entry.Name)
		if isFile && entry.Name != "" && z.entries[entry.Name] == nil {
			z.entries[entry.Name] = entry
			files, z.Names = append(files, entry), append(z.Names, entry.Name)
		}
	}
	slices.Reverse(z.Names)
	reader.File, z.folder = files, source.InArchive(f.Name, (*zipFS)(z))
	return z, nil
}

// cleanName returns a valid fs.FS path, or "" for the root. Windows writes names in the OEM code page.
func cleanName(name string) string {
	if !utf8.ValidString(name) {
		name, _ = charmap.CodePage850.NewDecoder().String(name) // Every byte has a character.
	}
	return path.Clean("/" + strings.ReplaceAll(name, `\`, "/"))[1:]
}

// Place returns the place of an entry.
func (z *Zip) Place(name string) source.Place {
	return source.Place{File: filepath.Join(z.file.Name, name)}
}

// Open opens one of Names, as a file that can find the others.
func (z *Zip) Open(name string) (*source.File, error) {
	if _, err := z.contents(z.entries[name]); err != nil {
		return nil, err
	}
	f, err := z.folder.Open(name)
	if err != nil {
		return nil, z.Place(name).Malformed("%v", err)
	}
	return f, nil
}

// Stream opens one of Names to be read once, in order. Pass the errors of reading to [Damaged].
func (z *Zip) Stream(name string) (io.ReadCloser, error) {
	if err := z.checkEntry(z.entries[name]); err != nil {
		return nil, err
	}
	r, err := z.entries[name].Open()
	if err != nil {
		return nil, Damaged(z.Place(name), err)
	}
	return r, nil
}

// checkEntry refuses an entry that cannot be read, and counts the others against the budget.
func (z *Zip) checkEntry(entry *zip.File) error {
	const encrypted = 1
	switch at := z.Place(entry.Name); {
	case entry.Flags&encrypted != 0:
		return at.Errorf(source.ErrUnsupported, "it is encrypted: unpack the archive with its password")
	case entry.Method != zip.Store && entry.Method != zip.Deflate:
		return at.Errorf(source.ErrUnsupported, "it is compressed with method %d, and only Deflate is read: unpack the archive", entry.Method)
	case !z.counted[entry]:
		// Package zip stops with an error where an entry passes its stated size.
		if err := z.Budget.spend(at, int64(min(entry.UncompressedSize64, math.MaxInt64))); err != nil {
			return err
		}
		z.counted[entry] = true
	}
	return nil
}

func (z *Zip) contents(entry *zip.File) (*contents, error) {
	if c := z.measured[entry]; c != nil {
		return c, nil
	}
	if err := z.checkEntry(entry); err != nil {
		return nil, err
	}
	open := func() (io.Reader, error) { return entry.Open() }
	c, err := measure(z.Budget.job, z.Place(entry.Name), open, func(int64) error { return nil })
	z.measured[entry] = c
	return c, err
}

// zipFS is a Zip as a file system, whose files can be read at any offset.
type zipFS Zip

// Stat spares [fs.Stat] from decompressing a file.
func (z *zipFS) Stat(name string) (fs.FileInfo, error) {
	if entry := z.entries[name]; entry != nil {
		return entry.FileInfo(), nil
	}
	info, err := fs.Stat(z.reader, name)
	if err != nil {
		return nil, fs.ErrNotExist
	}
	return info, nil
}

// Open implements [fs.FS].
func (z *zipFS) Open(name string) (fs.File, error) {
	entry := z.entries[name]
	if entry == nil {
		return z.reader.Open(name) // a folder
	}
	data, err := (*Zip)(z).contents(entry)
	if err != nil {
		return nil, err
	}
	return unpackedFile{io.NewSectionReader(data, 0, data.size), entry}, nil
}

type unpackedFile struct {
	*io.SectionReader
	entry *zip.File
}

func (f unpackedFile) Stat() (fs.FileInfo, error) { return f.entry.FileInfo(), nil }
func (f unpackedFile) Close() error               { return nil }
