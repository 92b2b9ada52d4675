package registry

import (
	"encoding"
	"encoding/hex"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"strings"
	"unicode"
)

// A Description is a message or an element for people and scripts. It prints as
// indented text, safe for a terminal, and marshals as JSON.
//
// It is made by reflection from the exported fields of each codec, named in
// snake case or by their json tag. A field's MarshalText or String method is
// used if it has one. These tags refine it:
//
//	`pcep:"flags=WORD"`   the names that [DefineFlag] gave its bits
//	`pcep:"names=TABLE"`  the name that [DefineName] gave its value
//	`pcep:"hex"`          hexadecimal in the text
//	`pcep:"omitzero"`     not in the text when zero; may follow the above, after a comma
//	`pcep:"-"`            left out
type Description struct {
	name   string
	header []field // code points and flags
	fields []field
	marks  string // the header as the text shows it
}

type field struct {
	name  string
	value value
}

// A value is a scalar, which has json, or else a list or an element.
type value struct {
	text    string // "" if the text leaves the field out
	json    string
	list    []value
	element *Description
	hidden  bool // from the text
}

// maxDescribeDepth stops a codec whose fields point in a circle.
const maxDescribeDepth = 64

// Describe describes a message.
func (r *Registry) Describe(m Message) Description {
	objects := make([]value, len(m.Objects))
	for i, o := range m.Objects {
		d := r.DescribeObject(o)
		objects[i].element = &d
	}
	name := r.MessageName(m.Type)
	return Description{
		name:   name,
		header: []field{{"message", word(name)}, {"type", number(m.Type)}},
		fields: []field{{"objects", value{list: objects}}},
	}
}

// DescribeObject describes an object.
func (r *Registry) DescribeObject(o Object) Description {
	if o.Body == nil {
		return Description{name: "empty object"}
	}
	class, kind := o.Body.ObjectCode()
	d := describer{r, 0}.element(o.Body, uint32(kind), fmt.Sprintf("object %d/%d", class, kind))
	d.header = []field{
		{"object", word(d.name)}, {"class", number(class)}, {"object_type", number(kind)},
		{"p", boolean(o.P)}, {"i", boolean(o.I)},
	}
	switch {
	case o.P && o.I:
		d.marks = " [P,I]"
	case o.P:
		d.marks = " [P]"
	case o.I:
		d.marks = " [I]"
	}
	return *d
}

type describer struct {
	registry *Registry
	depth    int
}

// element describes a codec's content. One that is kept as bytes goes by its
// number.
func (d describer) element(c Codec, code uint32, number string) *Description {
	switch raw := c.(type) {
	case *RawObject:
		return describeRaw(number, raw.Data, raw.Err)
	case *RawTLV:
		return describeRaw(number, raw.Data, raw.Err)
	case *RawPayload:
		return describeRaw(number, raw.Data, raw.Err)
	case *RawSubobject:
		e := describeRaw(number, raw.Data, raw.Err)
		e.fields = append(e.fields, field{"loose", boolean(raw.Loose)})
		return e
	}
	name, ok := d.registry.elementNames[elementKey{reflect.TypeOf(c), code}]
	if !ok {
		name = number
	}
	e := &Description{name: name}
	if v := reflect.Indirect(reflect.ValueOf(c)); v.Kind() == reflect.Struct {
		e.fields = d.fields(v)
	} else {
		e.fields = []field{{"value", d.value(v, "")}}
	}
	for _, a := range d.registry.annotations[reflect.TypeOf(c)] {
		if note := a.note(c); note != "" {
			e.fields = append(e.fields, field{a.field, word(note)})
		}
	}
	return e
}

func describeRaw(number string, data []byte, err *DecodeError) *Description {
	e := &Description{name: "unknown " + number, fields: []field{{"data", octets(data)}}}
	if err != nil {
		e.name = "unreadable " + number
		e.fields = append(e.fields, field{"error", word(err.Error())})
	}
	return e
}

func (d describer) fields(v reflect.Value) []field {
	var fields []field
	for i := range v.NumField() {
		f := v.Type().Field(i)
		tag, omitZero := strings.CutSuffix(f.Tag.Get("pcep"), "omitzero")
		tag = strings.TrimSuffix(tag, ",")
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		switch {
		case tag == "-" || name == "-":
		case f.Anonymous && f.Type.Kind() == reflect.Struct && !f.Type.Implements(reflect.TypeFor[encoding.TextMarshaler]()):
			fields = append(fields, d.fields(v.Field(i))...)
		case f.IsExported():
			if name == "" {
				name = snakeCase(f.Name)
			}
			described := d.value(v.Field(i), tag)
			described.hidden = omitZero && v.Field(i).IsZero()
			fields = append(fields, field{name, described})
		}
	}
	return fields
}

func (d describer) value(v reflect.Value, tag string) value {
	if d.depth++; d.depth > maxDescribeDepth {
		return word("...")
	}
	switch v.Kind() {
	case reflect.Pointer, reflect.Interface:
		if v.IsNil() {
			return value{json: "null"}
		}
		if e := d.nested(v); e != nil {
			return value{element: e}
		}
		return d.value(v.Elem(), tag)
	default:
	}
	if named, ok := d.tagged(v, tag); ok {
		return named
	}
	if text, ok := ownText(v); ok {
		return word(text)
	}
	return d.plain(v, tag)
}

