package pce

import (
	"crypto/sha256"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// Limits on the synchronised sets of one session.
const (
	maxSetSize   = 1024 // requests in one set, and SVECs that tie them
	maxAwaited   = 8192 // requests, and SVECs, in all the sets that are still arriving
	maxNamedLost = 1024 // REQ-MISSING TLVs in one error

	maxAwaitedBytes = 16 << 20 // of those requests and SVECs, as on the wire
)

// sets gathers the requests that SVECs tie together, over any number of
// messages (RFC 5440 section 7.13.3).
type sets struct {
	mu      sync.Mutex
	awaited map[uint32]*set
	svecs   int // of all the awaited sets
	bytes   int // that they keep
}

// set is the requests of all the SVECs that share any.
type set struct {
	groups   [][]registry.Object
	requests [][]registry.Object
	known    map[[sha256.Size]byte]bool // the digests of groups
	ids      []uint32
	svecs    int // that have been added to groups
	bytes    int // of what has been added to groups and requests
	missing  map[uint32]bool
	lost     []uint32 // refused or cancelled
	broken   bool     // its requests are refused as they come
	timer    *time.Timer
}

// expectSet notes an SVEC, merging the sets that it joins.
func (s *Session) expectSet(svec *core.SVEC, group registry.Part) {
	if len(svec.RequestIDs) == 0 {
		return
	}
	all := &s.sets
	all.mu.Lock()
	defer all.mu.Unlock()
	if max(len(all.awaited), all.svecs) > maxAwaited {
		// Its requests cannot be remembered, and must not be computed apart.
		s.report(core.MsgPCReq, registry.Errorf(core.ErrSyncRequestMissing,
			"over the limit of %d requests or SVECs in unfinished synchronised sets", maxAwaited).Ending(registry.ScopeSession))
		return
	}
	if all.awaited == nil {
		all.awaited = map[uint32]*set{}
	}
	var joined *set
	for _, id := range svec.RequestIDs {
		if joined = all.awaited[id]; joined != nil {
			break
		}
	}
	if joined == nil {
		joined = &set{missing: map[uint32]bool{}, known: map[[sha256.Size]byte]bool{}}
		joined.timer = time.AfterFunc(s.peer.Timers.Sync, func() { s.expire(joined) })
	}
	for _, id := range svec.RequestIDs {
		if other := all.awaited[id]; other == nil {
			all.awaited[id], joined.missing[id], joined.ids = joined, true, append(joined.ids, id)
		} else if other != joined {
			all.merge(joined, other)
		}
	}
	// A PCC may repeat the SVEC in each message of the set.
	encoded, err := registry.AppendObjects(nil, group.Objects...)
	if digest := sha256.Sum256(encoded); !joined.broken && (err != nil || !joined.known[digest]) {
		joined.known[digest] = true
		joined.groups = append(joined.groups, group.Objects)
		joined.svecs++
		all.svecs++
		all.charge(joined, len(encoded))
	}
	if joined.broken || group.Err != nil || max(len(joined.ids), len(joined.groups)) > maxSetSize {
		s.breakSet(joined)
	}
}

// charge counts what a set keeps, and breaks the set that goes over the limit.
func (all *sets) charge(to *set, bytes int) {
	to.bytes += bytes
	all.bytes += bytes
	to.broken = to.broken || all.bytes > maxAwaitedBytes
}

func (all *sets) merge(into, other *set) {
	other.timer.Stop()
	for _, id := range other.ids {
		all.awaited[id] = into
	}
	maps.Copy(into.missing, other.missing)
	maps.Copy(into.known, other.known)
	into.ids, into.lost = append(into.ids, other.ids...), append(into.lost, other.lost...)
	into.groups, into.requests = append(into.groups, other.groups...), append(into.requests, other.requests...)
	into.broken, into.svecs = into.broken || other.broken, into.svecs+other.svecs
	into.bytes += other.bytes
}

// joinSet reports whether a request belongs to a set, and returns the set if
// the request completes it.
func (s *Session) joinSet(id uint32, item registry.Part) (complete *set, member bool) {
	all := &s.sets
	all.mu.Lock()
	defer all.mu.Unlock()
	joined := all.awaited[id]
	if joined == nil {
		return nil, false
	}
	if !joined.missing[id] { // sent again: the new one counts
		joined.requests = slices.DeleteFunc(joined.requests, hasID(id))
	}
	delete(joined.missing, id)
	if item.Err == nil {
		joined.requests = append(joined.requests, item.Objects)
		encoded, _ := registry.AppendObjects(nil, item.Objects...) // it has just been decoded
		all.charge(joined, len(encoded))
	} else if !joined.broken {
		joined.lost = append(joined.lost, id)
	}
	if item.Err != nil || joined.broken {
		s.breakSet(joined)
	}
	if len(joined.missing) > 0 {
		return nil, true
	}
	if all.drop(joined); joined.broken {
		return nil, true
	}
	return joined, true
}

// noteRefused keeps the sets in step with a PCReq that was refused whole, so that
// their requests in other messages are not computed apart.
func (s *Session) noteRefused(parts *registry.Parts, err *registry.Error) {
	for _, group := range parts.Preamble {
		if svec := registry.First[core.SVEC](group.Objects); svec != nil {
			s.expectSet(svec, group)
		}
	}
	for _, item := range parts.Items {
		if rp := registry.First[core.RP](item.Objects); rp != nil {
			s.joinSet(rp.RequestID, registry.Part{Err: err})
		}
	}
}

func hasID(id uint32) func([]registry.Object) bool {
	return func(request []registry.Object) bool { return registry.First[core.RP](request).RequestID == id }
}

// cancelSetsOf ends the unfinished sets of requests that were cancelled.
func (s *Session) cancelSetsOf(ids []uint32) {
	all := &s.sets
	all.mu.Lock()
	defer all.mu.Unlock()
	var hit []*set
	for _, id := range ids {
		joined := all.awaited[id]
		if joined == nil {
			continue
		}
		delete(joined.missing, id)
		if !joined.broken {
			joined.requests, joined.lost = slices.DeleteFunc(joined.requests, hasID(id)), append(joined.lost, id)
		}
		if !slices.Contains(hit, joined) {
			hit = append(hit, joined)
		}
	}
	for _, joined := range hit {
		if s.breakSet(joined); len(joined.missing) == 0 {
			all.drop(joined)
		}
	}
}

// breakSet refuses the requests that a set has so far.
func (s *Session) breakSet(broken *set) {
	if len(broken.requests) > 0 {
		s.report(core.MsgPCReq, missingRequests(rpsOf(broken.requests), broken.lost))
	}
	s.sets.bytes -= broken.bytes
	broken.broken, broken.requests, broken.groups, broken.bytes = true, nil, nil, 0
}

// expire is the SyncTimer.
func (s *Session) expire(late *set) {
	all := &s.sets
	all.mu.Lock()
	defer all.mu.Unlock()
	if all.awaited[late.ids[0]] != late {
		return
	}
	if all.drop(late); !late.broken {
		s.report(core.MsgPCReq, missingRequests(rpsOf(late.requests), slices.Sorted(maps.Keys(late.missing))))
	}
}

func (all *sets) drop(done *set) {
	done.timer.Stop()
	all.svecs -= done.svecs
	all.bytes -= done.bytes
	for _, id := range done.ids {
		delete(all.awaited, id)
	}
}

func (all *sets) stop() {
	all.mu.Lock()
	defer all.mu.Unlock()
	for _, unfinished := range all.awaited {
		unfinished.timer.Stop()
	}
	all.awaited = nil
}

// namedBy returns the RPs of the requests that an SVEC lists.
func namedBy(svec *core.SVEC, requests []registry.Part) (rps []registry.Object) {
	for _, request := range requests {
		if rp := registry.First[core.RP](request.Objects); rp != nil && slices.Contains(svec.RequestIDs, rp.RequestID) {
			rps = append(rps, registry.Optional(rp))
		}
	}
	return rps
}

func rpsOf(requests [][]registry.Object) (rps []registry.Object) {
	for _, request := range requests {
		rps = append(rps, registry.Optional(registry.First[core.RP](request)))
	}
	return rps
}

// missingRequests is error 7 for some requests, naming those that they lack.
func missingRequests(rps []registry.Object, missing []uint32) *registry.Error {
	err := registry.Errorf(core.ErrSyncRequestMissing, "a synchronised set is incomplete, wrong, or over the limit of %d requests or %d MiB",
		maxSetSize, maxAwaitedBytes>>20)
	err.Objects = rps
	for _, id := range missing[:min(len(missing), maxNamedLost)] {
		err.TLVs = append(err.TLVs, &core.RequestMissing{RequestID: id})
	}
	return err
}
