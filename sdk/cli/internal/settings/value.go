// Package settings fills a struct from layers of configuration: a YAML or JSON
// file, the environment and flags. Every value remembers where it was written,
// so that each mistake is reported at its place.
//
// A field takes part if it has a tag such as `key:"name,option"`, or else a
// json tag. The options:
//
//	short   a scalar in place of the struct that holds the field sets the field
//	reload  the field, and all within it, can change while the program runs
//	inline  the keys of an embedded struct belong to the one that embeds it
package settings

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// Limits on one file.
const (
	maxBytes  = 32 << 20
	maxValues = 1 << 21 // with aliases expanded
	maxDepth  = 64
)

// Kind is the shape of a Value.
type Kind uint8

// The kinds.
const (
	Null Kind = iota
	Scalar
	List
	Mapping
)

// Value is what someone wrote.
type Value struct {
	Kind Kind
	Text string
	// Tag is the YAML type of a scalar, such as "!!int".
	Tag string
	// Items are those of a List, or the values of a Mapping's Keys.
	Items, Keys []Value
	Place       Place
}

// Place is a position in a file or, with no Line, a variable or a flag.
type Place struct {
	Source       string
	Line, Column int
}

// Errorf returns an error at the value's place.
func (v Value) Errorf(format string, args ...any) error {
	return &textfile.Error{File: v.Place.Source, Line: v.Place.Line, Column: v.Place.Column, Err: fmt.Errorf(format, args...)}
}

// path makes a relative path in a file relative to that file. The name of an
// example network is no path.
func (v Value) path() string {
	if v.Text == "" || v.Place.Line == 0 || filepath.IsAbs(v.Text) || strings.HasPrefix(v.Text, "example:") {
		return v.Text
	}
	return filepath.Join(filepath.Dir(v.Place.Source), v.Text)
}

// MarshalJSON returns the value without its places.
func (v Value) MarshalJSON() ([]byte, error) {
	switch v.Kind {
	case Null:
		return []byte("null"), nil
	case List:
		return json.Marshal(append([]Value{}, v.Items...))
	case Mapping:
		object := map[string]Value{}
		for i, key := range v.Keys {
			object[key.Text] = v.Items[i]
		}
		return json.Marshal(object)
	}
	if v.Tag == "!!int" || v.Tag == "!!float" || v.Tag == "!!bool" {
		var typed any
		if yaml.Unmarshal([]byte(v.Text), &typed) == nil {
			if text, err := json.Marshal(typed); err == nil {
				return text, nil
			}
		}
	}
	return json.Marshal(v.Text)
}

// ReadFile reads a YAML or JSON file in any Unicode encoding.
func ReadFile(path string) (Value, error) {
	text, err := textfile.Read(path, maxBytes)
	if err != nil {
		return Value{}, err
	}
	return Parse(path, text)
}

// Parse reads the text of the named file.
func Parse(name, text string) (Value, error) {
	if json.Valid([]byte(text)) {
		text = strings.ReplaceAll(text, "\t", " ") // JSON may indent with tabs, and YAML may not
	}
	text = pastedSpace.ReplaceAllStringFunc(text, func(s string) string { return strings.ReplaceAll(s, "\u00a0", " ") })
	decoder := yaml.NewDecoder(strings.NewReader(text))
	c := converter{name: name}
	var whole Value
	for {
		var document yaml.Node
		if err := decoder.Decode(&document); errors.Is(err, io.EOF) {
			return whole, nil
		} else if err != nil {
			return Value{}, syntaxError(name, text, err)
		}
		v, err := c.convert(document.Content[0], 0)
		switch {
		case err != nil:
			return Value{}, err
		case v.Kind != Null && whole.Kind != Null:
			return Value{}, v.Errorf("a second YAML document begins here; the configuration is one")
		case v.Kind != Null:
			whole = v
		}
	}
}

var (
	// pastedSpace is where a web page puts no-break spaces: before and after a key.
	pastedSpace = regexp.MustCompile(`(?m)^[ \x{a0}-]*(?:\w+:[ \x{a0}]*)?`)
	yamlError   = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
)

func syntaxError(name, text string, err error) error {
	match := yamlError.FindStringSubmatch(err.Error())
	if match == nil {
		return textfile.In(name, err)
	}
	line, _ := strconv.Atoi(match[1])
	cause := match[2]
	if strings.Contains(cause, "unknown anchor") { // it would quote the value, which may be a secret
		cause = "a value that starts with * names no anchor; put it in quotes"
	}
	for i, l := range strings.Split(text, "\n") {
		if known := foreignSyntax(l); known != "" {
			line, cause = i+1, known
			break
		}
	}
	return &textfile.Error{File: name, Line: line, Err: errors.New(cause)}
}

// foreignSyntax names a habit from elsewhere that YAML's own errors do not.
func foreignSyntax(line string) string {
	switch content := strings.TrimLeft(line, " \t"); {
	case strings.HasPrefix(content, "```"):
		return "this line is a Markdown fence; take it out"
	case strings.HasPrefix(content, "//"), strings.HasPrefix(content, "/*"):
		return "a comment starts with #"
	case content != "" && content[0] != '#' && strings.Contains(line[:len(line)-len(content)], "\t"):
		return "this line is indented with a tab; YAML needs spaces"
	}
	return ""
}

type converter struct {
	name   string
	values int
}

func (c *converter) convert(n *yaml.Node, depth int) (Value, error) {
	v := Value{Place: Place{c.name, n.Line, n.Column}}
	if c.values++; c.values > maxValues || depth > maxDepth {
		return v, v.Errorf("the file has more than %d values, or nests deeper than %d", maxValues, maxDepth)
	}
	switch n.Kind {
	case yaml.AliasNode:
		return c.convert(n.Alias, depth+1)
	case yaml.ScalarNode:
		if v.Tag = n.ShortTag(); !strings.HasPrefix(v.Tag, "!!") {
			return v, v.Errorf("a value that starts with ! must be in quotes")
		} else if v.Tag != "!!null" {
			v.Kind, v.Text = Scalar, n.Value
		}
		return v, nil
	}
	v.Kind = List
	for _, child := range n.Content {
		item, err := c.convert(child, depth+1)
		if err != nil {
			return v, err
		}
		v.Items = append(v.Items, item)
	}
	if n.Kind == yaml.MappingNode {
		return pairUp(v)
	}
	return v, nil
}

// pairUp makes a mapping of alternate keys and values, with YAML's "<<" merged in.
func pairUp(flat Value) (Value, error) {
	v := Value{Kind: Mapping, Place: flat.Place}
	lines := map[string]int{}
	var merged []Value
	for pair := range slices.Chunk(flat.Items, 2) {
		key, item := pair[0], pair[1]
		switch first, repeated := lines[key.Text]; {
		case key.Kind != Scalar:
			return v, key.Errorf("a key must be a word")
		case repeated:
			return v, key.Errorf("key %q is already given on line %d", key.Text, first)
		case key.Tag == "!!merge" && item.Kind == List:
			merged = item.Items
		case key.Tag == "!!merge":
			merged = []Value{item}
		default:
			v.Keys, v.Items = append(v.Keys, key), append(v.Items, item)
		}
		lines[key.Text] = key.Place.Line
	}
	for _, m := range merged {
		if m.Kind != Mapping {
			return v, m.Errorf("only a mapping can be merged with <<")
		}
		for i, key := range m.Keys {
			if _, given := lines[key.Text]; !given {
				lines[key.Text] = key.Place.Line
				v.Keys, v.Items = append(v.Keys, key), append(v.Items, m.Items[i])
			}
		}
	}
	return v, nil
}
