package sequence

import (
	"cmp"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// LedgerName is the name of the file beside the frames that lists the finished ones.
const LedgerName = ".rtdemo-frames"

// Ledger tells finished frames from missing ones, and from files that are damaged or are left from another render.
//
// The file has a line for each frame that was ever finished: "v1:" and a SHA-256 of the frame's identity and of its
// files. Lines are only appended, so jobs can share the file, and a line that is lost only costs rendering its frame again.
type Ledger struct {
	path    string
	entries map[string]bool
}

// OpenLedger reads the ledger of the folder that a frame is in. There need be none yet.
func OpenLedger(frame string) (*Ledger, error) {
	folder, _ := filepath.Split(frame)
	l := &Ledger{path: folder + LedgerName, entries: map[string]bool{}}
	text, err := os.ReadFile(l.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot tell which frames are finished: %w", err)
	}
	for entry := range strings.FieldsSeq(string(text)) {
		l.entries[entry] = true
	}
	return l, nil
}

// Has reports whether these files are as they were written for a frame with this identity.
func (l *Ledger) Has(identity string, files []string) bool {
	if len(l.entries) == 0 {
		return false
	}
	entry, err := entryFor(identity, files)
	return err == nil && l.entries[entry]
}

// Add notes that the files of a frame have been written.
func (l *Ledger) Add(identity string, files []string) error {
	entry, err := entryFor(identity, files)
	if err != nil {
		return err
	}
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	_, err = file.WriteString(entry + "\n")
	return cmp.Or(err, file.Close())
}

func entryFor(identity string, files []string) (string, error) {
	text := []byte(identity)
	for _, path := range files {
		sum, err := hashOfFile(path)
		if err != nil {
			return "", err
		}
		text = fmt.Appendf(text, " %x", sum)
	}
	return fmt.Sprintf("v1:%x", sha256.Sum256(text)), nil
}

func hashOfFile(path string) ([]byte, error) {
	// Opening a named pipe would wait for a writer.
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, cmp.Or(err, fmt.Errorf("%s is not a regular file", path))
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	hash := sha256.New()
	_, err = io.Copy(hash, file)
	return hash.Sum(nil), err
}
