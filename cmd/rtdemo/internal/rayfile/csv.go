package rayfile

import (
	"bufio"
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/vkrt/vkrt/internal/format/textfile"
)

const (
	maxLine = 1 << 20
	// maxPreamble is the most rows of titles and headers before the first row of data.
	maxPreamble = 20
)

// csvReader splits lines itself because the separator is known only once the title rows are past.
type csvReader struct {
	schema    *schema
	lines     *bufio.Scanner
	line      int
	separator byte    // ' ' for runs of blanks
	layout    *layout // nil until a header or the first row of data is seen
	started   bool    // whether data has been seen
	preamble  []int   // the lines of titles and headers
	numbers   numberParser
	cells     []string
	// summaryLine is where the totals at the end start, once they have been seen.
	summaryLine  int
	summaryLabel string
}

func newCSVReader(file io.Reader, s *schema) *csvReader {
	lines := bufio.NewScanner(textfile.NewReader(file))
	lines.Buffer(make([]byte, 1<<16), maxLine)
	return &csvReader{schema: s, lines: lines}
}

func (r *csvReader) locate(err error) error { return fmt.Errorf("line %d: %w", r.line, err) }

func (r *csvReader) next(values *row) error {
	for r.lines.Scan() {
		r.line++
		isData, err := r.parse(r.lines.Text(), values)
		if err != nil {
			return r.locate(err)
		}
		if isData {
			return nil
		}
	}
	switch err := r.lines.Err(); {
	case errors.Is(err, bufio.ErrTooLong):
		return fmt.Errorf("line %d: %w", r.line+1, r.schema.errorf("it is longer than %d bytes", maxLine))
	case err != nil:
		return err
	case r.layout == nil && len(r.preamble) > 0:
		return fmt.Errorf("line %d: %w", r.preamble[0], r.schema.errorf("found text where %s numbers should be", r.schema.widths))
	}
	return io.EOF
}

func (r *csvReader) parse(text string, values *row) (isData bool, err error) {
	content := strings.TrimLeft(text, " \t,;|\"\u00a0\x1a")
	if content == "" || r.started && isComment(text) {
		return false, nil
	}
	if !r.started {
		r.started, err = r.readPreamble(text)
		if !r.started || err != nil {
			return false, err
		}
	}
	r.cells = split(r.cells[:0], text, r.separator)
	if skip, err := r.skipSummary(r.cells); skip || err != nil {
		return false, err
	}
	return true, r.layout.read(r.cells, &r.numbers, values)
}

// failedFormula matches text that starts with what a spreadsheet writes in place of a number, in any language:
// #DIV/0!, #NAME?, #N/A, #NV or ####.
var failedFormula = regexp.MustCompile(`^#([^\s#,;|]+[!?]|\pL/\pL|N[A-Z]|#+)( *[,;|\t]| +[-+.\d]|$)`)

// isComment is false for a row that starts with a failed formula: to skip it would shift every result.
func isComment(text string) bool {
	return text[0] == '#' && (!failedFormula.MatchString(text) || !strings.ContainsAny(text, ",;|\t "))
}

// readPreamble looks at a row before which there has been no data, and reports whether it is meant as data.
func (r *csvReader) readPreamble(text string) (isData bool, err error) {
	comment := isComment(text)
	if comment {
		text = text[1:] // numpy.savetxt writes a header so
	}
	r.separator = guessSeparator(text, r.schema.required)
	cells := split(nil, text, r.separator)
	filled := slices.DeleteFunc(slices.Clone(cells), func(cell string) bool { return cell == "" })
	numbers := len(slices.DeleteFunc(slices.Clone(filled), func(cell string) bool {
		return !looksNumeric(cell) && !failedFormula.MatchString(cell)
	}))

	// A row that is mostly numbers is data, however damaged: to skip it would shift every result.
	if !comment && (2*numbers > len(filled) || numbers >= r.schema.required || numbers > 0 && r.layout.fits(cells)) {
		r.numbers.separator = r.separator
		if r.layout == nil || r.layout.positional {
			r.layout, err = r.schema.positionalLayout(cells, r.layout)
		}
		return true, err
	}
	if numbers == 0 && len(filled) >= r.schema.required && (r.layout == nil || r.layout.positional) {
		header, err := r.schema.headerLayout(cells)
		if err != nil {
			return false, err
		}
		if !header.positional || r.separator != ' ' && !comment {
			r.layout = header
		}
	}
	if !comment {
		r.preamble = append(r.preamble, r.line)
	}
	if len(r.preamble) > maxPreamble {
		return false, r.schema.errorf("no row of %s numbers since line %d", r.schema.widths, r.preamble[0])
	}
	return false, nil
}

// guessSeparator returns the first separator that makes a whole row of the text, or failing that, any cells at all.
// The comma comes late, as it can also be a decimal mark.
func guessSeparator(text string, width int) byte {
	for _, least := range []int{width, 2} {
		for _, separator := range []byte("\t;|, ") {
			cells := split(nil, text, separator)
			if len(cells) >= least && (separator != ',' || !blanksSeparate(cells, text, width)) {
				return separator
			}
		}
	}
	return ','
}

// blanksSeparate reports whether the commas that gave these cells are decimal marks, as in "0,5 1,5".
func blanksSeparate(cells []string, text string, width int) bool {
	words := strings.Fields(text)
	return len(words) >= width && len(cells) > 1 && !slices.ContainsFunc(words, func(word string) bool {
		return !looksNumeric(word) || strings.HasSuffix(word, ",") || strings.HasPrefix(word, ",")
	})
}

// split appends the trimmed cells of a line.
func split(cells []string, text string, separator byte) []string {
	if separator == ' ' {
		return slices.AppendSeq(cells, strings.FieldsSeq(text))
	}
	if strings.Contains(text, `"`) {
		quoted := csv.NewReader(strings.NewReader(text))
		quoted.Comma, quoted.LazyQuotes, quoted.TrimLeadingSpace = rune(separator), true, separator != '\t'
		if record, err := quoted.Read(); err == nil {
			for _, cell := range record {
				cells = append(cells, strings.TrimSpace(cell))
			}
			return cells
		}
	}
	for cell := range strings.SplitSeq(text, string(rune(separator))) {
		cells = append(cells, strings.TrimSpace(cell))
	}
	return cells
}
