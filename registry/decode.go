package registry

import (
	"encoding/binary"
	"fmt"
	"math/bits"
)

const (
	headerLen          = 4 // of a message, an object and a TLV alike
	subobjectHeaderLen = 2
	flagP              = 0x02
	flagI              = 0x01
	flagLoose          = 0x80

	// maxDepth bounds elements within elements. The RFCs need three levels.
	maxDepth = 8
)

// DecodeObjects decodes a list of objects, each with its common header. It
// fails, with a [*DecodeError], only if the objects' lengths do not add up to b
// or a codec panics.
//
// The result does not refer to b, and stays valid for ever. Its parts are cut
// from blocks of about 2 kB that other results share, so a long-lived table
// should copy out the values that it needs instead of keeping the objects.
func (r *Registry) DecodeObjects(b []byte) ([]Object, error) {
	objects, _, err := r.decode(b, 0)
	return objects, err
}

// decode returns the objects in b and the copy of b that they refer to.
func (r *Registry) decode(b []byte, base int) (objects []Object, source []byte, err error) {
	count, err := countObjects(b, base)
	if count == 0 {
		return nil, nil, err
	}
	rd := r.readers.Get().(*Reader)
	defer func() {
		// Input never gets here. A vendor's bug costs one session, not the process.
		if p := recover(); p != nil {
			objects, source = nil, nil
			err = &DecodeError{Element: "object", Offset: base + rd.pos, Cause: fmt.Sprint("its codec panicked: ", p)}
		}
	}()
	rd.account(len(b), &r.slots)
	source = rd.bytes.take(len(b))
	copy(source, b)
	rd.data, rd.pos, rd.base = source, 0, base
	objects = rd.objects.take(count)
	for i := range objects {
		rd.object(&objects[i])
	}
	rd.data = nil
	r.readers.Put(rd)
	return objects, source, nil
}

func countObjects(b []byte, base int) (int, error) {
	count := 0
	for pos := 0; pos < len(b); count++ {
		left, cause := len(b)-pos, ""
		if left < headerLen {
			cause = fmt.Sprintf("%d bytes are too few for a header", left)
		} else if n := int(binary.BigEndian.Uint16(b[pos+2:])); n < headerLen || n%4 != 0 {
			cause = fmt.Sprintf("class %d has length %d, which is not a positive multiple of 4", b[pos], n)
		} else if n > left {
			cause = fmt.Sprintf("class %d has length %d, but %d bytes are left", b[pos], n, left)
		} else {
			pos += n
			continue
		}
		return 0, &DecodeError{Element: "object", Offset: base + pos, Cause: cause}
	}
	return count, nil
}

// enter points the Reader at the content of an element.
func (r *Reader) enter(start, end int, holder Holder, code int) {
	r.pos, r.start, r.end = start, start, end
	r.holder, r.code = holder, code
}

// leave returns why the element was unreadable, if it was. Up to slack unread
// bytes count as padding.
func (r *Reader) leave(name string, slack int) *DecodeError {
	if r.err == nil && r.overrun == 0 && r.end-r.pos <= slack {
		return nil
	}
	return r.failure(name)
}

func (r *Reader) failure(name string) *DecodeError {
	if left := r.overrun - 1; left >= 0 {
		r.pos, r.overrun = r.end-left, 0
		r.Failf("too short: the next field needs more than the %d bytes left", left)
	}
	r.Failf("too long: %d bytes are left after the last field", r.Len())
	err := r.err
	err.Element, r.err = name, nil
	return err
}

// content rewinds and returns all of the element's bytes.
func (r *Reader) content() []byte {
	r.pos = r.start
	return r.Rest()
}

// descend reports whether the current element may hold further ones.
func (r *Reader) descend() bool {
	if r.depth == maxDepth {
		r.Failf("elements are nested more than %d deep", maxDepth)
	}
	return r.ok()
}

func (r *Reader) object(o *Object) {
	header := r.data[r.pos : r.pos+headerLen]
	class, kind := Class(header[0]), header[1]>>4
	o.P, o.I = header[1]&flagP != 0, header[1]&flagI != 0
	r.enter(r.pos+headerLen, r.pos+int(binary.BigEndian.Uint16(header[2:])), InObject(class), int(kind))
	var err *DecodeError
	if def := r.registry.object(class, kind); def != nil {
		o.Body = r.bodySource.of(def)()
		o.Body.Decode(r)
		if err = r.leave(def.name, 3); err == nil {
			r.pos = r.end
			return
		}
	}
	o.Body = &RawObject{Class: class, Type: kind, Data: r.content(), Err: err}
}

