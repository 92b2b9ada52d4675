package stateful

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// recordFormat starts the key of every record. Records name nodes and links as a
// [topo.Target] does, since IDs differ from member to member.
const recordFormat = "1"

type recordKind string

const (
	routerRecord      recordKind = "router"
	lspRecord         recordKind = "lsp"
	reservationRecord recordKind = "reservation"
)

type recordKey struct {
	kind   recordKind
	router string
	id     uint32 // a PLSP-ID, or the number of a reservation
}

func (k recordKey) String() string {
	return recordFormat + "/" + string(k.kind) + "/" + url.PathEscape(k.router) + "/" + strconv.FormatUint(uint64(k.id), 10)
}

func parseRecordKey(s string) (recordKey, error) {
	parts := strings.Split(s, "/")
	if len(parts) != 4 || parts[0] != recordFormat {
		return recordKey{}, errors.New("it has a format that this program does not know")
	}
	router, err := url.PathUnescape(parts[2])
	id, idErr := strconv.ParseUint(parts[3], 10, 32)
	return recordKey{recordKind(parts[1]), router, uint32(id)}, errors.Join(err, idErr)
}

// sharedRouter says that a router is synchronised with the member.
type sharedRouter struct {
	Home string `json:"home,omitempty"`
}

// sharedLSP is an LSP as its router reported it to the member.
type sharedLSP struct {
	Name      []byte   `json:"name"`
	Head      string   `json:"head,omitempty"`
	Reports   [][]byte `json:"reports"`
	Groups    []byte   `json:"groups,omitempty"` // ASSOCIATION objects
	Delegated bool     `json:"delegated,omitempty"`
	Initiated bool     `json:"initiated,omitempty"`
	Stale     bool     `json:"stale,omitempty"`
	Changed   int64    `json:"changed"`
	Reason    string   `json:"reason,omitempty"`
	Problem   string   `json:"problem,omitempty"`
}

func (s *sharedLSP) headIn(network *topo.Snapshot) topo.NodeID {
	if n := network.NodeByName(s.Head); n != nil {
		return n.ID
	}
	return topo.NoNode
}

// sharedReservation is a placement that is not yet reported.
type sharedReservation struct {
	Router   []byte       `json:"router"`
	PLSPID   uint32       `json:"plsp_id,omitempty"`
	Head     string       `json:"head,omitempty"`
	Name     []byte       `json:"name"`
	Priority uint8        `json:"priority"`
	Holds    []sharedHold `json:"holds"`
}

type sharedHold struct {
	Link      topo.Target `json:"link"`
	Bandwidth int64       `json:"bps,omitempty"`
	Slots     []int16     `json:"slots,omitempty"`
}

// newRecord encodes one of the three types above, or nil.
func newRecord(key recordKey, content any) Record {
	r := Record{Key: key.String()}
	if content != nil {
		r.Value, _ = json.Marshal(content)
	}
	return r
}

// content returns what a record of ours says now, or nil.
func (e *Extension) content(key recordKey) any {
	network, r := e.topology.Snapshot(), e.routers[key.router]
	switch {
	case key.kind == reservationRecord:
		if op := e.reservations[key.id]; op != nil {
			return e.sharedReservation(op, network)
		}
	case r == nil:
	case key.kind == lspRecord:
		if l := r.byID.get(key.id); l != nil && l.is(isLocal) {
			return sharedOf(l, network)
		}
	case r.peer != nil && (r.peer.phase == synchronised || r.peer.phase == resynchronising):
		return &sharedRouter{Home: nameOf(network.Node(r.home), netip.Addr{})}
	}
	return nil
}

func sharedOf(l *entry, network *topo.Snapshot) *sharedLSP {
	s := &sharedLSP{
		Name: []byte(l.name), Head: nameOf(network.Node(l.head), netip.Addr{}), Changed: l.changed, Reason: l.reason,
		Delegated: l.is(isLive | isDelegated), Initiated: l.is(isInitiated), Stale: !l.is(isLive),
	}
	for i := range l.paths {
		s.Reports = append(s.Reports, []byte(l.paths[i].report))
	}
	for _, m := range l.groups() {
		s.Groups, _ = registry.AppendObjects(s.Groups, registry.Optional(m.object()))
	}
	if l.control != nil {
		s.Problem = l.control.problem
	}
	return s
}