// nested describes v if it is a TLV, a subobject or a payload.
func (d describer) nested(v reflect.Value) *Description {
	if v.Type() == reflect.TypeFor[Codec]() {
		e := d.element(v.Interface().(Codec), 0, "payload")
		e.header = []field{{"payload", word(e.name)}}
		return e
	}
	var e *Description
	switch c := v.Interface().(type) {
	case TLV:
		e = d.element(c, uint32(c.TLVType()), fmt.Sprintf("TLV %d", c.TLVType()))
		e.header = []field{{"tlv", word(e.name)}, {"tlv_type", number(c.TLVType())}}
	case Subobject:
		e = d.element(c, uint32(c.SubobjectType()), fmt.Sprintf("subobject %d", c.SubobjectType()))
		e.header = []field{{"subobject", word(e.name)}, {"subobject_type", number(c.SubobjectType())}}
	}
	return e
}

// tagged describes an integer by the Registry's names.
func (d describer) tagged(v reflect.Value, tag string) (value, bool) {
	var n uint64
	switch {
	case v.CanUint():
		n = v.Uint()
	case v.CanInt() && v.Int() >= 0:
		n = uint64(v.Int())
	default:
		return value{}, false
	}
	if code, ok := v.Interface().(ErrorCode); ok {
		return word(code.String() + " " + d.registry.ErrorName(code)), true
	}
	switch kind, table, _ := strings.Cut(tag, "="); kind {
	case "hex":
		return value{text: fmt.Sprintf("%#x", n), json: strconv.FormatUint(n, 10)}, true
	case "names":
		name := d.registry.Name(table, uint32(n))
		return word(name), name != ""
	case "flags":
		var flags value
		for _, name := range d.registry.FlagNames(table, uint32(n)) {
			flags.list = append(flags.list, value{text: name, json: jsonString(name)})
		}
		return flags, true
	default:
		return value{}, false
	}
}

// ownText returns what a value says of itself.
func ownText(v reflect.Value) (string, bool) {
	if v.CanAddr() {
		v = v.Addr()
	}
	switch x := v.Interface().(type) {
	case encoding.TextMarshaler:
		text, err := x.MarshalText()
		return string(text), err == nil
	case fmt.Stringer:
		return x.String(), true
	default:
		return "", false
	}
}

func (d describer) plain(v reflect.Value, tag string) value {
	switch kind := v.Kind(); {
	case kind == reflect.Bool:
		return boolean(v.Bool())
	case kind == reflect.String:
		return word(v.String())
	case v.CanUint():
		return number(v.Uint())
	case v.CanInt():
		return number(v.Int())
	case v.CanFloat():
		text := strconv.FormatFloat(v.Float(), 'f', -1, v.Type().Bits())
		if math.IsNaN(v.Float()) || math.IsInf(v.Float(), 0) {
			return word(text) // JSON has no such numbers
		}
		return value{text: text, json: text}
	case kind == reflect.Struct:
		return value{element: &Description{fields: d.fields(v)}}
	case kind != reflect.Slice && kind != reflect.Array:
		return word(fmt.Sprint(v))
	case v.Type().Elem() == reflect.TypeFor[byte]() && tag == "":
		data := make([]byte, v.Len())
		reflect.Copy(reflect.ValueOf(data), v)
		return octets(data)
	default:
		list := make([]value, v.Len())
		for i := range list {
			list[i] = d.value(v.Index(i), tag)
		}
		return value{list: list}
	}
}

func number[N ~uint8 | ~uint16 | uint64 | int64](n N) value {
	text := fmt.Sprintf("%d", n)
	return value{text: text, json: text}
}

func boolean(b bool) value {
	if b {
		return value{text: "true", json: "true"}
	}
	return value{json: "false"}
}

func octets(data []byte) value { return word(hex.EncodeToString(data)) }

// word is a string. The text quotes it unless it is plainly one harmless word,
// so that what a router sends can neither drive a terminal nor pose as a field.
func word(s string) value {
	v := value{text: s, json: jsonString(s)}
	if strings.ContainsFunc(s, func(c rune) bool { return c <= ' ' || c > '~' || strings.ContainsRune(`"\=,{}`, c) }) {
		v.text = strconv.Quote(s)
	}
	return v
}

// snakeCase turns RequestIDs into request_ids, and IPv4Addr into ipv4_addr.
func snakeCase(name string) string {
	runes := []rune(strings.NewReplacer("IPv4", "Ipv4", "IPv6", "Ipv6", "SRv6", "Srv6").Replace(name))
	lower := func(i int) bool { return i < len(runes) && unicode.IsLower(runes[i]) }
	var b strings.Builder
	for i, c := range runes {
		if i > 0 && unicode.IsUpper(c) {
			plural := lower(i+1) && runes[i+1] == 's' && !lower(i+2)
			if lower(i-1) || lower(i+1) && !plural {
				b.WriteByte('_')
			}
		}
		b.WriteRune(unicode.ToLower(c))
	}
	return b.String()
}
