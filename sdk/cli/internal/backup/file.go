// Package backup writes a store's entries to a file, and puts them into a store.
//
// The file is JSON, with one entry to a line:
//
//	{"pcekit_state": 1, "entries": [
//	{"key":"a","value":{"down":true},"crc32":"a3b1c2d4"},
//	{"key":"b","base64":"AAE=","crc32":"0f1e2d3c"}
//	]}
package backup

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/store"
)

// MaxSize is the most bytes in a file.
const MaxSize = 1 << 30

const (
	formatField  = "pcekit_state"
	entriesField = "entries"
)

// line is one entry. A value that is not plain, compact JSON is in Base64.
type line struct {
	Key    string          `json:"key"`
	Value  json.RawMessage `json:"value,omitempty"`
	Base64 *[]byte         `json:"base64,omitempty"`
	// CRC32 is of the key and the value. Whoever edits the entry leaves it out.
	CRC32 string `json:"crc32,omitempty"`
}

func checksum(key string, value []byte) string {
	return fmt.Sprintf("%08x", crc32.Update(crc32.ChecksumIEEE([]byte(key)), crc32.IEEETable, canonical(value)))
}

// canonical undoes what a tool may do to JSON without changing its meaning.
func canonical(value []byte) []byte {
	var tree any
	decoder := json.NewDecoder(bytes.NewReader(value))
	if decoder.UseNumber(); !json.Valid(value) || !utf8.Valid(value) || decoder.Decode(&tree) != nil {
		return value
	}
	sorted, _ := json.Marshal(tree)
	return sorted
}

// Write writes entries.
func Write(w io.Writer, entries []store.Entry) error {
	out := bufio.NewWriter(w)
	var b bytes.Buffer
	encoder := json.NewEncoder(&b)
	encoder.SetEscapeHTML(false)
	fmt.Fprintf(out, "{%q: %d, %q: [", formatField, store.Format, entriesField)
	separator := "\n"
	for _, e := range entries {
		if !utf8.ValidString(e.Key) {
			return fmt.Errorf("key %q is not text", e.Key)
		}
		l := line{Key: e.Key, Value: e.Value, CRC32: checksum(e.Key, e.Value)}
		if b.Reset(); json.Compact(&b, e.Value) != nil || !bytes.Equal(b.Bytes(), e.Value) || !plain(e.Value) {
			l.Value, l.Base64 = nil, new(append([]byte{}, e.Value...))
		}
		b.Reset()
		if err := encoder.Encode(l); err != nil {
			return err
		}
		fmt.Fprintf(out, "%s%s", separator, bytes.TrimSpace(b.Bytes()))
		separator = ",\n"
	}
	fmt.Fprint(out, "\n]}\n")
	return out.Flush()
}

// plain reports whether a value is text that a terminal would not act on.
func plain(value []byte) bool {
	return utf8.Valid(value) && !bytes.ContainsFunc(value, func(r rune) bool { return !strconv.IsPrint(r) })
}

// Parse returns all the entries of a file, or an error with its place.
func Parse(data []byte) ([]store.Entry, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	p := &parser{Decoder: json.NewDecoder(strings.NewReader(text)), text: text, seen: map[string]bool{}}
	p.DisallowUnknownFields()
	if err = p.file(); err == nil {
		return p.entries, nil
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](json.Unmarshal([]byte(text), new(json.RawMessage))); ok {
		if p.at, err = max(0, int(syntax.Offset)-1), syntax; strings.Contains(syntax.Error(), "unexpected end") {
			err = errors.New("the file is cut short")
		}
	}
	return nil, textfile.Errorf(text, p.at, "%v", strings.TrimPrefix(err.Error(), "json: "))
}

type parser struct {
	*json.Decoder
	text    string
	at      int // where the thing being read starts
	entries []store.Entry
	seen    map[string]bool
}

var errForeign = fmt.Errorf("this is not a file of exported state, which has %q and %q and nothing else", formatField, entriesField)

func (p *parser) mark() {
	p.at = len(p.text) - len(strings.TrimLeft(p.text[p.InputOffset():], ", \t\r\n"))
}

func (p *parser) expect(delimiter json.Delim) error {
	p.mark()
	if token, err := p.Token(); err != nil || token != delimiter {
		return errForeign
	}
	return nil
}

func (p *parser) file() error {
	// The version comes first, wherever it is, since it explains any other error.
	var head struct {
		Format int `json:"pcekit_state"`
	}
	switch err := json.Unmarshal([]byte(p.text), &head); {
	case err != nil || head.Format < 1:
		return errForeign
	case head.Format > store.Format:
		return fmt.Errorf("a newer pcekit gave the file format %d, and this one reads up to %d", head.Format, store.Format)
	}
	err := p.expect('{')
	unread := map[json.Token]func() error{formatField: func() error { return p.Decode(new(int)) }, entriesField: p.list}
	for err == nil && p.More() {
		p.mark()
		field, _ := p.Token()
		read := unread[field]
		if delete(unread, field); read == nil {
			return errForeign
		}
		err = read()
	}
	if err == nil && len(unread) > 0 {
		return errForeign
	}
	return err
}

func (p *parser) list() error {
	if err := p.expect('['); err != nil {
		return err
	}
	for p.More() {
		p.mark()
		var l line
		if err := p.Decode(&l); err != nil {
			if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
				return fmt.Errorf("a %s is out of place in the entry", wrong.Value)
			}
			return err
		}
		if err := p.add(l); err != nil {
			return fmt.Errorf("entry %.80q: %w", l.Key, err)
		}
	}
	return p.expect(']')
}

func (p *parser) add(l line) error {
	var value bytes.Buffer
	switch {
	case (l.Value == nil) == (l.Base64 == nil):
		return errors.New(`it needs either "value" or "base64"`)
	case p.seen[l.Key]:
		return errors.New("it is there twice")
	case l.Base64 != nil:
		value.Write(*l.Base64)
	default:
		_ = json.Compact(&value, l.Value)
	}
	if l.CRC32 != "" && !strings.EqualFold(l.CRC32, checksum(l.Key, value.Bytes())) {
		return errors.New(`it has changed since it was exported: if that is meant, remove its "crc32"`)
	}
	p.seen[l.Key], p.entries = true, append(p.entries, store.Entry{Key: l.Key, Value: value.Bytes()})
	return store.Txn{Put: map[string][]byte{l.Key: value.Bytes()}}.Check()
}
