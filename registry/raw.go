package registry

// A RawObject is an object kept as bytes.
type RawObject struct {
	Class Class
	Type  uint8
	Data  []byte
	// Err is nil for an unknown object. For a known one, it says why the codec
	// could not read Data.
	Err *DecodeError
}

// ObjectCode implements [Body].
func (o *RawObject) ObjectCode() (Class, uint8) { return o.Class, o.Type }

// Decode implements [Codec].
func (o *RawObject) Decode(r *Reader) { o.Data = r.Rest() }

// Encode implements [Codec].
func (o *RawObject) Encode(w *Writer) { w.Bytes(o.Data) }

// A RawTLV is a TLV kept as bytes.
type RawTLV struct {
	Type TLVType
	Data []byte       // without padding
	Err  *DecodeError // nil if the TLV is unknown, else why it is unreadable
}

// TLVType implements [TLV].
func (t *RawTLV) TLVType() TLVType { return t.Type }

// Decode implements [Codec].
func (t *RawTLV) Decode(r *Reader) { t.Data = r.Rest() }

// Encode implements [Codec].
func (t *RawTLV) Encode(w *Writer) { w.Bytes(t.Data) }

// A RawSubobject is a subobject kept as bytes.
type RawSubobject struct {
	Type  SubobjectType
	Loose bool // the top bit of the first byte: L, or X in an XRO
	Data  []byte
	Err   *DecodeError // nil if the subobject is unknown, else why it is unreadable
}

// SubobjectType implements [Subobject].
func (s *RawSubobject) SubobjectType() SubobjectType { return s.Type }

// Decode implements [Codec].
func (s *RawSubobject) Decode(r *Reader) { s.Loose, s.Data = r.Loose(), r.Rest() }

// Encode implements [Codec].
func (s *RawSubobject) Encode(w *Writer) {
	w.Loose(s.Loose)
	w.Bytes(s.Data)
}

// A RawPayload is enterprise-specific information kept as bytes.
type RawPayload struct {
	Data []byte
	Err  *DecodeError // nil if the enterprise is unknown, else why Data is unreadable
}

// Decode implements [Codec].
func (p *RawPayload) Decode(r *Reader) { p.Data = r.Rest() }

// Encode implements [Codec].
func (p *RawPayload) Encode(w *Writer) { w.Bytes(p.Data) }
