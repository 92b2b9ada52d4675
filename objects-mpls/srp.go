package mpls

import "github.com/pcekit/pcekit/registry"

// ClassSRP is the class of [SRP].
const ClassSRP registry.Class = 33

// SRP ties a report or an error to the operation that caused it (RFC 8231,
// section 7.2).
type SRP struct {
	Flags SRPFlags `pcep:"flags=SRP"`
	// ID numbers the PCE's operations, from 1 to [MaxSRPID]. In a report, 0
	// means that none caused it.
	ID   uint32
	TLVs []registry.TLV
}

// MaxSRPID is the last SRP-ID before the numbers wrap round to 1.
const MaxSRPID = 1<<32 - 2

// SRPFlags is the flag word of an [SRP].
type SRPFlags uint32

// SRPRemove makes an initiation a deletion (RFC 8281, section 5.2).
const SRPRemove SRPFlags = 1

// NewSRP returns an SRP that names its setup type, unless that is the default.
func NewSRP(id uint32, setup SetupType) *SRP {
	srp := &SRP{ID: id}
	if setup != SetupRSVP {
		srp.TLVs = []registry.TLV{&PathSetupType{Type: setup}}
	}
	return srp
}

// ObjectCode implements [registry.Body].
func (*SRP) ObjectCode() (registry.Class, uint8) { return ClassSRP, 1 }

// Decode implements [registry.Codec].
func (s *SRP) Decode(r *registry.Reader) {
	s.Flags = SRPFlags(r.Uint32())
	s.ID = r.Uint32()
	s.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (s *SRP) Encode(w *registry.Writer) {
	w.Uint32(uint32(s.Flags))
	w.Uint32(s.ID)
	w.TLVs(s.TLVs)
}
