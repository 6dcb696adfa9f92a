// Package text splits the text formats into lines, words and numbers, without allocating.
package text

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/vkrt/vkrt/internal/errs"
	"github.com/vkrt/vkrt/internal/format/textfile"
	"github.com/vkrt/vkrt/scene/internal/source"
)

const (
	readSize = 64 << 10
	maxLine  = 256 << 20
)

// Lines reads a file line by line, in any encoding and with any line ending.
type Lines struct {
	// Unterminated is whether the current line is the last and has no line ending.
	Unterminated bool

	job    *source.Job
	file   *source.File
	text   io.Reader
	buffer []byte
	unread []byte // the tail of buffer
	number int
	err    error
}

// NewLines starts before the first line of f.
func NewLines(job *source.Job, f *source.File) *Lines {
	return &Lines{job: job, file: f, text: textfile.NewReader(f.Reader())}
}

// Place returns the place of the current line.
func (l *Lines) Place() source.Place { return source.Place{File: l.file.Name, Line: l.number} }

// Err returns what stopped Next, or nil if that was the end of the file.
func (l *Lines) Err() error {
	if l.err == nil || errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.Place().Wrap(l.err)
}

// Next returns the next line, which is valid until the next call.
func (l *Lines) Next() (Words, bool) {
	for searched := 0; ; {
		if i := bytes.IndexByte(l.unread[searched:], '\n'); i >= 0 {
			line := l.unread[:searched+i]
			l.unread = l.unread[searched+i+1:]
			l.number++
			return line, true
		}
		searched = len(l.unread)
		if l.err != nil {
			break
		}
		l.err = l.fill()
	}
	line := l.unread
	if len(line) == 0 || !errors.Is(l.err, io.EOF) {
		return nil, false
	}
	l.unread, l.Unterminated = nil, true
	l.number++
	return line, true
}

func (l *Lines) fill() error {
	if len(l.unread) > maxLine {
		return errs.Limitf("line length", len(l.unread), maxLine, "the next line is longer than %d bytes", maxLine)
	}
	if len(l.unread) < len(l.buffer) {
		l.buffer = append(l.buffer[:0], l.unread...)
	}
	kept := len(l.buffer)
	l.buffer = slices.Grow(l.buffer, readSize)
	n, err := l.text.Read(l.buffer[kept : kept+readSize])
	l.buffer = l.buffer[:kept+n]
	l.unread = l.buffer
	if err != nil {
		return err
	}
	return l.job.Err()
}
