// Package document parses JSON and YAML into a compact tree that remembers
// where each value was written.
//
// JSON and the everyday styles of YAML go through a scanner that allocates
// nothing for a value. Anchors, tags, folded text and the rest of YAML go
// through the general parser, which is some twenty times slower.
package document

import (
	"iter"
	"strings"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// maxDepth limits nesting.
const maxDepth = 64

// Kind is the shape of a value.
type Kind uint8

// The kinds. A value that is absent is Null.
const (
	Null Kind = iota
	Scalar
	List
	Map
	escaped // a Scalar whose text is in Document.unescaped
)

// token is one value. The values inside a list or map follow it.
type token struct {
	start uint32 // offset in the text
	// end is the end of a scalar's text, the index of an escaped one's, or the
	// index of the token after a list or map.
	end  uint32
	kind Kind
}

// Document is a parsed file. Reading a value as what it is not gives a zero and
// records an error, so that a reader checks [Document.Err] once.
type Document struct {
	text      string
	tokens    []token
	unescaped []string
	err       error
}

// Parse reads text, which must be shorter than 4 GiB.
func Parse(text string) (*Document, error) {
	d, scanErr := scan(text)
	if scanErr == nil {
		return d, nil
	}
	isJSON := strings.HasPrefix(strings.TrimSpace(text), "{")
	if len(text) > maxGeneral {
		return nil, tooLargeForGeneral(scanErr, isJSON)
	}
	d, err := parseGeneral(text)
	if err != nil && isJSON {
		return nil, scanErr
	}
	return d, sharpen(err, scanErr, text)
}

// Root is the outermost value.
func (d *Document) Root() Value { return Value{d, 0} }

// Err is the first mistake found in reading values.
func (d *Document) Err() error { return d.err }

// Value is a place in a document.
type Value struct {
	doc   *Document
	index int // negative for an absent key: the complement of its map's index
}

// Kind gives the shape of v.
func (v Value) Kind() Kind {
	if v.index < 0 {
		return Null
	}
	if k := v.doc.tokens[v.index].kind; k != escaped {
		return k
	}
	return Scalar
}

// Given reports that v is neither absent nor null.
func (v Value) Given() bool { return v.Kind() != Null }

// Offset is where v starts, or where its map does if v is absent.
func (v Value) Offset() int { return int(v.doc.tokens[max(v.index, ^v.index)].start) }

// Failf records a mistake at v, unless an earlier one is recorded.
func (v Value) Failf(format string, args ...any) {
	if v.doc.err == nil {
		v.doc.err = textfile.Errorf(v.doc.text, v.Offset(), format, args...)
	}
}

// is reports whether v has the kind. Any other but Null is a mistake.
func (v Value) is(want Kind) bool {
	got := v.Kind()
	if got != want && got != Null {
		names := [...]string{Scalar: "a single value", List: "a list", Map: "keys with values"}
		v.Failf("expected %s, found %s", names[want], names[got])
	}
	return got == want
}

func (d *Document) after(i int) int {
	if t := d.tokens[i]; t.kind == List || t.kind == Map {
		return int(t.end)
	}
	return i + 1
}

// Items yields the values of a list, until there is a mistake.
func (v Value) Items() iter.Seq[Value] {
	return func(yield func(Value) bool) {
		if !v.is(List) {
			return
		}
		d := v.doc
		for i, end := v.index+1, d.after(v.index); i < end && d.err == nil && yield(Value{d, i}); {
			i = d.after(i)
		}
	}
}

// Len counts the values of a list.
func (v Value) Len() int {
	n := 0
	for range v.Items() {
		n++
	}
	return n
}

// Fields yields the keys and values of a map, until there is a mistake.
func (v Value) Fields() iter.Seq2[Value, Value] {
	return func(yield func(key, value Value) bool) {
		if !v.is(Map) {
			return
		}
		d := v.doc
		for i, end := v.index+1, d.after(v.index); i < end && d.err == nil && yield(Value{d, i}, Value{d, i + 1}); {
			i = d.after(i + 1)
		}
	}
}

// Get returns the value of the first of the keys that a map gives.
func (v Value) Get(keys ...string) Value {
	for _, want := range keys {
		for key, value := range v.Fields() {
			if key.Text() == want && value.Given() {
				return value
			}
		}
	}
	return Value{v.doc, min(v.index, ^v.index)}
}

// Text is a scalar as written, without quotes. It shares memory with the whole
// file; [Value.String] does not.
func (v Value) Text() string {
	if !v.is(Scalar) {
		return ""
	}
	t := v.doc.tokens[v.index]
	if t.kind == escaped {
		return v.doc.unescaped[t.end]
	}
	return v.doc.text[t.start:t.end]
}

// String is a copy of [Value.Text].
func (v Value) String() string { return strings.Clone(v.Text()) }

func (d *Document) open(kind Kind, start int) int {
	d.tokens = append(d.tokens, token{start: uint32(start), kind: kind})
	return len(d.tokens) - 1
}

func (d *Document) close(index int) { d.tokens[index].end = uint32(len(d.tokens)) }

func (d *Document) addEscaped(start int, text string) {
	d.tokens = append(d.tokens, token{uint32(start), uint32(len(d.unescaped)), escaped})
	d.unescaped = append(d.unescaped, text)
}
