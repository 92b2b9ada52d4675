package document

import (
	"encoding/json"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// scanner reads JSON, and YAML whose scalars are each on one line. It gives up
// on whatever it is not sure of.
type scanner struct {
	*Document
	at     int
	indent int // of the line at hand, in block style; -1 at the end
	depth  int
}

func scan(text string) (*Document, error) {
	// Most tokens come after or before one of these characters.
	estimate := 2*strings.Count(text, ":") + strings.Count(text, ",")/4 + strings.Count(text, "\n")
	s := scanner{Document: &Document{text: text, tokens: make([]token, 0, min(estimate, len(text)/4)+1)}}
	s.skipBlankLines()
	if s.indent == 0 && s.atMarker("---") {
		s.at += len("---")
		s.endLine()
	}
	if s.indent < 0 {
		s.open(Null, 0)
	} else {
		s.block()
	}
	if s.atMarker("...") {
		s.at += len("...")
		s.endLine()
	}
	if s.at < len(text) {
		s.fail("unexpected text: check the indentation")
	}
	return s.Document, s.err
}

func (s *scanner) fail(cause string) {
	if s.err == nil {
		if s.at >= len(s.text) {
			cause = "the file ends too soon: " + cause
		}
		s.err = textfile.Errorf(s.text, s.at, "%s", cause)
	}
	s.at, s.indent = len(s.text), -1
}

// peek gives 0 at the end.
func (s *scanner) peek(ahead int) byte {
	if i := s.at + ahead; i < len(s.text) {
		return s.text[i]
	}
	return 0
}

func (s *scanner) atIndicator(c byte) bool { return s.peek(0) == c && s.peek(1) <= ' ' }

func (s *scanner) atMarker(marker string) bool {
	return strings.HasPrefix(s.text[s.at:], marker) && s.peek(len(marker)) <= ' ' && (s.at == 0 || s.text[s.at-1] == '\n')
}

func (s *scanner) skipSpaces() {
	at, text := s.at, s.text
	for at < len(text) && text[at] == ' ' {
		at++
	}
	s.at = at
}

func (s *scanner) skipComment() {
	if s.peek(0) == '#' {
		if n := strings.IndexByte(s.text[s.at:], '\n'); n >= 0 {
			s.at += n
		} else {
			s.at = len(s.text)
		}
	}
}

// skipBlankLines goes from the start of a line to the next thing written.
func (s *scanner) skipBlankLines() {
	for {
		start := s.at
		s.skipSpaces()
		s.skipComment()
		if s.peek(0) != '\n' {
			if s.indent = s.at - start; s.at >= len(s.text) || s.indent == 0 && s.atMarker("...") {
				s.indent = -1
			}
			return
		}
		s.at++
	}
}

func (s *scanner) atLineEnd() bool {
	s.skipSpaces()
	s.skipComment()
	return s.at >= len(s.text) || s.text[s.at] == '\n'
}

func (s *scanner) endLine() {
	if !s.atLineEnd() {
		s.fail("expected the end of the line")
	}
	s.at = min(s.at+1, len(s.text))
	s.skipBlankLines()
}

func (s *scanner) descend() {
	if s.depth++; s.depth > maxDepth {
		s.fail("values are nested too deeply")
	}
}

// block reads the value that starts here, in column s.indent.
func (s *scanner) block() {
	s.descend()
	switch c := s.peek(0); {
	case s.atIndicator('-'):
		s.blockList()
	case c == '{' || c == '[':
		s.flow()
		s.endLine()
	default:
		s.blockMapOrScalar()
	}
	s.depth--
}

func (s *scanner) blockList() {
	list, column := s.open(List, s.at), s.indent
	for s.indent == column && s.atIndicator('-') && s.err == nil {
		dash := s.at
		s.at++
		if s.atLineEnd() {
			s.below(column, false)
		} else {
			s.indent += s.at - dash
			s.block()
		}
	}
	s.close(list)
}

func (s *scanner) blockMapOrScalar() {
	index, column := s.open(Map, s.at), s.indent
	for first := true; s.indent == column && s.err == nil; first = false {
		s.scalar(false)
		if s.skipSpaces(); !s.atIndicator(':') {
			if !first {
				s.fail(`expected ": " after the key`)
			}
			s.tokens = append(s.tokens[:index], s.tokens[len(s.tokens)-1])
			s.endLine()
			return
		}
		s.at++
		switch {
		case s.atLineEnd():
			s.below(column, true)
			continue
		case s.peek(0) == '{' || s.peek(0) == '[':
			s.flow()
		default:
			s.scalar(false)
		}
		s.endLine()
	}
	s.close(index)
}

// below reads a value that starts on a later line. A key's list may stand in
// the key's own column.
func (s *scanner) below(column int, afterKey bool) {
	start := s.at
	s.endLine()
	if s.indent > column || afterKey && s.indent == column && s.atIndicator('-') {
		s.block()
	} else {
		s.open(Null, start)
	}
}

// skipFlowSpace goes to the next thing written, and returns its first byte.
func (s *scanner) skipFlowSpace() byte {
	for ; s.at < len(s.text); s.at++ {
		switch c := s.text[s.at]; c {
		case ' ', '\n', '\t':
		case '#':
			s.skipComment()
			s.at--
		default:
			return c
		}
	}
	return 0
}

func (s *scanner) flow() {
	kind, closer, expected := List, byte(']'), `expected "," or "]"`
	switch s.peek(0) {
	case '[':
	case '{':
		kind, closer, expected = Map, '}', `expected "," or "}"`
	default:
		s.scalar(true)
		return
	}
	index := s.open(kind, s.at)
	s.at++
	s.descend()
	for s.err == nil && s.skipFlowSpace() != closer {
		if kind == Map {
			if s.scalar(true); s.skipFlowSpace() != ':' {
				s.fail(`expected ":" after the key`)
				return
			}
			s.at++
			s.skipFlowSpace()
		}
		s.flow()
		if c := s.skipFlowSpace(); c == ',' {
			s.at++
		} else if c != closer {
			s.fail(expected)
		}
	}
	s.at = min(s.at+1, len(s.text))
	s.depth--
	s.close(index)
}

func (s *scanner) scalar(inFlow bool) {
	switch c := s.peek(0); c {
	case '"':
		s.doubleQuoted()
	case '\'':
		s.singleQuoted()
	case '&', '*', '!', '|', '>', '%', '@', '`', '#', ',', '[', ']', '{', '}', '?', ':', '<', '\t', '\n', 0:
		s.fail("expected a value")
	default:
		if s.atIndicator('-') || c == '-' && s.atMarker("---") {
			s.fail("expected a value")
			return
		}
		s.plain(inFlow)
	}
}

func (s *scanner) plain(inFlow bool) {
	text, start, end := s.text, s.at, s.at
scan:
	for at := start; at < len(text); at++ {
		switch text[at] {
		case ' ', '\t':
			continue
		case '\n':
			break scan
		case ':':
			if at+1 == len(text) || text[at+1] <= ' ' {
				break scan
			}
		case '#':
			if at > end {
				break scan
			}
		case ',', '[', ']', '{', '}', '?':
			if inFlow {
				break scan
			}
		}
		end = at + 1
	}
	kind := Scalar
	switch text[start:end] {
	case "~", "null", "Null", "NULL":
		kind = Null
	}
	s.tokens, s.at = append(s.tokens, token{uint32(start), uint32(end), kind}), end
}

func (s *scanner) doubleQuoted() {
	text, start, escapes := s.text, s.at, false
	for at := start + 1; at < len(text) && text[at] != '\n'; at++ {
		switch text[at] {
		case '\\':
			escapes = true
			at++
		case '"':
			if escapes {
				s.unescape(text[start : at+1])
			} else {
				s.tokens, s.at = append(s.tokens, token{uint32(start + 1), uint32(at), Scalar}), at+1
			}
			return
		}
	}
	s.fail("the quotation mark is never closed")
}

func (s *scanner) unescape(quoted string) {
	var text string
	if json.Unmarshal([]byte(quoted), &text) != nil {
		s.fail("the text has a backslash that escapes nothing")
		return
	}
	s.addEscaped(s.at+1, text)
	s.at += len(quoted)
}

func (s *scanner) singleQuoted() {
	text, start := s.text, s.at+1
	for at := start; at < len(text) && text[at] != '\n'; at++ {
		if strings.HasPrefix(text[at:], "''") {
			at++
		} else if text[at] == '\'' {
			s.addEscaped(start, strings.ReplaceAll(text[start:at], "''", "'"))
			s.at = at + 1
			return
		}
	}
	s.fail("the quotation mark is never closed")
}
