package mpls

import (
	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// The TLVs of RFC 8232.
const (
	TLVDBVersion registry.TLVType = 23
	TLVSpeakerID registry.TLVType = 24
)

// DBVersion is the version of a PCC's LSP database, in an Open or a report
// (RFC 8232, section 3.3.1).
type DBVersion struct{ Version uint64 }

// Valid reports whether the version is not one of the two reserved values.
func (t *DBVersion) Valid() bool { return t.Version != 0 && t.Version != 1<<64-1 }

// TLVType implements [registry.TLV].
func (*DBVersion) TLVType() registry.TLVType { return TLVDBVersion }

// Decode implements [registry.Codec].
func (t *DBVersion) Decode(r *registry.Reader) { t.Version = r.Uint64() }

// Encode implements [registry.Codec].
func (t *DBVersion) Encode(w *registry.Writer) { w.Uint64(t.Version) }

// SpeakerID identifies a speaker whatever its address (RFC 8232, section
// 3.3.2). In an LSP object it is the PCE that created the LSP. It may hold any
// bytes.
type SpeakerID struct{ ID string }

// TLVType implements [registry.TLV].
func (*SpeakerID) TLVType() registry.TLVType { return TLVSpeakerID }

// Decode implements [registry.Codec].
func (t *SpeakerID) Decode(r *registry.Reader) { t.ID = field.ReadName(r) }

// Encode implements [registry.Codec].
func (t *SpeakerID) Encode(w *registry.Writer) { field.WriteName(w, t.ID) }
