package stateful

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/netip"
	"net/url"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	intentPrefix = "lsp/"
	// intentFormat is the version of storedIntent.
	intentFormat = 1
)

// storedIntent is what an operator asked of one LSP, as the store has it.
type storedIntent struct {
	Format int    `json:"format"`
	Head   string `json:"head"`
	Name   []byte `json:"name"` // a router's names need not be text
	// Router is the PCC that the head end was, for when the topology cannot tell.
	Router []byte `json:"router,omitempty"`
	// Created is false for constraints laid over an LSP that the router owns.
	Created  bool `json:"created,omitempty"`
	Deleting bool `json:"deleting,omitempty"`
	// Request is the constraints, as PCEP objects.
	Request []byte          `json:"request,omitempty"`
	Spec    json.RawMessage `json:"spec,omitempty"`
}

// intentKey is a node's name and an LSP's.
type intentKey struct{ head, name string }

func (k intentKey) String() string {
	return intentPrefix + url.PathEscape(k.head) + "/" + url.PathEscape(k.name)
}

func (s *storedIntent) key() intentKey { return intentKey{s.Head, string(s.Name)} }

// intent is one revision of a stored intent. Only its last fields change.
type intent struct {
	storedIntent
	revision  store.Revision
	version   kv.Version
	bandwidth topo.Bandwidth
	priority  uint8
	explicit  bool
	tail      netip.Addr
	groups    []membership

	entry *entry
	// obsolete says that the router has since removed its LSP, taken it back, or
	// given it new constraints of its own.
	obsolete bool
	// removed says that the router has confirmed a deletion.
	removed bool
}

// intents mirrors the store. Only the store's watch changes the mirror, so that
// it never goes back in time; a writer waits to see its own write.
type intents struct {
	byStoreKey  map[string]*intent
	byHead      map[string]map[string]*intent // by head, then name
	intentsRead bool
	// echoes are the writes that wait for the watch, by key.
	echoes map[string][]chan struct{}
	calls  map[intentKey]*call
	// latecomers are deleted LSPs that a router may yet create, and until when.
	latecomers map[intentKey]time.Time
	// absent are the head ends that are awaited since the start, each with one of
	// its intents, and postponed the LSPs whose placement waits for them.
	absent    map[string]*storedIntent
	postponed map[*entry]struct{}
}

func newIntents() intents {
	return intents{
		byStoreKey: map[string]*intent{}, byHead: map[string]map[string]*intent{},
		echoes: map[string][]chan struct{}{}, calls: map[intentKey]*call{}, latecomers: map[intentKey]time.Time{},
		absent: map[string]*storedIntent{}, postponed: map[*entry]struct{}{},
	}
}

func (e *Extension) intentFor(k intentKey) *intent { return e.byHead[k.head][k.name] }

// watchIntents keeps the mirror until ctx ends. An intent that cannot be read
// stops a server from starting, lest it go on without it; later, it is passed over.
func (e *Extension) watchIntents(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	err := e.options.Store.Watch(ctx, intentPrefix, func(entries []store.Entry) {
		e.mu.Lock()
		defer e.mu.Unlock()
		for _, entry := range entries {
			if err := e.mirror(entry); err != nil && !e.intentsRead {
				stop(err)
				return
			} else if err != nil {
				e.log.Error("passing over a stored intent", "error", err)
			}
			for _, echo := range e.echoes[entry.Key] {
				wait.Nudge(echo)
			}
		}
		if !e.intentsRead && ctx.Err() == nil {
			e.intentsRead = true
			close(e.started)
			e.muster()
			e.hire()
		}
	})
	if !e.isStarted() {
		defer close(e.started)
	}
	return fmt.Errorf("watching intent: %w", cmp.Or(context.Cause(ctx), err, store.ErrUnavailable))
}

func (e *Extension) isStarted() bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.intentsRead
}

func (e *Extension) decodeIntent(entry store.Entry) (*intent, uint8, error) {
	in := &intent{revision: entry.Revision, version: kv.VersionOf(entry)}
	if err := json.Unmarshal(entry.Value, &in.storedIntent); err != nil {
		return nil, 0, fmt.Errorf("stored intent %q is damaged: %w", entry.Key, err)
	}
	if in.Format > intentFormat {
		return nil, 0, fmt.Errorf("stored intent %q has format %d, which is newer than this program's %d", entry.Key, in.Format, intentFormat)
	}
	request, err := e.server.Registry().DecodeObjects(in.Request)
	if err != nil {
		return nil, 0, fmt.Errorf("stored intent %q is damaged: %w", entry.Key, err)
	}
	if in.Format < 1 || in.key().String() != entry.Key || registry.First[core.RP](request) == nil {
		return nil, 0, fmt.Errorf("stored intent %q is damaged: its format, name or request is missing", entry.Key)
	}
	in.bandwidth, _, in.priority = asked(request)
	if ends := registry.First[core.EndPoints](request); ends != nil {
		in.tail = ends.Destination
	}
	in.explicit, in.groups = registry.Index(request, core.ClassERO) >= 0, membershipsOf(request)
	return in, e.technologyOf(request), nil
}