func (e *Extension) sharedReservation(op *operation, network *topo.Snapshot) *sharedReservation {
	key := e.keyOf(op.entry)
	s := &sharedReservation{Router: []byte(op.peer.router.key), PLSPID: op.entry.id, Head: key.head, Name: []byte(key.name), Priority: op.claim.Priority}
	for h := range op.claim.Holds() {
		if link := network.Link(h.Link); link != nil && (h.Bandwidth > 0 || !h.Slots.Empty()) {
			s.Holds = append(s.Holds, sharedHold{network.TargetOf(link), int64(h.Bandwidth), slices.Collect(h.Slots.All())})
		}
	}
	return s
}

// reservationOf numbers an operation that takes anything, and returns its record
// and the links on which it does.
func (e *Extension) reservationOf(op *operation, network *topo.Snapshot) (r Record, links []topo.Target) {
	if op.claim == nil {
		return Record{}, nil
	}
	s := e.sharedReservation(op, network)
	for _, h := range s.Holds {
		links = append(links, h.Link)
	}
	if len(links) == 0 {
		return Record{}, nil
	}
	e.lastReservation = max(1, e.lastReservation+1)
	op.reservation, e.reservations[e.lastReservation] = e.lastReservation, op
	return newRecord(recordKey{kind: reservationRecord, id: op.reservation}, s), links
}

func decodeRecord[T any](r Record) (content *T, err error) {
	if r.Value != nil {
		content = new(T)
		err = json.Unmarshal(r.Value, content)
	}
	return content, err
}

// importRecord applies a record of the member with that bit in masks.
func (e *Extension) importRecord(bit uint8, r Record) error {
	key, err := parseRecordKey(r.Key)
	if err != nil {
		return err
	}
	switch key.kind {
	case routerRecord:
		s, err := decodeRecord[sharedRouter](r)
		if err == nil {
			e.importRouter(bit, key.router, s)
		}
		return err
	case lspRecord:
		s, err := decodeRecord[sharedLSP](r)
		if err != nil {
			return err
		}
		return e.importLSP(bit, key, s)
	case reservationRecord:
		s, err := decodeRecord[sharedReservation](r)
		if err == nil {
			e.importReservation([2]string{e.names[bit], r.Key}, s)
		}
		return err
	}
	return fmt.Errorf("its kind, %q, is not known", key.kind)
}

func (e *Extension) importRouter(bit uint8, key string, s *sharedRouter) {
	r := e.routerNamed(key)
	if r.others &^= 1 << bit; s != nil {
		r.others, r.told = r.others|1<<bit, s.Home
		e.claimNodes(r, e.topology.Snapshot())
	}
	e.wakeIntents(r)
	e.forgetIfIdle(r)
}

// importLSP merges another member's copy of an LSP into the one entry. What the
// router tells this member itself comes first.
func (e *Extension) importLSP(bit uint8, key recordKey, s *sharedLSP) error {
	r := e.routerNamed(key.router)
	defer e.forgetIfIdle(r)
	l := r.byID.get(key.id)
	if s == nil || s.Stale && l != nil && (l.others != 0 || l.is(isLive)) {
		if l == nil || l.others&(1<<bit) == 0 && (s != nil || l.is(isLocal)) {
			return nil
		}
		if e.disown(l, bit); l.stale() && s == nil {
			e.remove(l, "removed by the router")
		} else if l.stale() {
			e.expireLater(r)
		}
		return nil
	}
	if key.id == 0 || len(s.Reports) == 0 || len(s.Reports) > maxPaths {
		return errors.New("it has no PLSP-ID, or a wrong number of paths")
	}
	if s.Stale && (l != nil || r.peer != nil && r.peer.phase == synchronised || r.byName.get(string(s.Name)) != nil) {
		return nil // old news
	}
	if l == nil || !l.is(isLive) {
		var err error
		if l, err = e.install(r, key.id, s); err != nil {
			return err
		}
	}
	if s.Stale {
		e.expireLater(r)
		e.touch(l)
		return nil
	}
	owner := l.owner
	if l.others |= 1 << bit; s.Delegated {
		l.owner = bit + 1
	} else if l.owner == bit+1 {
		l.owner = 0
	}
	if s.Delegated && !l.is(isLive|isDelegated) {
		e.calm(l)
		if l.reason = s.Reason; s.Problem != "" {
			l.controlled().problem = s.Problem
			e.reviewGroups(l)
		}
	}
	e.show(l)
	if owner != 0 && l.owner == 0 && l.is(isLive) {
		e.review(l)
	}
	return nil
}

