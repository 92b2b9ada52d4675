package stateful

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"time"
)

// Cluster joins a server to others that share its store, so that they are one
// PCE. It only carries bytes and orders reservations; what they mean is this
// package's business.
//
// Each member publishes records of its routers, their LSPs and its reservations,
// and imports those of the others. Intent needs nothing of the cluster: every
// member watches the store, and the one with the router's session acts.
type Cluster interface {
	// Name is this member's. It is not empty, and no other member has it.
	Name() string
	// Run publishes [Member.Changes] and feeds the member the others' records and
	// calls, until ctx ends. If it returns sooner the server stops.
	Run(ctx context.Context, m *Member) error
	// Ready says why this member may not place LSPs or take intent: it is cut
	// off, or has not caught up. It must not wait.
	Ready() error
	// Reserve publishes a reservation's records, if it still fits. See
	// [Reservation].
	Reserve(ctx context.Context, r *Reservation) error
	// Forward has another member run [Member.Execute], and returns its answer.
	// An error that wraps [ErrUnavailable] says that the call never reached it.
	Forward(ctx context.Context, member string, call []byte) ([]byte, error)
}

// Record is one thing that a member tells the others.
type Record struct {
	// Key is unique among that member's records, and is short printable text.
	Key string
	// Value is nil if the record is withdrawn. It is mostly some hundreds of
	// bytes, but grows with the leaves of a tree.
	Value []byte
}

// MaxMembers is the most servers in a cluster.
const MaxMembers = 64

// Member is the cluster's handle on one server. It is safe for concurrent use.
type Member struct{ e *Extension }

// members is what is known of the cluster.
type members struct {
	// names gives the other member of each bit of a mask, or "".
	names [MaxMembers]string
	// outgoing is the records that changed. It is nil without a cluster.
	outgoing *feed[recordKey]
	// overtaken counts the places in outgoing that a key has given up.
	overtaken map[recordKey]int
	// reservations are ours, by number, and foreign the others', by member and key.
	reservations    map[uint32]*operation
	lastReservation uint32
	foreign         map[[2]string]*operation
	// lingering are the others' that were withdrawn or left, and may be in use.
	lingering map[*operation]struct{}
	// unmatched are the others' that name a link which this member's topology lacks.
	unmatched map[*operation]*sharedReservation
}

func newMembers(c Cluster) members {
	if c == nil {
		return members{}
	}
	return members{
		outgoing: newFeed[recordKey](math.MaxInt), overtaken: map[recordKey]int{},
		reservations: map[uint32]*operation{}, foreign: map[[2]string]*operation{}, lingering: map[*operation]struct{}{},
		unmatched: map[*operation]*sharedReservation{},
	}
}

// share has a record published again, or withdrawn.
func (m *members) share(key recordKey) {
	if m.outgoing == nil {
		return
	}
	// These say that the LSPs before them are published, so they keep to the back.
	if _, listed := m.outgoing.listed[key]; listed && key.kind != lspRecord {
		delete(m.outgoing.listed, key)
		m.overtaken[key]++
	}
	m.outgoing.add(key)
}

// memberName returns the name of a member by its number, from 1, or "" for 0.
func (m *members) memberName(number uint8) string {
	if number == 0 {
		return ""
	}
	return m.names[number-1]
}

func (m *members) memberNames(mask uint64) (names []string) {
	for ; mask != 0; mask &= mask - 1 {
		names = append(names, m.names[bits.TrailingZeros64(mask)])
	}
	slices.Sort(names)
	return names
}

// leader returns the other member that creates a router's LSPs, or "" if that is
// this one or none. Of those that the router is connected to, it is the first by name.
func (e *Extension) leader(r *router) string {
	if r == nil || r.others == 0 {
		return ""
	}
	first := e.memberNames(r.others)[0]
	if r.peer != nil && r.peer.phase == synchronised && e.options.Cluster.Name() < first {
		return ""
	}
	return first
}

// handler returns the other member that calls about an LSP go to, or "".
func (e *Extension) handler(l *entry) string {
	switch {
	case l.is(isLive | isDelegated):
		return ""
	case l.owner != 0:
		return e.memberName(l.owner)
	case l.id == 0:
		return e.leader(e.routerOf(&l.intent().storedIntent))
	}
	return e.leader(l.router)
}

func (e *Extension) clusterReady() error {
	if c := e.options.Cluster; c != nil {
		if err := c.Ready(); err != nil {
			return failure(ErrUnavailable, "this member is not in touch with its cluster: %w", err)
		}
	}
	return nil
}

// Changed is ready when [Member.Changes] may have something. It has one reader.
func (m *Member) Changed() <-chan struct{} { return m.e.outgoing.ready }

