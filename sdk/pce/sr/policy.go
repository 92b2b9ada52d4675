package sr

import (
	"cmp"
	"hash/crc32"
	"slices"
	"sync"

	"github.com/pcekit/pcekit/core"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	codec "github.com/pcekit/pcekit/objects-mpls/sr"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
)

// Policy returns the object that, among the constraints of an LSP to create,
// makes it a candidate path of the SR Policy with that colour. The router gets it
// in the form that it understands.
//
// A preference of 0 means the usual one, 100. A colour of 0, like no object at
// all, means one made from the LSP's name, so that it is a policy of its own.
func Policy(color, preference uint32) registry.Object {
	return registry.Optional(codec.NewCiscoPolicy(color, preference))
}

// Color returns the colour of an LSP's SR Policy: the one that its router reports,
// else the one that it was created with.
func Color(l *stateful.LSP) (uint32, bool) {
	for _, p := range l.Paths {
		if color, _ := policyOf(p.Report); color != 0 {
			return color, true
		}
	}
	color, _ := policyOf(l.Constraints)
	if color == 0 && l.Created && l.Technology == mpls.SetupSR.String() {
		color = colorOf(l.Name)
	}
	return color, color != 0
}

// BindingLabel returns the label that steers traffic into an LSP of any setup
// type, if its router has reported one.
func BindingLabel(l *stateful.LSP) (uint32, bool) {
	for _, p := range l.Paths {
		if lsp := registry.First[mpls.LSP](p.Report); lsp != nil {
			if label, ok := codec.BindingLabel(lsp); ok {
				return label, true
			}
		}
	}
	return 0, false
}

// policyOf returns the colour and preference that objects state in any form, or
// zeros.
func policyOf(objects []registry.Object) (color, preference uint32) {
	if c, ok := candidateOf(objects); ok {
		return c.Color, c.Preference
	}
	return codec.CiscoPolicyOf(objects)
}

// colorOf makes a colour from a name, far above those that people choose.
func colorOf(name string) uint32 {
	const first = 1 << 30
	return first + crc32.ChecksumIEEE([]byte(name))%first
}

func isPolicyAssociation(o registry.Object) bool {
	a, ok := o.Body.(*association.Association)
	return ok && a.Type == association.TypePolicy
}

func isCiscoPolicy(o registry.Object) bool {
	return core.FirstPayload[codec.CiscoPolicy]([]registry.Object{o}) != nil
}

func candidateOf(objects []registry.Object) (association.Candidate, bool) {
	for a := range registry.All[association.Association](objects) {
		if a.Type == association.TypePolicy && a.Flags&association.Remove == 0 {
			c, err := a.Candidate()
			return c, err == nil
		}
	}
	return association.Candidate{}, false
}

// takePolicy claims the objects that name a request's policy. They do not
// constrain its path.
func takePolicy(r *pce.Request) {
	for _, o := range r.Objects {
		if isPolicyAssociation(o) || isCiscoPolicy(o) {
			r.Take(o.Body)
		}
	}
}

// policyFor returns the object that names the policy of an LSP to create.
func (p peer) policyFor(name string, ends *core.EndPoints, constraints []registry.Object) registry.Object {
	color, preference := policyOf(constraints)
	color, preference = cmp.Or(color, colorOf(name)), cmp.Or(preference, association.DefaultPreference)
	if p.policies == nil {
		return Policy(color, preference)
	}
	c, given := candidateOf(constraints)
	if !given {
		c = association.Candidate{
			Headend: ends.Source, Color: color, Endpoint: ends.Destination, Name: name, Preference: preference,
			ID: association.CandidateID{Origin: association.OriginPCEP, Discriminator: crc32.ChecksumIEEE([]byte(name))},
		}
	}
	return registry.Optional(c.Association())
}

// policies are the candidate paths that one session has reported. There is at
// most one for each PLSP-ID.
type policies struct {
	// strict says that the router has the capability of RFC 9862, and not only
	// the association type, as those built on its drafts do.
	strict bool

	mu     sync.Mutex
	byLSP  map[uint32]candidate
	owners map[candidate]struct{}
}

type candidate struct {
	policy association.Group
	id     association.CandidateID
}

func newPolicies(strict bool) *policies {
	return &policies{strict: strict, byLSP: map[uint32]candidate{}, owners: map[candidate]struct{}{}}
}

// check applies RFC 9862, sections 4 to 4.2 and 5.1, to a report.
func (ps *policies) check(lsp *mpls.LSP, report []registry.Object) error {
	if ps == nil {
		if slices.ContainsFunc(report, isPolicyAssociation) {
			return registry.Errorf(association.ErrPolicyCapabilityMissing, "the peer's Open does not offer SR Policies").Ending(registry.ScopeSession)
		}
		return nil
	}
	ps.mu.Lock()
	defer ps.mu.Unlock()
	was, known := ps.byLSP[lsp.PLSPID]
	c, stated := candidateOf(report)
	if lsp.Flags.Has(mpls.LSPRemove) {
		delete(ps.byLSP, lsp.PLSPID)
		delete(ps.owners, was)
		return nil
	}
	if !stated {
		if ps.strict && !known {
			return registry.Errorf(association.ErrPolicyMissing, "LSP %d is in no SR Policy", lsp.PLSPID)
		}
		return nil
	}
	is := candidate{c.Association().Group(), c.ID}
	switch _, taken := ps.owners[is]; {
	case known && is.policy != was.policy:
		return registry.Errorf(association.ErrPolicyMismatch, "LSP %d has changed its policy", lsp.PLSPID)
	case known && is != was, !known && taken:
		return registry.Errorf(association.ErrCandidateMismatch, "LSP %d has changed its candidate path ID, or shares it", lsp.PLSPID)
	}
	ps.byLSP[lsp.PLSPID], ps.owners[is] = is, struct{}{}
	return nil
}
