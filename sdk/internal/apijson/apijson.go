// Package apijson is the JSON of the management API, for its server and its commands.
package apijson

import (
	"bytes"
	"encoding/json"
	"fmt"

	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/structpb"
)

// Following is a header of a stream that has begun, and misses nothing from now on.
const Following = "Pcekit-Following"

// Marshal writes a message with the field names of the .proto file, and with its
// zero values, so that a script need not know the defaults.
func Marshal(m proto.Message) (json.RawMessage, error) {
	loose, err := protojson.MarshalOptions{UseProtoNames: true, EmitDefaultValues: true}.Marshal(m)
	if err != nil {
		return nil, err
	}
	// protojson varies its spaces from build to build.
	var tight bytes.Buffer
	err = json.Compact(&tight, loose)
	return tight.Bytes(), err
}

// Struct returns the JSON form of a value that marshals as an object.
func Struct[T any](value T) (*structpb.Struct, error) {
	text, err := json.Marshal(value)
	if err != nil {
		return nil, err
	}
	s := new(structpb.Struct)
	return s, protojson.Unmarshal(text, s)
}

// Codec is a connect.Codec of the given name. It refuses unknown fields, as a
// misspelt dry_run must not drain a link.
type Codec string

// Name implements connect.Codec.
func (c Codec) Name() string { return string(c) }

// Marshal implements connect.Codec.
func (Codec) Marshal(v any) ([]byte, error) {
	if m, ok := v.(proto.Message); ok {
		return Marshal(m)
	}
	return nil, fmt.Errorf("%T is not a message", v)
}

// Unmarshal implements connect.Codec. No body at all is an empty message.
func (Codec) Unmarshal(text []byte, v any) error {
	m, ok := v.(proto.Message)
	if !ok {
		return fmt.Errorf("%T is not a message", v)
	}
	if len(bytes.TrimSpace(text)) == 0 {
		return nil
	}
	return protojson.Unmarshal(text, m)
}
