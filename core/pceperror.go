package core

import "github.com/pcekit/pcekit/registry"

// PCEPError is the PCEP-ERROR object (RFC 5440, section 7.15).
type PCEPError struct {
	Code registry.ErrorCode
	TLVs []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*PCEPError) ObjectCode() (registry.Class, uint8) { return ClassError, 1 }

// Decode implements [registry.Codec].
func (o *PCEPError) Decode(r *registry.Reader) {
	r.Reserved(2)
	o.Code = registry.ErrorCode(r.Uint16())
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *PCEPError) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(uint16(o.Code))
	w.TLVs(o.TLVs)
}

// RequestMissing is the TLV that names a request of a synchronised set which
// never came, with [ErrSyncRequestMissing].
type RequestMissing struct {
	RequestID uint32
}

// TLVType implements [registry.TLV].
func (*RequestMissing) TLVType() registry.TLVType { return TLVRequestMissing }

// Decode implements [registry.Codec].
func (t *RequestMissing) Decode(r *registry.Reader) { t.RequestID = r.Uint32() }

// Encode implements [registry.Codec].
func (t *RequestMissing) Encode(w *registry.Writer) { w.Uint32(t.RequestID) }

// ErrorMessage returns the PCErr that reports errors, in order. It clears the
// P flag of the RP and other objects that they name, as section 7.4 requires.
func ErrorMessage(errs ...*registry.Error) registry.Message {
	m := registry.NewMessage(MsgPCErr)
	for _, e := range errs {
		for _, o := range e.Objects {
			m.Objects = append(m.Objects, registry.Optional(o.Body))
		}
		m.Objects = append(m.Objects, registry.Optional(&PCEPError{Code: e.Code, TLVs: e.TLVs}))
		for _, code := range e.Also {
			m.Objects = append(m.Objects, registry.Optional(&PCEPError{Code: code}))
		}
		m.Objects = append(m.Objects, e.After...)
	}
	return m
}

// Errors returns what a received PCErr reports, one for each PCEP-ERROR object,
// with the RPs or SRPs that it is about in Objects and its name in Reason. An
// error about no request has [registry.ScopeMessage]. It reads what it can of a
// PCErr that breaks the grammar.
func Errors(reg *registry.Registry, m registry.Message) []*registry.Error {
	var parts registry.Parts
	_ = reg.Check(m, &parts) // only the cutting is wanted
	var errs []*registry.Error
	for _, item := range parts.Items {
		var about, after []registry.Object
		seen := false
		for _, o := range item.Objects {
			switch class := o.Class(); {
			case class == ClassError:
				seen = true
			case class == ClassRP || !seen && class != ClassOpen:
				about = append(about, o)
			default:
				after = append(after, o)
			}
		}
		scope := registry.ScopeRequest
		if about == nil {
			scope = registry.ScopeMessage
		}
		for e := range registry.All[PCEPError](item.Objects) {
			errs = append(errs, &registry.Error{
				Code: e.Code, Scope: scope, Reason: reg.ErrorName(e.Code), Objects: about, TLVs: e.TLVs, After: after,
			})
		}
	}
	return errs
}