// Changes returns up to limit of this member's records that have changed, as they
// are now. They must be published in this order, in one transaction or in several.
func (m *Member) Changes(limit int) []Record {
	e := m.e
	var keys []recordKey
	var contents []any
	e.mu.Lock()
	for _, key := range e.outgoing.take(limit) {
		switch e.overtaken[key] {
		case 0:
			keys, contents = append(keys, key), append(contents, e.content(key))
		case 1:
			delete(e.overtaken, key)
		default:
			e.overtaken[key]--
		}
	}
	e.mu.Unlock()
	records := make([]Record, len(keys))
	for i, key := range keys {
		records[i] = newRecord(key, contents[i])
	}
	return records
}

// Republish makes every record of this member a change, for when the cluster has
// lost them.
func (m *Member) Republish() {
	e := m.e
	for _, r := range e.routerList() {
		e.mu.Lock()
		for l := range r.byID.all() {
			if l.is(isLocal) {
				e.share(recordKey{lspRecord, r.key, l.id})
			}
		}
		if r.peer != nil {
			e.share(recordKey{kind: routerRecord, router: r.key})
		}
		e.mu.Unlock()
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	for id, op := range e.reservations {
		if !op.confirming {
			e.share(recordKey{kind: reservationRecord, id: id})
		}
	}
}

// Import takes changes to another member's records, in the order in which it
// published them. It passes over those that it cannot read, and says so.
func (m *Member) Import(member string, records []Record) error {
	e := m.e
	var errs []error
	for batch := range slices.Chunk(records, rescanBatch) {
		e.mu.Lock()
		number := slices.Index(e.names[:], member)
		if number < 0 {
			number = slices.Index(e.names[:MaxMembers-1], "")
		}
		if number < 0 || member == "" {
			e.mu.Unlock()
			return fmt.Errorf("member %q has no name, or is over the limit of %d", member, MaxMembers)
		}
		e.names[number] = member
		for _, r := range batch {
			if err := e.importRecord(uint8(number), r); err != nil {
				errs = append(errs, fmt.Errorf("record %q of member %q: %w", r.Key, member, err))
			}
		}
		e.mu.Unlock()
	}
	return errors.Join(errs...)
}

// Inherit takes the records that members left behind before this one could import
// them, the newest first. What they hold is held as after [Member.Lose].
func (m *Member) Inherit(records []Record) error {
	var errs []error
	for batch := range slices.Chunk(records, rescanBatch) {
		m.e.mu.Lock()
		for _, r := range batch {
			if err := m.e.inherit(r); err != nil {
				errs = append(errs, fmt.Errorf("record %q of a former member: %w", r.Key, err))
			}
		}
		m.e.mu.Unlock()
	}
	return errors.Join(errs...)
}

// Lose says that another member is gone, or that what was imported from it can no
// longer be trusted. Its LSPs turn stale and go on holding what they hold, until
// they are reported or imported again or the state timeout ends.
//
// When a member dies, call it in place of importing the withdrawal of its records.
func (m *Member) Lose(member string) {
	e := m.e
	e.mu.Lock()
	defer e.mu.Unlock()
	number := slices.Index(e.names[:], member)
	if number < 0 || member == "" {
		return
	}
	for _, r := range e.routers {
		lost := r.others&(1<<number) != 0
		r.others &^= 1 << number
		for l := range r.byID.all() {
			if l.others&(1<<number) != 0 {
				e.disown(l, uint8(number))
				lost = true
			}
		}
		if lost {
			e.expireLater(r)
			e.wakeIntents(r)
			e.after(min(lastWords, e.options.UpdateTimeout), func() { e.purgeIfServed(r) })
		}
	}
	for key, op := range e.foreign {
		if key[0] == member {
			delete(e.foreign, key)
			e.linger(op)
		}
	}
	e.names[number] = ""
}

// lastWords is how long after a member's death the others have to publish what it
// and they had last heard from a router.
const lastWords = 5 * time.Second

// purgeIfServed drops the stale LSPs of a router if some member has all that it
// has now.
func (e *Extension) purgeIfServed(r *router) {
	if r.others == 0 && (r.peer == nil || r.peer.phase != synchronised) {
		return
	}
	if e.purge(r, "the router no longer has it") > 0 {
		r.version = 0
	}
}

// Resume tries at once what failed while [Cluster.Ready] did.
func (m *Member) Resume() {
	e := m.e
	again := func(l *entry) {
		if c := l.control; c != nil && c.retry != nil {
			e.schedule(l, c.want)
		}
	}
	e.eachLSP(again)
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, in := range e.byStoreKey {
		again(in.entry)
	}
}
