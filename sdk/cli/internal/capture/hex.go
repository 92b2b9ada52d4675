package capture

import (
	"encoding/base64"
	"encoding/hex"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

var (
	// dumpStart is a line with an offset in front. No message starts with a zero
	// byte, and plain hex has neither a colon nor a wide gap after four digits.
	dumpStart = regexp.MustCompile(`(?im)^[^\S\n]*(?:(?:0x)?0[0-9a-f]{3,15}(?::[^\S\n]|[^\S\n]{2}|\t)|0{6,8}[^\S\n])[^\S\n]*[0-9a-f]{2}`)
	dumpLine  = regexp.MustCompile(`(?i)^\s*(?:0x)?([0-9a-f]{4,16})(:?)(?:\s+(.*))?$`)
	// decoration is what surrounds hex in source code and documents.
	decoration = regexp.MustCompile("(?m)(?s:/\\*.*?\\*/)|(?:#|//).*|^```.*|^unsigned int \\w+_len =.*|^.*=|\\[\\]byte|\\bb['\"]")
)

// parseHex reads plain hex as one block, or a dump as a block for each time that
// its offsets start again.
func parseHex(text string) ([][]byte, error) {
	if at := dumpStart.FindStringIndex(text); at != nil {
		if data, err := parsePlain(text[:at[0]]); err != nil || len(data) == 0 {
			return parseDump(text, at[0])
		}
	}
	// A message in base64 starts with "I", so it is never hex.
	if data, err := base64.StdEncoding.DecodeString(strings.TrimSpace(text)); err == nil && startsMessage(data) == yes {
		return [][]byte{data}, nil
	}
	data, err := parsePlain(text)
	if err != nil || len(data) == 0 {
		return nil, err
	}
	return [][]byte{data}, nil
}

func isSeparator(r rune) bool {
	return unicode.IsSpace(r) || strings.ContainsRune(",;:-|_{}[]()\"'`\\“”‘’", r)
}

// parsePlain reads digits in groups of any even length. A group that has "0x"
// may leave out its leading zero, and a line may be wrapped inside a byte.
func parsePlain(text string) ([]byte, error) {
	bare := decoration.ReplaceAllStringFunc(text, func(s string) string { return strings.Repeat(" ", len(s)) })
	var digits []byte
	odd := -1 // where the group ends that left half a byte
	for at := 0; ; {
		skipped := strings.IndexFunc(bare[at:], func(r rune) bool { return !isSeparator(r) })
		if odd >= 0 && (skipped < 0 || strings.Trim(bare[at:at+skipped], " \t") != "\n") {
			return nil, textfile.Errorf(text, odd-1, "an odd number of hex digits ends here")
		}
		if skipped < 0 {
			return hex.AppendDecode(nil, digits)
		}
		at += skipped
		group := bare[at:]
		if end := strings.IndexFunc(group, isSeparator); end >= 0 {
			group = group[:end]
		}
		number := group
		if len(group) > 2 && strings.EqualFold(group[:2], "0x") || at > 0 && bare[at-1] == '\\' && group[0] == 'x' {
			if number = group[strings.IndexAny(group, "xX")+1:]; len(number) == 1 {
				number = "0" + number
			}
		}
		if number == "" || !isHex(number) {
			return nil, textfile.Errorf(text, at, "%.24q is not hex; a comment starts with #", group)
		}
		at, odd = at+len(group), -1
		if digits = append(digits, number...); len(digits)%2 == 1 {
			odd = at
		}
	}
}

func isHex(s string) bool { return strings.Trim(s, "0123456789abcdefABCDEF") == "" }

// dump follows the offsets of xxd, hexdump, od, tcpdump and Wireshark, so that a
// lost line is noticed. Other lines, such as tcpdump's headings, are passed over.
type dump struct {
	blocks   [][]byte
	size     int
	first    string // the offset at which the last block starts
	radixes  []int  // that all its offsets so far fit
	previous []byte // the last line's bytes
	repeats  bool   // a "*" stands for more of that line
}

func parseDump(text string, at int) ([][]byte, error) {
	var d dump
	for line := range strings.Lines(text[at:]) {
		trimmed := strings.TrimSpace(strings.ReplaceAll(line, "\u00a0", " "))
		if match := dumpLine.FindStringSubmatch(trimmed); trimmed == "*" {
			d.repeats = true
		} else if match != nil {
			if !d.seek(match[1]) {
				return nil, textfile.Errorf(text, at, "the offset %s does not follow from the lines before it", match[1])
			}
			// od and hexdump print 16-bit words, low byte last, after 7 digits.
			d.previous = dumpBytes(match[3], len(match[1]) == 7 && match[2] == "")
			d.append(d.previous)
		}
		at += len(line)
	}
	return slices.DeleteFunc(d.blocks, func(b []byte) bool { return len(b) == 0 }), nil
}

func (d *dump) append(b []byte) {
	last := len(d.blocks) - 1
	d.blocks[last], d.size = append(d.blocks[last], b...), d.size+len(b)
}

func (d *dump) seek(offset string) bool {
	repeats := d.repeats && len(d.previous) > 0
	if d.repeats = false; d.blocks == nil || strings.Trim(offset, "0") == "" {
		d.blocks, d.first, d.radixes = append(d.blocks, nil), offset, []int{16, 8, 10}
		return true
	}
	for i, radix := range d.radixes {
		first, _ := strconv.ParseInt(d.first, radix, 64)
		n, err := strconv.ParseInt(offset, radix, 64)
		missing := n - first - int64(len(d.blocks[len(d.blocks)-1]))
		if err != nil || missing != 0 && (!repeats || missing < 0 || missing > int64(maxText-d.size) || missing%int64(len(d.previous)) != 0) {
			continue
		}
		for ; missing > 0; missing -= int64(len(d.previous)) {
			d.append(d.previous)
		}
		d.radixes = d.radixes[i:]
		return true
	}
	return false
}

// dumpBytes reads a line up to its column of characters, which follows a wide gap.
// Some dumps have a gap of two after the eighth byte too.
func dumpBytes(line string, words bool) (data []byte) {
	for line != "" {
		group := line
		if end := strings.IndexAny(line, " \t"); end >= 0 {
			group = line[:end]
		}
		b, err := hex.DecodeString(strings.ReplaceAll(group, "-", ""))
		if err != nil {
			break
		}
		if words && len(b) == 2 {
			slices.Reverse(b)
		}
		data, line = append(data, b...), line[len(group):]
		rest := strings.TrimLeft(line, " ")
		if gap := len(line) - len(rest); gap != 1 && (gap != 2 || len(data) != 8 || len(b) != 1) {
			break
		}
		line = rest
	}
	return data
}
