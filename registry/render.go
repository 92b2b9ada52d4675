package registry

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// String returns one line for each element, indented under its holder, with no
// newline at the end. False flags and empty fields are left out.
func (d Description) String() string {
	var b strings.Builder
	d.writeText(&b, "\n")
	return b.String()
}

// Line returns the same on one line, for a log.
func (d Description) Line() string {
	var b strings.Builder
	d.writeText(&b, "")
	return b.String()
}

// writeText puts indent before each nested element, or braces if it is empty.
func (d Description) writeText(b *strings.Builder, indent string) {
	b.WriteString(d.name + d.marks)
	var nested []*Description
	for _, f := range d.fields {
		switch text := f.value.inline(&nested); {
		case text == "":
		case f.value.json == "true":
			b.WriteString(" " + f.name)
		default:
			b.WriteString(" " + f.name + "=" + text)
		}
	}
	for _, e := range nested {
		if indent == "" {
			b.WriteString(" {")
			e.writeText(b, "")
			b.WriteString("}")
		} else {
			b.WriteString(indent + "  ")
			e.writeText(b, indent+"  ")
		}
	}
}

// inline returns the text that goes on the holder's line, and collects the
// elements that get lines of their own.
func (v value) inline(nested *[]*Description) string {
	switch {
	case v.hidden:
		return ""
	case v.json != "":
		return v.text
	case v.element == nil:
		var texts []string
		for _, item := range v.list {
			if text := item.inline(nested); text != "" {
				texts = append(texts, text)
			}
		}
		return strings.Join(texts, ",")
	case v.element.name == "":
		return "{" + strings.TrimSpace(v.element.Line()) + "}"
	default:
		*nested = append(*nested, v.element)
		return ""
	}
}

// MarshalJSON returns a JSON object: the element's name and code points, and
// then every field in order. A field that has the name of an earlier key gets
// an underscore after it.
func (d Description) MarshalJSON() ([]byte, error) { return d.appendJSON(nil), nil }

func (d Description) appendJSON(b []byte) []byte {
	b = append(b, '{')
	var keys []string
	for i, f := range slices.Concat(d.header, d.fields) {
		if i > 0 {
			b = append(b, ',')
		}
		for slices.Contains(keys, f.name) {
			f.name += "_"
		}
		keys = append(keys, f.name)
		b = f.value.appendJSON(append(b, jsonString(f.name)+":"...))
	}
	return append(b, '}')
}

func (v value) appendJSON(b []byte) []byte {
	if v.json != "" {
		return append(b, v.json...)
	}
	if v.element != nil {
		return v.element.appendJSON(b)
	}
	b = append(b, '[')
	for i, item := range v.list {
		if i > 0 {
			b = append(b, ',')
		}
		b = item.appendJSON(b)
	}
	return append(b, ']')
}

// jsonString also escapes what JSON allows bare but a terminal would act on,
// such as C1 controls and changes of direction.
func jsonString(s string) string {
	quoted, _ := json.Marshal(s) // a string always marshals
	var b []byte
	for _, c := range string(quoted) {
		if unicode.IsPrint(c) || c > 0xffff {
			b = utf8.AppendRune(b, c)
		} else {
			b = fmt.Appendf(b, `\u%04x`, c)
		}
	}
	return string(b)
}
