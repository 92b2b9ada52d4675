package pcc

import (
	"math"

	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
)

// A family is the LSPs of one path protection group. They have one tunnel ID
// (RFC 8745, section 4.5), and so draw their LSP IDs from one series.
type family struct {
	group               association.Group
	tunnelID, lastLSPID uint16
	members             int
}

// number gives a new LSP its tunnel ID. head has its associations.
func (r *Router) number(t *tunnel, head []registry.Object) {
	t.TunnelID = uint16(t.PLSPID)
	for a := range registry.All[association.Association](head) {
		if a.Type != association.TypeProtection || a.Flags&association.Remove != 0 {
			continue
		}
		if t.family = r.families[a.Group()]; t.family == nil {
			t.family = &family{group: a.Group(), tunnelID: t.TunnelID}
			r.families[a.Group()] = t.family
		}
		t.family.members++
		t.family.lastLSPID, t.TunnelID = max(t.family.lastLSPID, t.LSPID), t.family.tunnelID
		return
	}
}

func (r *Router) leaveFamily(t *tunnel) {
	if f := t.family; f != nil {
		if f.members--; f.members == 0 {
			delete(r.families, f.group)
		}
	}
}

func (t *tunnel) nextLSPID() uint16 {
	if t.family == nil {
		return t.LSPID%math.MaxUint16 + 1
	}
	t.family.lastLSPID = t.family.lastLSPID%math.MaxUint16 + 1
	return t.family.lastLSPID
}
