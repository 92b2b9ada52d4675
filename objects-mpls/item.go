package mpls

import (
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// An Item is one report of a PCRpt, one update of a PCUpd, or one request of a
// PCInitiate. Its fields are in the order in which they are sent.
//
// Objects of other modules land in Head if they come before the first ERO and
// in a path's Attributes if they come after. Where an RFC allows both, look in
// the objects that the item was parsed from. A tree (RFC 8623) has all of its
// END-POINTS and routes in Head, what was signalled in Actual, what follows them
// in Attributes, and ERO nil.
type Item struct {
	// SRP is nil in a report that has none, and in the 2012 dialect.
	SRP *SRP
	LSP *LSP
	// Head are the objects ahead of the path: END-POINTS, ASSOCIATION.
	Head []registry.Object
	// Path is the primary path.
	Path
	// Backups are the further paths that the 2012 draft allows.
	Backups []Path
}

// A Path is an intended route with its attributes, and in a report what was
// really set up.
type Path struct {
	// ERO is nil if the object is absent. One with no hops means no path.
	ERO *core.ERO
	// Actual are the BANDWIDTH and METRICs that were signalled. They are sent
	// only with an RRO, as they would otherwise be read as Attributes.
	Actual []registry.Object
	RRO    *core.RRO
	// Attributes are what is asked of the path: LSPA, BANDWIDTH, METRIC, IRO,
	// and whatever else follows.
	Attributes []registry.Object
}

// ParseItem sorts the objects of one item, as [registry.Registry.Check] gives
// them. LSP is not nil if the item passed the check. The result shares memory
// with objects, and making it allocates nothing for an item in RFC order.
//
// Objects between an ERO and an RRO are Actual if RFC 8231 allows all of them
// there. An LSPA or a bound among them shows the order of the drafts, in which
// they are Attributes.
func ParseItem(objects []registry.Object) Item {
	var it Item
	first := len(objects) // of the paths
	for i, o := range objects {
		switch body := o.Body.(type) {
		case *SRP:
			it.SRP = body
		case *LSP:
			it.LSP = body
		case *core.ERO:
			first = min(first, i)
		}
	}
	if it.LSP != nil && it.LSP.Flags.Has(lspTree) {
		it.Head, it.Path = parseTree(withoutIdentity(objects))
		return it
	}
	it.Head = withoutIdentity(objects[:first])
	for rest := withoutIdentity(objects[first:]); len(rest) > 0; {
		n := 1
		for n < len(rest) && !is[*core.ERO](rest[n]) {
			n++
		}
		if it.ERO == nil {
			it.Path = parsePath(rest[:n])
		} else {
			it.Backups = append(it.Backups, parsePath(rest[:n]))
		}
		rest = rest[n:]
	}
	return it
}

const classSERO, classSRRO, classS2LS = 29, 30, 41

// parseTree cuts a tree's objects after the last of its END-POINTS and routes,
// and takes out what it signalled (RFC 8623, section 6.1).
func parseTree(objects []registry.Object) (head []registry.Object, p Path) {
	shape := [...]registry.Class{core.ClassEndPoints, core.ClassERO, core.ClassRRO, classSERO, classSRRO, classS2LS}
	n := len(objects)
	for n > 0 && !slices.Contains(shape[:], objects[n-1].Class()) {
		n--
	}
	head, p.Attributes = window(objects[:n]), window(objects[n:])
	end := startOfRecords(head)
	start := end
	for start > 0 && !onlyIntended(head[start-1]) && (head[start-1].Class() == core.ClassBandwidth || head[start-1].Class() == core.ClassMetric) {
		start--
	}
	if start < end {
		head, p.Actual = slices.Concat(head[:start], head[end:]), window(head[start:end])
	}
	return head, p
}

// startOfRecords returns where a tree's recorded routes start, with their
// END-POINTS and S2LS, or -1 if it has none.
func startOfRecords(head []registry.Object) int {
	at := slices.IndexFunc(head, func(o registry.Object) bool { return o.Class() == core.ClassRRO || o.Class() == classSRRO })
	for _, class := range [...]registry.Class{classS2LS, core.ClassEndPoints} {
		if at > 0 && head[at-1].Class() == class {
			at--
		}
	}
	return at
}

func is[T registry.Body](o registry.Object) bool {
	_, ok := o.Body.(T)
	return ok
}

// withoutIdentity leaves out the SRP and LSP objects.
func withoutIdentity(objects []registry.Object) []registry.Object {
	identifies := func(o registry.Object) bool { return is[*SRP](o) || is[*LSP](o) }
	for len(objects) > 0 && identifies(objects[0]) {
		objects = objects[1:]
	}
	if slices.ContainsFunc(objects, identifies) {
		objects = slices.DeleteFunc(slices.Clone(objects), identifies)
	}
	return window(objects)
}

// window makes part of a list safe to append to, and nil if it is empty.
func window(objects []registry.Object) []registry.Object {
	if len(objects) == 0 {
		return nil
	}
	return slices.Clip(objects)
}

// parsePath sorts an ERO and the objects up to the next.
func parsePath(objects []registry.Object) Path {
	p, rest := Path{ERO: objects[0].Body.(*core.ERO)}, objects[1:]
	at := slices.IndexFunc(rest, is[*core.RRO])
	if at < 0 {
		p.Attributes = window(rest)
		return p
	}
	p.RRO = rest[at].Body.(*core.RRO)
	if slices.ContainsFunc(rest[:at], onlyIntended) {
		p.Attributes = slices.Concat(rest[:at], rest[at+1:])
	} else {
		p.Actual, p.Attributes = window(rest[:at]), window(rest[at+1:])
	}
	return p
}

// onlyIntended reports whether an object can only be a constraint.
func onlyIntended(o registry.Object) bool {
	switch body := o.Body.(type) {
	case *core.LSPA, *core.IRO, *core.XRO:
		return true
	case *core.Metric:
		return body.Bound
	}
	return false
}

// Bandwidth returns the bandwidth that is intended for the path, else the one
// that was signalled, else false.
func (p *Path) Bandwidth() (core.ByteRate, bool) {
	for _, objects := range [...][]registry.Object{p.Attributes, p.Actual} {
		if b := registry.First[core.Bandwidth](objects); b != nil {
			return b.Rate, true
		}
		if b := registry.First[core.ExistingBandwidth](objects); b != nil {
			return b.Rate, true
		}
	}
	return 0, false
}

// SRPID returns the SRP-ID, which is 0 without an SRP.
func (it *Item) SRPID() uint32 {
	if it.SRP == nil {
		return 0
	}
	return it.SRP.ID
}

// Setup returns the setup type, which is [SetupRSVP] unless the SRP names one.
func (it *Item) Setup() SetupType {
	if it.SRP == nil {
		return SetupRSVP
	}
	return SetupOf(it.SRP.TLVs)
}

// AppendTo appends the objects of the item in the order of RFC 8231. SRP, LSP,
// ERO and RRO have the P flag clear.
func (it *Item) AppendTo(objects []registry.Object) []registry.Object {
	if it.SRP != nil {
		objects = append(objects, registry.Optional(it.SRP))
	}
	if it.LSP != nil {
		objects = append(objects, registry.Optional(it.LSP))
	}
	head := it.Head
	if it.RRO == nil && len(it.Actual) > 0 {
		if at := startOfRecords(head); at >= 0 {
			head = slices.Concat(head[:at], it.Actual, head[at:])
		}
	}
	objects = it.appendTo(append(objects, head...))
	for i := range it.Backups {
		objects = it.Backups[i].appendTo(objects)
	}
	return objects
}

func (p *Path) appendTo(objects []registry.Object) []registry.Object {
	if p.ERO != nil {
		objects = append(objects, registry.Optional(p.ERO))
	}
	if p.RRO != nil {
		objects = append(append(objects, p.Actual...), registry.Optional(p.RRO))
	}
	return append(objects, p.Attributes...)
}

// NewMessage returns a PCRpt, PCUpd or PCInitiate of the given items.
func NewMessage(t registry.MessageType, items ...Item) registry.Message {
	const usual = 6 // objects in an item
	objects := make([]registry.Object, 0, usual*len(items))
	for i := range items {
		objects = items[i].AppendTo(objects)
	}
	return registry.NewMessage(t, objects...)
}

// EndOfSync returns the report that ends state synchronisation (RFC 8231,
// section 5.6). Give it a [DBVersion] where versions are in use.
func EndOfSync(tlvs ...registry.TLV) Item {
	return Item{LSP: &LSP{TLVs: append([]registry.TLV{&Identifiers{}}, tlvs...)}, Path: Path{ERO: &core.ERO{}}}
}

// Deletion returns the request of a PCInitiate that removes an LSP (RFC 8281,
// section 5.4). PLSP-ID 0 removes all that were initiated and are delegated to
// the sender.
func Deletion(srpID, plspID uint32, setup SetupType) Item {
	srp := NewSRP(srpID, setup)
	srp.Flags = SRPRemove
	return Item{SRP: srp, LSP: &LSP{PLSPID: plspID, Flags: LSPDelegate}}
}
