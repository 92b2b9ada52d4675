package settings

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
)

// Unmarshaler is a type that reads a whole Value for itself.
type Unmarshaler interface{ UnmarshalValue(Value) error }

// Checker is a section that can tell whether its keys fit together. Check is
// called once they are set, and only if any was.
type Checker interface{ Check() error }

// Defaulter is a list's item that has defaults other than zero.
type Defaulter interface{ SetDefaults() }

// UnmarshalValue keeps the value as it is, to be decoded later.
func (v *Value) UnmarshalValue(from Value) error {
	*v = from
	return nil
}

// Decode sets what v gives in the value that target points to, and leaves the
// rest. Lists are replaced whole. path is v's own key, for errors.
func (v Value) Decode(path string, target any) error {
	return decode(v, reflect.ValueOf(target).Elem(), path)
}

// wrong reports a cause at the value's place, unless it has a place already.
func wrong(v Value, path string, cause error) error {
	var placed *textfile.Error
	if cause == nil || errors.As(cause, &placed) && placed.File == v.Place.Source {
		return cause
	}
	if path == "" {
		return v.Errorf("%w", cause)
	}
	return v.Errorf("%s: %w", path, cause)
}

func decode(v Value, into reflect.Value, path string) error {
	if v.Kind == Null {
		return nil
	}
	switch target := into.Addr().Interface().(type) {
	case *time.Duration:
		return decode(v, reflect.ValueOf((*Duration)(target)).Elem(), path)
	case Unmarshaler:
		return wrong(v, path, target.UnmarshalValue(v))
	case encoding.TextUnmarshaler:
		if v.Kind != Scalar {
			return wrong(v, path, errNotScalar)
		}
		return wrong(v, path, target.UnmarshalText([]byte(strings.TrimSpace(v.Text))))
	}
	switch into.Kind() {
	case reflect.Struct:
		err := eachKey(v, into.Type(), path, func(f field, item Value) error {
			return decode(item, into.FieldByIndex(f.index), join(path, f.key))
		})
		if checker, ok := into.Addr().Interface().(Checker); ok && err == nil {
			return wrong(v, path, checker.Check())
		}
		return err
	case reflect.Pointer: // what it points to may be shared with defaults
		fresh := reflect.New(into.Type().Elem())
		if !into.IsNil() {
			fresh.Elem().Set(into.Elem())
		}
		into.Set(fresh)
		return decode(v, fresh.Elem(), path)
	case reflect.Slice:
		return decodeList(v, into, path)
	case reflect.Map:
		return decodeMap(v, into, path)
	}
	if v.Kind != Scalar {
		return wrong(v, path, errNotScalar)
	}
	return wrong(v, path, decodeScalar(strings.TrimSpace(v.Text), into))
}

var errNotScalar = errors.New("it takes a single value, not a list or a mapping")

// eachKey matches a mapping's keys with a section's fields. It reports every
// mistake that it meets.
func eachKey(v Value, section reflect.Type, path string, use func(field, Value) error) error {
	fields := fieldsOf(section)
	names := make([]string, len(fields))
	if word, joined := firstWord(v.Text); v.Kind == Scalar && joined && isSecret(fields, word) {
		return v.Errorf("cannot read %s%s", join(path, word), colonHint)
	}
	for i, f := range fields {
		if names[i] = f.key; f.short && v.Kind == Scalar {
			return use(f, v)
		}
	}
	if v.Kind != Mapping && v.Kind != Null {
		return wrong(v, path, fmt.Errorf("expected keys such as %s", strings.Join(names[:min(len(names), 4)], ", ")))
	}
	var errs []error
	for i, key := range v.Keys {
		if at := slices.Index(names, key.Text); v.Items[i].Kind == Null && isSecret(fields, key.Text) {
			errs = append(errs, key.Errorf("%s is empty: a secret that starts with # needs quotes, and \"\" means none", join(path, key.Text)))
			continue
		} else if at >= 0 {
			errs = append(errs, use(fields[at], v.Items[i]))
			continue
		}
		if i > 0 && v.Items[i].Kind == Null && isSecret(fields, v.Keys[i-1].Text) {
			errs = append(errs, key.Errorf("%s is followed by a word that is no key: a secret with a comma needs quotes", join(path, v.Keys[i-1].Text)))
			continue
		}
		name, joined := firstWord(key.Text)
		hint := textfile.Suggest(name, names)
		if joined && (key.Text[len(name)] == ':' || slices.Contains(names, name)) {
			hint = colonHint
		} else if hint == "" {
			hint = "; the keys here are " + strings.Join(names, ", ")
		}
		errs = append(errs, key.Errorf("unknown key %q%s", join(path, name), hint))
	}
	return errors.Join(errs...)
}

