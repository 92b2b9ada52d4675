package stateful

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/registry"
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

func decodeRecord[T any](r Record) (content *T, err error) {
	if r.Value != nil {
		content = new(T)
		err = json.Unmarshal(r.Value, content)
	}
	return content, err
}

// inherit applies a record of a member that is gone.
func (e *Extension) inherit(r Record) error {
	key, err := parseRecordKey(r.Key)
	switch {
	case err != nil || r.Value == nil:
	case key.kind == lspRecord:
		var s *sharedLSP
		if s, err = decodeRecord[sharedLSP](r); err == nil {
			s.Stale = true
			err = e.importLSP(MaxMembers-1, key, s) // no member has that bit
		}
	case key.kind == reservationRecord:
		var s *sharedReservation
		if s, err = decodeRecord[sharedReservation](r); err == nil {
			e.linger(e.reserveFor(s))
		}
	}
	return err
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
		e.purgeIfServed(r) // the member has published all its LSPs before this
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
	if s.Stale && (l != nil || r.others != 0 || r.peer != nil && r.peer.phase == synchronised || r.byName.get(string(s.Name)) != nil) {
		return nil // old news
	}
	// A member that only listens may lag behind the one that moves the LSP.
	lagging := l != nil && l.owner != 0 && l.owner != bit+1 && !s.Delegated && l.name == string(s.Name)
	if l == nil || !l.is(isLive) && !lagging {
		var err error
		if l, err = e.install(r, key.id, s); err != nil {
			return err
		}
		e.releaseReported(l)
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
		} else if l.control != nil {
			l.control.problem = ""
		}
	}
	e.show(l)
	if owner != 0 && l.owner == 0 && l.is(isLive) {
		e.touch(l)
		e.review(l)
	}
	return nil
}

// install makes another member's copy of an LSP ours.
func (e *Extension) install(r *router, id uint32, s *sharedLSP) (*entry, error) {
	network := e.topology.Snapshot()
	e.milestones.add(network)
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
			e.touch(l) // the others have passed over our copy
			e.review(l)
		}
	}
	e.show(l)
}
