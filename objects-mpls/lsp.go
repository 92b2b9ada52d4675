package mpls

import (
	"fmt"

	"github.com/pcekit/pcekit/objects-mpls/internal/field"
	"github.com/pcekit/pcekit/registry"
)

// ClassLSP is the class of [LSP].
const ClassLSP registry.Class = 32

// LSP names an LSP and gives its state (RFC 8231, section 7.3).
type LSP struct {
	// PLSPID is the PCC's number for the LSP, from 1 to [MaxPLSPID].
	PLSPID uint32 `json:"plsp_id"`
	// Flags holds every flag bit but the three of State.
	Flags LSPFlags `pcep:"flags=LSP"`
	State State
	TLVs  []registry.TLV
}

// MaxPLSPID is the highest PLSP-ID that can name an LSP.
const MaxPLSPID = 1<<20 - 2

// LSPFlags is the 12-bit flag field of an [LSP].
type LSPFlags uint16

// The flags of an [LSP]. Other modules define more.
const (
	LSPDelegate       LSPFlags = 1 << 0
	LSPSync           LSPFlags = 1 << 1
	LSPRemove         LSPFlags = 1 << 2
	LSPAdministrative LSPFlags = 1 << 3  // the LSP is meant to be up
	LSPCreate         LSPFlags = 1 << 7  // a PCE initiated it (RFC 8281)
	LSPAllocate       LSPFlags = 1 << 11 // the PCE allocates the binding (RFC 9604)

	// lspTree is RFC 8623's N flag. A tree has identifiers of its own.
	lspTree LSPFlags = 1 << 8

	flagBits            = 12
	stateShift          = 4
	stateMask  LSPFlags = 7 << stateShift
)

// Has reports whether all of the given flags are set.
func (f LSPFlags) Has(flags LSPFlags) bool { return f&flags == flags }

// State is the operational state of an LSP.
type State uint8

// The operational states.
const (
	StateDown   State = iota
	StateUp           // signalled
	StateActive       // carrying traffic
	StateGoingDown
	StateGoingUp
)

// String returns a word such as "up" or "going-down".
func (s State) String() string {
	if names := [...]string{"down", "up", "active", "going-down", "going-up"}; int(s) < len(names) {
		return names[s]
	}
	return fmt.Sprintf("state %d", uint8(s))
}

// ObjectCode implements [registry.Body].
func (*LSP) ObjectCode() (registry.Class, uint8) { return ClassLSP, 1 }

// Decode implements [registry.Codec].
func (l *LSP) Decode(r *registry.Reader) {
	word := r.Uint32()
	flags := LSPFlags(word & (1<<flagBits - 1))
	l.PLSPID, l.Flags, l.State = word>>flagBits, flags&^stateMask, State(flags&stateMask>>stateShift)
	l.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (l *LSP) Encode(w *registry.Writer) {
	state := LSPFlags(l.State) << stateShift
	switch {
	case l.PLSPID>>(32-flagBits) != 0:
		w.Failf("PLSP-ID %d does not fit in 20 bits", l.PLSPID)
	case l.Flags>>flagBits != 0 || l.Flags&stateMask != 0:
		w.Failf("LSP flags %#x are outside the flag field", l.Flags)
	case state&^stateMask != 0:
		w.Failf("%s does not fit in 3 bits", l.State)
	}
	w.Uint32(l.PLSPID<<flagBits | uint32(l.Flags|state))
	w.TLVs(l.TLVs)
}

// EndsSync reports whether a report with this object marks the end of state
// synchronisation (RFC 8231, section 5.6).
func (l *LSP) EndsSync() bool { return l.PLSPID == 0 && !l.Flags.Has(LSPSync) }

// Name returns the symbolic path name, or "".
func (l *LSP) Name() string {
	if t := registry.FirstTLV[SymbolicName](l.TLVs); t != nil {
		return t.Name
	}
	return ""
}

// Identifiers returns the LSP-IDENTIFIERS TLV of either family, or nil.
func (l *LSP) Identifiers() *Identifiers { return registry.FirstTLV[Identifiers](l.TLVs) }

// TLVSymbolicName is the type of [SymbolicName].
const TLVSymbolicName registry.TLVType = 17

// SymbolicName is the name that an LSP keeps across sessions (RFC 8231, section
// 7.3.2). It comes from the peer, and need not be printable.
type SymbolicName struct{ Name string }

// TLVType implements [registry.TLV].
func (*SymbolicName) TLVType() registry.TLVType { return TLVSymbolicName }

// Decode implements [registry.Codec].
func (t *SymbolicName) Decode(r *registry.Reader) { t.Name = field.ReadName(r) }

// Encode implements [registry.Codec].
func (t *SymbolicName) Encode(w *registry.Writer) { field.WriteName(w, t.Name) }
