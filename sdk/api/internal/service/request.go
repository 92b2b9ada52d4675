package service

import (
	"bytes"
	"encoding/json"
	"errors"
	"maps"
	"reflect"
	"slices"
	"strings"

	"google.golang.org/protobuf/types/known/structpb"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/spec"
)

// parseRequest reads a request a field at a time, so that an error names its field.
func parseRequest(s *structpb.Struct) (r spec.Request, err error) {
	var known []string
	for f := range reflect.TypeFor[spec.Request]().Fields() {
		name, _, _ := strings.Cut(f.Tag.Get("json"), ",")
		known = append(known, name)
	}
	fields := s.GetFields()
	for _, name := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains(known, name) {
			name = name[:min(len(name), 80)]
			return r, invalid("a request has no field %q%s", name, textfile.Suggest(name, known))
		}
		err := decodeField(&r, name, fields[name])
		if _, isNumber := fields[name].GetKind().(*structpb.Value_NumberValue); err != nil && isNumber {
			// A rate or an objective function may be given as a bare number.
			digits, _ := json.Marshal(fields[name].GetNumberValue())
			if decodeField(&r, name, structpb.NewStringValue(string(digits))) == nil {
				continue
			}
		}
		if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			return r, invalid("%s: it cannot be this %s", mismatch.Field, mismatch.Value)
		} else if err != nil {
			return r, invalid("%s: %.300s", name, strings.TrimPrefix(err.Error(), "json: "))
		}
	}
	return r, nil
}

func decodeField(r *spec.Request, name string, value *structpb.Value) error {
	field, err := json.Marshal(map[string]any{name: value.AsInterface()})
	if err != nil {
		return err
	}
	decoder := json.NewDecoder(bytes.NewReader(field))
	decoder.DisallowUnknownFields()
	return decoder.Decode(r)
}

// stated reports whether a field is there, and is not null.
func stated(s *structpb.Struct, field string) bool { return s.GetFields()[field].AsInterface() != nil }

// mergePatch changes target as RFC 7396 says.
func mergePatch(target, patch *structpb.Struct) *structpb.Struct {
	merged := &structpb.Struct{Fields: map[string]*structpb.Value{}}
	maps.Copy(merged.Fields, target.GetFields())
	for name, value := range patch.GetFields() {
		switch kind := value.GetKind().(type) {
		case nil, *structpb.Value_NullValue:
			delete(merged.Fields, name)
		case *structpb.Value_StructValue:
			merged.Fields[name] = structpb.NewStructValue(mergePatch(merged.Fields[name].GetStructValue(), kind.StructValue))
		default:
			merged.Fields[name] = value
		}
	}
	return merged
}
