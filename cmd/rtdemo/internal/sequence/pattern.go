package sequence

import (
	"fmt"
	"path/filepath"
	"regexp"
	"strconv"
)

// Pattern is the name of a file, with a place for the number of a frame.
type Pattern struct {
	before, after string
	digits        int
}

var (
	printfField = regexp.MustCompile(`%(\d{0,2})d`)
	hashField   = regexp.MustCompile(`#+`)
)

// ParsePattern finds the last %d or %04d in a name, or else its last run of #. The folders and all else stay as they are.
func ParsePattern(path string) (_ Pattern, ok bool) {
	folder, name := filepath.Split(path)
	if all := printfField.FindAllStringSubmatchIndex(name, -1); all != nil {
		at := all[len(all)-1]
		digits, _ := strconv.Atoi(name[at[2]:at[3]]) // no digits are zero
		return Pattern{folder + name[:at[0]], name[at[1]:], digits}, true
	}
	if all := hashField.FindAllStringIndex(name, -1); all != nil {
		at := all[len(all)-1]
		return Pattern{folder + name[:at[0]], name[at[1]:], at[1] - at[0]}, true
	}
	return Pattern{}, false
}

// Path returns the name of a frame's file.
func (p Pattern) Path(frame int) string {
	return fmt.Sprintf("%s%0*d%s", p.before, p.digits, frame, p.after)
}
