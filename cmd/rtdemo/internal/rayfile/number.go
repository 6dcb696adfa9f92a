package rayfile

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

var (
	// typography is what spreadsheets and word processors write for parts of a number.
	typography = strings.NewReplacer("−", "-", "∞", "inf", "\u00a0", " ", "\u202f", " ", "’", "'")
	// accountingNegative is a negative number in brackets, or with its sign last.
	accountingNegative = regexp.MustCompile(`^(?:\((\d.*)\)|(\d.*)-)$`)
	// grouped is a number with marks between its thousands, in each of the usual styles.
	grouped = []*regexp.Regexp{
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,)\d{3}(?:(?:,\d{3})*\.\d+|(?:,\d{3})+)$`),
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.)\d{3}(?:(?:\.\d{3})*,\d+|(?:\.\d{3})+)$`),
		regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([ '])\d{3}(?:[ ']\d{3})*(?:[.,]\d+)?$`),
	}
	// thousandOrOne could be a thousand and more, or one and a bit.
	thousandOrOne = regexp.MustCompile(`^[-+]?[1-9]\d{0,2},\d{3}$`)
)

// numberParser reads the numbers of one file, and holds them all to one decimal mark.
type numberParser struct {
	separator byte // of the cells
	mark      byte // '.' or ',', once a number has shown it
}

func looksNumeric(cell string) bool {
	_, err := (&numberParser{separator: ';'}).parse(cell)
	return err == nil
}

func (p *numberParser) parse(cell string) (float64, error) {
	if cell == "" {
		return 0, errors.New("the cell is empty")
	}
	text := cell
	value, ok := parseFloat(text)
	if !ok {
		plain := accountingNegative.ReplaceAllString(typography.Replace(strings.Map(halfWidth, cell)), "-$1$2")
		text = ungroup(plain)
		value, ok = parseFloat(strings.Replace(text, ",", ".", 1))
		if !ok {
			return 0, fmt.Errorf("%.40q is not a number", cell)
		}
		if p.separator == ',' && p.mark != ',' && thousandOrOne.MatchString(plain) {
			return 0, fmt.Errorf("the comma in %q may mark decimals or thousands; save numbers with no thousands separator", cell)
		}
	}
	if at := strings.IndexAny(text, ".,"); at >= 0 {
		if p.mark != 0 && p.mark != text[at] {
			return 0, fmt.Errorf("%.40q does not have the decimal mark %q of earlier numbers; use one mark, and no thousands separator",
				cell, p.mark)
		}
		p.mark = text[at]
	}
	return value, nil
}

// halfWidth turns the full-width digits and signs of East Asian keyboards into ASCII.
func halfWidth(r rune) rune {
	if '！' <= r && r <= '～' {
		return r - '！' + '!'
	}
	return r
}

// parseFloat takes a number too large for float64 as infinite.
func parseFloat(text string) (float64, bool) {
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil || errors.Is(err, strconv.ErrRange)
}

// ungroup removes thousands separators where they can be nothing else.
func ungroup(text string) string {
	for _, style := range grouped {
		if match := style.FindStringSubmatch(text); match != nil {
			return strings.ReplaceAll(text, match[1], "")
		}
	}
	return text
}