// TLVs reads all that is left as TLVs. A codec defined for the element that
// holds them wins over one defined for everywhere.
func (r *Reader) TLVs() []TLV {
	if r.Len() == 0 {
		return nil
	}
	return r.tlvList(true)
}

// SubTLVs reads all that is left as TLVs that have a numbering of their own:
// only codecs defined for the element that holds them apply.
func (r *Reader) SubTLVs() []TLV { return r.tlvList(false) }

func (r *Reader) tlvList(global bool) []TLV {
	count := r.countTLVs()
	if count == 0 || !r.descend() {
		return nil
	}
	outer, tlvs := r.frame, r.tlvs.take(count)
	r.depth++
	for i := range tlvs {
		kind := TLVType(binary.BigEndian.Uint16(r.data[r.pos:]))
		n := int(binary.BigEndian.Uint16(r.data[r.pos+2:]))
		r.enter(r.pos+headerLen, r.pos+headerLen+n, InTLV(kind), int(kind))
		tlvs[i] = r.tlv(kind, r.registry.tlv(kind, outer.holder, global))
		r.pos = r.end + padding(n)
	}
	r.depth--
	r.frame, r.pos = outer, outer.end
	return tlvs
}

// countTLVs checks the framing of the TLVs ahead. The last may lack its
// padding, as senders differ on whether a parent's length includes it.
func (r *Reader) countTLVs() int {
	count := 0
	for pos := r.pos; pos < r.end; count++ {
		left := r.end - pos - headerLen
		if left < 0 {
			r.pos = pos
			r.Failf("%d bytes are too few for a TLV header", r.Len())
			return 0
		}
		n := int(binary.BigEndian.Uint16(r.data[pos+2:]))
		if n > left {
			r.pos = pos
			r.Failf("TLV %d has length %d, but %d bytes are left", binary.BigEndian.Uint16(r.data[pos:]), n, left)
			return 0
		}
		pos += headerLen + n + padding(n)
	}
	return count
}

func (r *Reader) tlv(kind TLVType, def *definition[TLV]) TLV {
	var err *DecodeError
	if def != nil {
		t := r.tlvSource.of(def)()
		t.Decode(r)
		if err = r.leave(def.name, 0); err == nil {
			return t
		}
	}
	return &RawTLV{Type: kind, Data: r.content(), Err: err}
}

// Subobjects reads all that is left as the subobjects of one kind of route.
func (r *Reader) Subobjects(route RouteKind) []Subobject {
	count := r.countSubobjects()
	if count == 0 || !r.descend() {
		return nil
	}
	table := &r.registry.subobjects[bits.TrailingZeros8(uint8(route))]
	outer, list := r.frame, r.subobjects.take(count)
	r.depth++
	for i := range list {
		first := r.data[r.pos]
		kind, loose := first&^flagLoose, first&flagLoose != 0
		def, code := table[kind], int(kind)
		if loose {
			code |= looseCode
			if route == Recorded {
				def = nil // an RRO has no L bit: these are types 128 and up
			}
		}
		r.enter(r.pos+subobjectHeaderLen, r.pos+int(r.data[r.pos+1]), holderSubobject, code)
		var err *DecodeError
		if def != nil {
			list[i] = r.subobjectSource.of(def)()
			list[i].Decode(r)
			if err = r.leave(def.name, 0); err == nil {
				continue
			}
		}
		list[i] = &RawSubobject{Type: SubobjectType(kind), Loose: loose, Data: r.content(), Err: err}
	}
	r.depth--
	r.frame = outer
	return list
}

func (r *Reader) countSubobjects() int {
	count := 0
	for pos := r.pos; pos < r.end; count++ {
		left := r.end - pos
		if left < subobjectHeaderLen {
			r.pos = pos
			r.Failf("one byte is too few for a subobject header")
			return 0
		}
		n := int(r.data[pos+1])
		if n < subobjectHeaderLen || n > left {
			r.pos = pos
			r.Failf("subobject %d has length %d, where 2 to %d would fit", r.data[pos]&^flagLoose, n, left)
			return 0
		}
		pos += n
	}
	return count
}

// Payload reads all that is left with the codec of an enterprise number
// (RFC 7470), or else as a [*RawPayload].
func (r *Reader) Payload(enterprise uint32) Codec {
	def := r.registry.enterprises[enterprise]
	if def == nil || !r.descend() {
		return &RawPayload{Data: r.Rest()}
	}
	outer := r.frame
	r.depth++
	r.enter(r.pos, r.end, InEnterprise(enterprise), 0)
	payload := r.payloadSource.of(def)()
	payload.Decode(r)
	if err := r.leave(def.name, 3); err != nil {
		payload = &RawPayload{Data: r.content(), Err: err}
	}
	r.depth--
	r.frame, r.pos = outer, outer.end
	return payload
}