const colonHint = " (a key needs a colon, and a colon needs a space after it)"

// firstWord cuts a key from the value that a slip has joined to it. That value may
// be a secret, so no error quotes it.
func firstWord(text string) (word string, joined bool) {
	if end := strings.IndexAny(text, ":= \t"); end >= 0 {
		return text[:end], true
	}
	return text, false
}

func isSecret(fields []field, key string) bool {
	return slices.ContainsFunc(fields, func(f field) bool { return f.key == key && f.typ == reflect.TypeFor[Secret]() })
}

// decodeList also takes one item, or scalars joined by commas, for a list.
func decodeList(v Value, into reflect.Value, path string) error {
	items := v.Items
	switch v.Kind {
	case Mapping:
		items = []Value{v}
	case Scalar:
		for text := range strings.SplitSeq(v.Text, ",") {
			if item := v; strings.TrimSpace(text) != "" {
				item.Text = strings.TrimSpace(text)
				items = append(items, item)
			}
		}
	}
	into.Set(reflect.MakeSlice(into.Type(), len(items), len(items)))
	var errs []error
	for i, item := range items {
		if d, ok := into.Index(i).Addr().Interface().(Defaulter); ok {
			d.SetDefaults()
		}
		if item.Kind == Null {
			errs = append(errs, wrong(item, path, errors.New("an item of the list is empty")))
		}
		errs = append(errs, decode(item, into.Index(i), path))
	}
	return errors.Join(errs...)
}

// decodeMap makes a new map, as the old one may be shared with its defaults.
func decodeMap(v Value, into reflect.Value, path string) error {
	if v.Kind != Mapping {
		return wrong(v, path, errors.New("expected a mapping"))
	}
	fresh := reflect.MakeMap(into.Type())
	for key, item := range into.Seq2() {
		fresh.SetMapIndex(key, item)
	}
	for i, key := range v.Keys {
		item := reflect.New(into.Type().Elem()).Elem()
		if err := decode(v.Items[i], item, join(path, key.Text)); err != nil {
			return err
		}
		fresh.SetMapIndex(reflect.ValueOf(key.Text).Convert(into.Type().Key()), item)
	}
	into.Set(fresh)
	return nil
}

func decodeScalar(text string, into reflect.Value) error {
	switch lower := strings.ToLower(text); {
	case into.Kind() == reflect.String:
		into.SetString(text)
	case into.Kind() == reflect.Bool:
		on := slices.Contains([]string{"true", "yes", "on", "1"}, lower)
		if !on && !slices.Contains([]string{"false", "no", "off", "0"}, lower) {
			return fmt.Errorf("%q is neither true nor false", text)
		}
		into.SetBool(on)
	case into.CanFloat():
		f, err := strconv.ParseFloat(text, 64)
		if err != nil || !(f >= 0) || math.IsInf(f, 0) {
			return fmt.Errorf("%q is not a number from 0 up", text)
		}
		into.SetFloat(f)
	case into.CanInt() && into.Kind() != reflect.Int: // a plain int is a count
		n, err := strconv.ParseInt(text, 10, into.Type().Bits())
		if err != nil {
			return fmt.Errorf("%q is not a whole number of %d bits", text, into.Type().Bits())
		}
		into.SetInt(n)
	case !into.CanInt() && !into.CanUint():
		return fmt.Errorf("a setting cannot have the type %v", into.Type())
	default:
		bits, base := into.Type().Bits(), 10 // a leading zero does not mean octal
		if into.CanInt() {
			bits--
		}
		digits, hex := strings.CutPrefix(strings.ReplaceAll(strings.TrimSuffix(lower, ".0"), "_", ""), "0x")
		if hex {
			base = 16
		}
		n, err := strconv.ParseUint(digits, base, bits)
		if err != nil && bits > 32 {
			return fmt.Errorf("%q is not a whole number from 0 up", text)
		} else if err != nil {
			return fmt.Errorf("%q is not a whole number from 0 to %d", text, uint64(1)<<bits-1)
		}
		into.Set(reflect.ValueOf(n).Convert(into.Type()))
	}
	return nil
}
