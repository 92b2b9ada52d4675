package stateful

import (
	"cmp"
	"encoding/base64"
	"encoding/json"
	"slices"
	"strings"

	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Filter selects LSPs. Its zero value selects all; each field that is set narrows it.
type Filter struct {
	// Router is an [LSP.PCC], or the name or an address of the head end.
	Router string
	// Tail is the name or an address of the destination.
	Tail string
	// Name is part of the name, in any case.
	Name       string
	Technology string
	// Statuses are those that will do.
	Statuses []Status
	// Through are links and nodes, of which the LSP must use at least one.
	Through            []topo.Target
	Delegated, Created *bool
	// Troubled selects those that have a Problem, are Stale, or are down.
	Troubled bool
}

// Page is part of a list.
type Page struct {
	LSPs []LSP
	// Next is what gives the following page, or "" if this is the last.
	Next string
}

// The sizes of a page.
const (
	DefaultPage = 1000
	MaxPage     = 10_000
)

// matcher is a filter with its names looked up.
type matcher struct {
	Filter
	e          *Extension
	head, tail *topo.Node
	links      []topo.LinkID
}

func (e *Extension) matcher(f Filter, network *topo.Snapshot) (*matcher, error) {
	m := &matcher{Filter: f, e: e, head: network.FindNode(f.Router), tail: network.FindNode(f.Tail)}
	m.Name = strings.ToLower(f.Name)
	if f.Tail != "" && m.tail == nil {
		return nil, failure(ErrNotFound, "the topology has no node %q", f.Tail)
	}
	var err error
	m.links, _, err = resolve(network, f.Through)
	return m, err
}

// resolve returns the links of some targets, those of a node being all that touch
// it, and the nodes among the targets.
func resolve(network *topo.Snapshot, targets []topo.Target) (links []topo.LinkID, nodes []topo.NodeID, err error) {
	for _, t := range targets {
		if n := network.NodeByName(t.Node); n != nil && t.To == "" {
			links, nodes = slices.Concat(links, network.Out(n.ID), network.In(n.ID)), append(nodes, n.ID)
		} else if link := network.LinkByTarget(t); link != nil {
			links = append(links, link.ID)
		} else {
			return nil, nil, failure(ErrNotFound, "the topology has no %v", t)
		}
	}
	return links, nodes, nil
}

func (m *matcher) at(l *entry) bool {
	in := l.intent()
	if in == nil && l.control != nil {
		in = l.control.formerly
	}
	return l.id != 0 && (l.router.key == m.Router || l.router.addr.IsValid() && m.head == nil && l.router.addr.String() == m.Router) ||
		m.head != nil && l.head == m.head.ID || in != nil && (in.Head == m.Router || m.head != nil && in.Head == m.head.Name)
}

// identifies checks what does not change in an LSP's life.
func (m *matcher) identifies(l *entry) bool {
	return (m.Router == "" || m.at(l)) && (m.tail == nil || l.tail == m.tail.ID) &&
		(m.Name == "" || strings.Contains(strings.ToLower(l.name), m.Name)) &&
		(m.Technology == "" || m.Technology == m.e.technologyName(l.technology))
}

func (m *matcher) matches(l *entry) bool {
	return l.listed() && m.identifies(l) && (len(m.Statuses) == 0 || slices.Contains(m.Statuses, l.status())) &&
		(m.Delegated == nil || *m.Delegated == l.delegated()) &&
		(m.Created == nil || *m.Created == (l.intent() != nil && l.intent().Created)) &&
		(!m.Troubled || l.stale() || l.status() == StatusDown || l.control != nil && l.control.problem != "") &&
		(len(m.Through) == 0 || slices.ContainsFunc(m.links, l.uses))
}

// cursor is a place in the order of a list: reported LSPs by PCC and PLSP-ID, and
// then intents that no router has, by their keys in the store.
type cursor struct {
	Router []byte `json:"r,omitempty"`
	ID     uint32 `json:"i,omitempty"`
	Intent string `json:"k,omitempty"`
}

// List returns one page of the LSPs that a filter selects, by PCC and PLSP-ID,
// and after those the intents that no router has yet. after is "" or a
// [Page.Next]; a limit of 0 is [DefaultPage]. An LSP that exists throughout is on
// exactly one page, whatever happens to the others.
func (e *Extension) List(f Filter, after string, limit int) (Page, error) {
	if e.server == nil {
		return Page{}, nil
	}
	var from cursor
	if b, err := base64.RawURLEncoding.DecodeString(after); err != nil || after != "" && json.Unmarshal(b, &from) != nil {
		return Page{}, failure(ErrInvalid, "%.40q is not the token of a page", after)
	}
	if limit < 0 {
		return Page{}, failure(ErrInvalid, "a page cannot have %d LSPs", limit)
	}
	limit = min(cmp.Or(limit, DefaultPage), MaxPage)
	network := e.topology.Snapshot()
	m, err := e.matcher(f, network)
	if err != nil {
		return Page{}, err
	}

	// One more than fits tells whether there is another page.
	var found []frozen
	take := func(entries []*entry, order func(a, b *entry) int) {
		slices.SortFunc(entries, order)
		for _, l := range entries[:min(len(entries), limit+1-len(found))] {
			found = append(found, e.freeze(l))
		}
	}
	for _, r := range e.routerList() {
		if len(found) > limit || from.Intent != "" || r.key < string(from.Router) {
			continue
		}
		var entries []*entry
		e.mu.Lock()
		for l := range r.byID.all() {
			if (r.key != string(from.Router) || l.id > from.ID) && m.matches(l) {
				entries = append(entries, l)
			}
		}
		take(entries, func(a, b *entry) int { return cmp.Compare(a.id, b.id) })
		e.mu.Unlock()
	}
	if len(found) <= limit {
		keys := map[*entry]string{}
		var entries []*entry
		e.mu.Lock()
		for key, in := range e.byStoreKey {
			if in.entry.id == 0 && key > from.Intent && m.matches(in.entry) {
				entries, keys[in.entry] = append(entries, in.entry), key
			}
		}
		take(entries, func(a, b *entry) int { return cmp.Compare(keys[a], keys[b]) })
		e.mu.Unlock()
	}

	var page Page
	if len(found) > limit {
		found = found[:limit]
		last := &found[limit-1]
		next := cursor{Router: []byte(last.routerKey), ID: last.id}
		if last.id == 0 {
			next = cursor{Intent: last.intent.key().String()}
		}
		b, _ := json.Marshal(next)
		page.Next = base64.RawURLEncoding.EncodeToString(b)
	}
	page.LSPs = make([]LSP, len(found))
	for i := range found {
		page.LSPs[i] = e.view(&found[i], network)
	}
	return page, nil
}

// Get returns one LSP.
func (e *Extension) Get(ref Ref) (LSP, error) {
	if e.server == nil {
		return LSP{}, failure(ErrNotFound, "there is no %v", ref)
	}
	e.mu.Lock()
	l, err := e.find(ref)
	e.mu.Unlock()
	if err != nil {
		return LSP{}, err
	}
	return e.describe(l), nil
}

func (e *Extension) describe(l *entry) LSP {
	e.mu.Lock()
	f := e.freeze(l)
	e.mu.Unlock()
	return e.view(&f, e.topology.Snapshot())
}

// find returns the entry that a reference names. One that a router stands by
// comes before a stale one of the same name.
func (e *Extension) find(ref Ref) (*entry, error) {
	if ref.Name == "" && (ref.Router == "" || ref.PLSPID == 0) {
		return nil, failure(ErrInvalid, "an LSP is named by its name, or by its router and PLSP-ID")
	}
	m := matcher{Filter: Filter{Router: ref.Router}, head: e.topology.Snapshot().FindNode(ref.Router)}
	var found []*entry
	consider := func(l *entry) {
		if l != nil && l.listed() && (ref.Router == "" || m.at(l)) && (ref.Name == "" || l.name == ref.Name) && !slices.Contains(found, l) {
			found = append(found, l)
		}
	}
	for _, r := range e.routers {
		if ref.PLSPID != 0 {
			consider(r.byID.get(ref.PLSPID))
		} else {
			consider(r.byName.get(ref.Name))
		}
	}
	for _, byName := range e.byHead {
		if in := byName[ref.Name]; in != nil && ref.PLSPID == 0 {
			consider(in.entry)
		}
	}
	if len(found) > 1 && slices.ContainsFunc(found, func(l *entry) bool { return !l.stale() }) {
		found = slices.DeleteFunc(found, func(l *entry) bool { return l.stale() && l.intent() == nil })
	}
	switch len(found) {
	case 0:
		return nil, failure(ErrNotFound, "there is no %v", ref)
	case 1:
		return found[0], nil
	}
	names := make([]string, len(found))
	for i, l := range found {
		if names[i] = e.keyOf(l).head; l.id != 0 {
			names[i] = l.router.key
		}
	}
	slices.Sort(names)
	const shown = 4
	return nil, failure(ErrAmbiguous, "%d routers have an %v: say which, such as one of %q", len(found), ref, names[:min(shown, len(names))])
}

// Counts are the numbers of LSPs now, and of operations since the start.
type Counts struct {
	// LSPs counts all that [Extension.List] gives, and ByStatus the same by
	// status. It has every status, if only with 0.
	LSPs     int
	ByStatus map[Status]int
	// Of those, these are so marked in their [LSP], or have no path.
	Delegated, Created, Stale, Updating, NoPath int
	// Queued counts those that wait for a computation, or are in one.
	Queued int
	// Sent counts updates, creations and deletions. Those that a later one
	// overtook neither Succeeded nor Failed.
	Sent, Succeeded, Failed uint64
}

// Counts counts the LSPs, in time that grows with their number.
func (e *Extension) Counts() Counts {
	e.mu.Lock()
	c := e.counts
	var byStatus [StatusPending + 1]int
	c.NoPath, c.Queued = len(e.blocked), e.waiting+e.busy
	count := func(l *entry) {
		one := func(n *int, is bool) {
			if is {
				*n++
			}
		}
		c.LSPs++
		byStatus[l.status()]++
		one(&c.Delegated, l.delegated())
		one(&c.Created, l.intent() != nil && l.intent().Created)
		one(&c.Stale, l.stale())
		one(&c.Updating, len(l.operations()) > 0)
	}
	for _, in := range e.byStoreKey {
		if in.entry.id == 0 && in.Created {
			count(in.entry)
		}
	}
	e.mu.Unlock()
	e.eachLSP(count)
	c.ByStatus = make(map[Status]int, len(byStatus))
	for status, n := range byStatus {
		c.ByStatus[Status(status)] = n
	}
	return c
}

// Router is a PCC that is connected, or whose LSPs are still kept.
type Router struct {
	// PCC is as in [LSP], and Node the node that it is, if that is known.
	PCC, Node string
	// Session is nil unless it is connected to this server.
	Session *pce.Session
	// Synchronised says that it has reported all of its LSPs on that session.
	Synchronised bool
	// Members are the other members of the cluster that it is connected to.
	Members []string
	LSPs    int
}

// Routers returns the stateful PCCs, in the order of their names.
func (e *Extension) Routers() []Router {
	list := e.routerList()
	routers := make([]Router, len(list))
	e.mu.Lock()
	defer e.mu.Unlock()
	for i, r := range list {
		routers[i] = Router{PCC: r.key, Members: e.memberNames(r.others), LSPs: r.byID.len}
		for id := range r.nodes {
			if n := e.topology.Snapshot().Node(id); n != nil && len(r.nodes) == 1 {
				routers[i].Node = n.Name
			}
		}
		if p := r.peer; p != nil {
			routers[i].Session, routers[i].Synchronised = p.session, p.phase == synchronised
		}
	}
	return routers
}