func (e *Extension) mirror(entry store.Entry) error {
	old := e.byStoreKey[entry.Key]
	if entry.Revision == 0 {
		if old != nil {
			e.forget(old)
		}
		return nil
	}
	if old != nil && old.version == kv.VersionOf(entry) {
		return nil
	}
	in, technology, err := e.decodeIntent(entry)
	if err != nil {
		return err
	}
	key := in.key()
	delete(e.latecomers, key)
	if e.byHead[key.head] == nil {
		e.byHead[key.head] = map[string]*intent{}
	}
	e.byStoreKey[entry.Key], e.byHead[key.head][key.name] = in, in
	if old != nil {
		e.bind(in, old.entry)
		e.leaveGroupsOf(old, in)
	} else if l := e.reportedFor(in); l != nil {
		e.bind(in, l)
	} else {
		e.standIn(in)
	}
	if in.entry.id == 0 {
		in.entry.technology = technology
	}
	e.review(in.entry)
	return nil
}

func (e *Extension) forget(in *intent) {
	key, l := in.key(), in.entry
	delete(e.byStoreKey, key.String())
	if delete(e.byHead[key.head], key.name); len(e.byHead[key.head]) == 0 {
		delete(e.byHead, key.head)
	}
	if l.id == 0 {
		if in.Deleting && l.control.unanswered {
			e.expectLatecomer(key)
		}
		e.show(l)
		l.control.intent, l.control.formerly = nil, in
		e.remove(l, "no longer asked for")
		return
	}
	l.control.intent = nil
	l.generation++
	e.leaveGroupsOf(in, nil)
	e.retrace(l, e.topology.Snapshot())
	e.touch(l)
}

// bind makes an entry the one that an intent is about.
func (e *Extension) bind(in *intent, l *entry) {
	if old := in.entry; old != nil && old != l && !old.is(isGone) {
		old.control.intent = nil
		e.remove(old, "the router has it")
	}
	in.entry, l.controlled().intent = l, in
	l.generation++
	e.joinGroups(l, in.groups)
	if len(l.paths) > 0 {
		e.retrace(l, e.topology.Snapshot())
	}
	e.touch(l)
}

// standIn makes the entry of an intent that no router has.
func (e *Extension) standIn(in *intent) *entry {
	network := e.topology.Snapshot()
	l := &entry{name: string(in.Name), head: topo.NoNode, tail: nodeAt(network, in.tail, topo.NoNode)}
	if n := network.NodeByName(in.Head); n != nil {
		l.head = n.ID
	}
	if in.entry != nil {
		l.technology = in.entry.technology
	}
	e.bind(in, l)
	e.note(l, "asked for")
	return l
}

// routerOf returns the connected router of an intent's head end, or nil. Of
// several that only say that they are, it is the one that the intent was made for.
func (e *Extension) routerOf(s *storedIntent) *router {
	known := e.routers[string(s.Router)]
	if known != nil && (known.home != topo.NoNode || known.peer == nil && known.others == 0) {
		known = nil
	}
	if n := e.topology.Snapshot().NodeByName(s.Head); n != nil {
		if r := e.headEnd(n.ID); r != nil && (r.home == n.ID || known == nil || !known.nodes[n.ID]) {
			return r
		}
	}
	return known
}

// mayFulfil keeps a PCC that only says that it is a head end from taking the
// intents of the one that is. owner is the latter, or nil.
func (r *router) mayFulfil(owner *router) bool {
	return owner == nil || owner == r || r.home != topo.NoNode
}

// reportedFor returns the reported LSP that an intent is about, or nil.
func (e *Extension) reportedFor(in *intent) *entry {
	routers := []*router{e.routerOf(&in.storedIntent)}
	if n := e.topology.Snapshot().NodeByName(in.Head); n != nil {
		routers = append(routers, e.routersAt[n.ID]...)
	}
	for _, r := range routers {
		if r == nil || !r.mayFulfil(routers[0]) {
			continue
		}
		if l := r.byName.get(string(in.Name)); l != nil && l.intent() == nil && (r == routers[0] || routers[0] == nil || !l.stale()) {
			return l
		}
	}
	return nil
}

// awaited returns the stand-in for an LSP of a router, or nil.
func (e *Extension) awaited(r *router, head topo.NodeID, name string) *entry {
	if len(e.byHead) == 0 || r.home != topo.NoNode && r.home != head {
		return nil
	}
	if n := e.topology.Snapshot().Node(head); n != nil {
		if in := e.intentFor(intentKey{n.Name, name}); in != nil && in.entry.id == 0 && r.mayFulfil(e.routerOf(&in.storedIntent)) {
			return in.entry
		}
	}
	return nil
}

// wakeIntents has another look at the intents that wait for a router.
func (e *Extension) wakeIntents(r *router) {
	if len(e.byHead) == 0 || r.peer == nil || r.peer.phase != synchronised {
		return
	}
	if len(e.absent) > 0 {
		e.callRoll()
	}
	wake := func(byName map[string]*intent) {
		for _, in := range byName {
			if l := in.entry; (l.id == 0 || !l.is(isDelegated)) && e.routerOf(&in.storedIntent) == r {
				e.review(l)
			}
		}
	}
	for id := range r.nodes {
		if n := e.topology.Snapshot().Node(id); n != nil {
			wake(e.byHead[n.Name])
		}
	}
	if len(r.nodes) == 0 { // only the intents can tell whose it is
		for _, byName := range e.byHead {
			wake(byName)
		}
	}
}
