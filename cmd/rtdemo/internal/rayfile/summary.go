package rayfile

import (
	"regexp"
	"slices"
)

var (
	// totalLabel is a whole cell that marks a row of totals, in the languages that spreadsheets most often write.
	totalLabel = regexp.MustCompile(`(?i)^(((grand|sub)[- ]?)?totals?|sums?|average|avg\.?|mean|` +
		`(gesamt|zwischen)?summe|gesamt(ergebnis)?|ergebnis|mittelwert|(sous-)?total( général| general| geral)?|somme|moyenne|` +
		`totale( complessivo)?|somma|suma|soma|promedio|(eind)?totaal|summa|totalt|razem|celkem|toplam|итого?|всего|сумма|` +
		`合計|合计|总计|總計|総計|집계|합계)\s*[:：]?$`)
	// statisticLabel marks a summary only below a row of totals, since a point may have such a name.
	statisticLabel = regexp.MustCompile(`(?i)^(min(imum)?|max(imum)?|median|count|n|std\.? ?dev\.?|std|sd)\s*:?$`)
)

// findLabel returns the first cell that matches, or "".
func findLabel(cells []string, label *regexp.Regexp) string {
	i := slices.IndexFunc(cells, func(cell string) bool {
		// Nearly every cell is a number, which this rules out cheaply.
		return cell != "" && cell[0] >= 'A' && label.MatchString(cell)
	})
	if i < 0 {
		return ""
	}
	return cells[i]
}

// skipSummary reports whether a row belongs to the totals at the end of a table. Totals with more data below them are
// an error, because to skip them would shift every later result from its row.
func (r *csvReader) skipSummary(cells []string) (bool, error) {
	label := findLabel(cells, totalLabel)
	switch {
	case r.summaryLine == 0 && label != "":
		r.summaryLine, r.summaryLabel = r.line, label
	case r.summaryLine != 0 && label == "" && findLabel(cells, statisticLabel) == "":
		return false, r.schema.errorf("this row follows the row %q on line %d, which looks like totals; remove or rename that row",
			r.summaryLabel, r.summaryLine)
	}
	return r.summaryLine != 0, nil
}
