package settings

import (
	"errors"
	"reflect"
	"strings"

	"github.com/knadh/koanf/v2"
)

// At returns a layer that sets one key, such as "log.level".
func At(path string, v Value) Value {
	key, rest, nested := strings.Cut(path, ".")
	if nested {
		v = At(rest, v)
	}
	return Value{Kind: Mapping, Place: v.Place, Keys: []Value{{Kind: Scalar, Text: key, Place: v.Place}}, Items: []Value{v}}
}

// Word returns a scalar that comes from a flag or a variable.
func Word(source, text string) Value {
	return Value{Kind: Scalar, Text: text, Place: Place{Source: source}}
}

// FromEnvironment returns a layer for each variable that names a key of T: the
// prefix, and the key in capitals with "_" for ".". A [Secret] can also be read
// from the file that the same name with "_FILE" gives. unknown are the other
// variables with the prefix.
func FromEnvironment[T any](prefix string, environ []string) (layers []Value, unknown []string) {
	keys := map[string]string{}
	walk(reflect.TypeFor[T](), "", func(path string, t reflect.Type) {
		name := prefix + strings.ToUpper(strings.ReplaceAll(path, ".", "_"))
		if keys[name] = path; t == reflect.TypeFor[Secret]() {
			keys[name+"_FILE"] = path + ".file"
		}
	})
	for _, variable := range environ {
		name, text, _ := strings.Cut(variable, "=")
		if path, known := keys[name]; known && text != "" {
			layers = append(layers, At(path, Word(name, text)))
		} else if !known && strings.HasPrefix(name, prefix) {
			unknown = append(unknown, name)
		}
	}
	return layers, unknown
}

// Load sets target from layers, each of which overrides those before it key by
// key. It reports all the mistakes that it finds.
func Load[T any](target *T, layers ...Value) error {
	k := koanf.New(".")
	var errs []error
	for _, v := range layers {
		tree, err := branches(v, reflect.TypeFor[T](), "")
		errs = append(errs, err, k.Load(provider(tree), nil))
	}
	merged := regrow(k.Raw(), reflect.TypeFor[T]())
	return errors.Join(append(errs, merged.Decode("", target))...)
}

// provider gives koanf one layer: maps for sections, and a Value for each key.
type provider map[string]any

func (p provider) Read() (map[string]any, error) { return p, nil }

func (p provider) ReadBytes() ([]byte, error) { return nil, errors.ErrUnsupported }

func branches(v Value, section reflect.Type, path string) (map[string]any, error) {
	tree := map[string]any{}
	err := eachKey(v, section, path, func(f field, item Value) (err error) {
		if isSection(f.typ) {
			tree[f.key], err = branches(item, f.typ, join(path, f.key))
		} else if item.Kind != Null {
			tree[f.key] = item
		}
		return err
	})
	return tree, err
}

// regrow is the inverse of branches. A section gets the place of its first key.
func regrow(tree map[string]any, section reflect.Type) (v Value) {
	for _, f := range fieldsOf(section) {
		item, _ := tree[f.key].(Value)
		if branch, ok := tree[f.key].(map[string]any); ok {
			item = regrow(branch, f.typ)
		}
		if item.Kind == Null {
			continue
		}
		if v.Kind == Null {
			v.Kind, v.Place = Mapping, item.Place
		}
		v.Keys, v.Items = append(v.Keys, Value{Kind: Scalar, Text: f.key}), append(v.Items, item)
	}
	return v
}