// install makes another member's copy of an LSP ours.
func (e *Extension) install(r *router, id uint32, s *sharedLSP) (*entry, error) {
	network := e.topology.Snapshot()
	read := func(otherwise assumed) (paths []path, last *reading, err error) {
		for _, report := range s.Reports {
			if last, err = e.reread(r.registry, string(report), network, otherwise); err != nil {
				return nil, nil, err
			}
			paths = append(paths, last.path)
		}
		return paths, last, nil
	}
	paths, rd, err := read(assumed{head: s.headIn(network)})
	if err != nil {
		return nil, err
	}
	groups, err := r.registry.DecodeObjects(s.Groups)
	if err != nil {
		return nil, err
	}
	l := e.locate(r, id, string(s.Name), rd.head, nil)
	e.setEnds(l, rd)
	if l.intent() != nil {
		if again, _, err := read(l.assumptions()); err == nil {
			paths = again
		}
	}
	if l.is(isLocal) {
		r.version = 0
		e.share(recordKey{lspRecord, r.key, id})
	}
	was := l.summary()
	e.recharge(l, func() {
		l.dropPaths()
		l.paths = append(l.paths, paths...)
	})
	l.flags, l.technology, l.changed, l.reason = isSettled, rd.technology, s.Changed, s.Reason
	l.set(isInitiated, s.Initiated)
	if e.setGroups(l, membershipsOf(groups)); l.summary().moved(was) {
		e.reviewGroups(l)
	}
	return l, nil
}

// disown notes that another member no longer has an LSP from its router.
func (e *Extension) disown(l *entry, bit uint8) {
	l.others &^= 1 << bit
	if l.owner == bit+1 {
		if l.owner = 0; l.is(isLive) {
			e.review(l)
		}
	}
	e.show(l)
}

func (e *Extension) importReservation(key [2]string, s *sharedReservation) {
	old := e.foreign[key]
	if s != nil {
		network := e.topology.Snapshot()
		holds := []algo.Hold{}
		for _, h := range s.Holds {
			if link := network.LinkByTarget(h.Link); link != nil {
				holds = append(holds, algo.Hold{Link: link.ID, Bandwidth: topo.Bandwidth(max(0, h.Bandwidth)), Slots: topo.Slots(h.Slots...)})
			}
		}
		op := &operation{entry: e.reserver(s), kind: opForeign, claim: new(newClaim(nil, 0, holds))}
		op.claim.Priority = min(s.Priority, topo.Priorities-1)
		e.begin(op)
		e.foreign[key] = op
	}
	if old != nil {
		e.release(key, old)
	}
}

// reserver returns the entry that another member's reservation is charged with,
// so that it shares links with the LSP's other paths.
func (e *Extension) reserver(s *sharedReservation) *entry {
	if r := e.routers[string(s.Router)]; r != nil && r.byID.get(s.PLSPID) != nil {
		return r.byID.get(s.PLSPID)
	}
	if in := e.intentFor(intentKey{s.Head, string(s.Name)}); in != nil {
		return in.entry
	}
	return &entry{head: topo.NoNode, tail: topo.NoNode, flags: isGone}
}

func (e *Extension) release(key [2]string, op *operation) {
	if e.foreign[key] == op {
		delete(e.foreign, key)
	}
	e.finish(op, nil)
}
