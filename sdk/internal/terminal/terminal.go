// Package terminal lays out text for people. Whatever a router or a file says
// stays text: it cannot move the cursor, change colours or forge a line.
package terminal

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/width"
)

// Safe returns s with what is not printable written as an escape, such as \x1b.
func Safe(s string) string {
	if utf8.ValidString(s) && !strings.ContainsFunc(s, unprintable) {
		return s
	}
	var b strings.Builder
	for len(s) > 0 {
		r, n := utf8.DecodeRuneInString(s)
		if unprintable(r) || r == utf8.RuneError && n == 1 {
			quoted := strconv.Quote(s[:n])
			b.WriteString(quoted[1 : len(quoted)-1])
		} else {
			b.WriteRune(r)
		}
		s = s[n:]
	}
	return b.String()
}

// SafeLines is [Safe] for a text whose line ends are our own.
func SafeLines(s string) string {
	lines := strings.Split(s, "\n")
	for i, line := range lines {
		lines[i] = Safe(line)
	}
	return strings.Join(lines, "\n")
}

// Indent puts a prefix before each line that is not empty.
func Indent(prefix, s string) string {
	var b strings.Builder
	for line := range strings.Lines(s) {
		if line != "\n" {
			b.WriteString(prefix)
		}
		b.WriteString(line)
	}
	return b.String()
}

func unprintable(r rune) bool { return !unicode.IsGraphic(r) }

// Table is rows of text in aligned columns. Its cells are made [Safe].
type Table struct {
	// Header may be nil.
	Header []string
	// Indent goes before each line.
	Indent string
	// DropEmpty leaves out the columns in which no row has anything.
	DropEmpty bool

	rows [][]string
}

// Add appends a row, which may be shorter than the others.
func (t *Table) Add(cells ...string) {
	row := make([]string, len(cells))
	for i, cell := range cells {
		row[i] = Safe(cell)
	}
	t.rows = append(t.rows, row)
}

// String returns the lines, each with its newline.
func (t *Table) String() string {
	widths := make([]int, len(t.Header))
	for _, row := range t.rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			widths[i] = max(widths[i], columns(cell))
		}
	}
	rows := t.rows
	if t.Header != nil {
		rows = append([][]string{t.Header}, rows...)
		for i, name := range t.Header {
			if widths[i] > 0 || !t.DropEmpty {
				widths[i] = max(widths[i], columns(name))
			}
		}
	}
	var b strings.Builder
	for _, row := range rows {
		line := t.Indent
		for i, cell := range row {
			if widths[i] > 0 {
				line += cell + strings.Repeat(" ", widths[i]-columns(cell)+2)
			}
		}
		b.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return b.String()
}

// columns is how wide a text is on the screen.
func columns(s string) (n int) {
	for _, r := range s {
		switch kind := width.LookupRune(r).Kind(); {
		case unicode.Is(unicode.Mn, r):
		case kind == width.EastAsianWide || kind == width.EastAsianFullwidth:
			n += 2
		default:
			n++
		}
	}
	return n
}
