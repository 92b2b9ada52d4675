package cluster

import (
	"cmp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/wait"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store"
)

// mirror follows the cluster's keys, and feeds the member what the others write.
// One goroutine at a time changes it, and takes the lock only for that.
type mirror struct {
	member *stateful.Member
	post   *post
	log    hclog.Logger
	own    *term
	known  kv.Known
	// heard is nudged when the turn or its queue has changed.
	heard chan struct{}

	mu      sync.Mutex
	authors map[string]*author // by term
	living  map[string]*author // by name
	turn    store.Revision
	queue   map[string]store.Revision // by name
}

// author is a term that has a lease, or has left keys.
type author struct {
	MemberInfo
	term   string
	ours   bool
	gone   time.Time // zero while it lives
	keys   int
	pieces map[string][]byte
}

func newMirror(m *stateful.Member, p *post, log hclog.Logger) *mirror {
	return &mirror{
		member: m, post: p, log: log, known: kv.Known{}, heard: make(chan struct{}, 1),
		authors: map[string]*author{}, living: map[string]*author{}, queue: map[string]store.Revision{},
	}
}

// adopt makes a new term this member's.
func (m *mirror) adopt(t *term) {
	m.own = t
	m.post.reset()
}

// load goes from what is known to all the keys there are.
func (m *mirror) load(all []store.Entry) {
	var cards, rest []store.Entry
	for _, e := range m.known.Difference(all) {
		if strings.HasPrefix(e.Key, memberPrefix) {
			cards = append(cards, e)
		} else {
			rest = append(rest, e)
		}
	}
	living := map[string]bool{}
	for _, e := range all {
		if strings.HasPrefix(e.Key, memberPrefix) {
			c, _ := readCard(e)
			living[c.Term] = true
		}
	}
	// Pieces come before their keys, and the dead before the living, who know better.
	// The turn comes last, since it vouches for the rest.
	var pieces, lastWords, bequests, current, control []store.Entry
	for _, e := range rest {
		switch id, key, isData := splitData(e.Key); {
		case !isData:
			control = append(control, e)
		case e.Revision != 0 && strings.HasPrefix(key, pieceKind):
			pieces = append(pieces, e)
		case living[id] || e.Revision == 0:
			current = append(current, e)
		case m.authors[id] != nil:
			lastWords = append(lastWords, e)
		default:
			bequests = append(bequests, e)
		}
	}
	slices.SortStableFunc(bequests, func(a, b store.Entry) int { return cmp.Compare(b.Revision, a.Revision) })
	m.apply(slices.Concat(pieces, lastWords, cards))
	var records []stateful.Record
	for _, e := range bequests {
		if a, key, value, ok := m.note(e); ok && !a.ours && strings.HasPrefix(key, recordKind) {
			records = append(records, stateful.Record{Key: key[len(recordKind):], Value: value})
		}
	}
	m.report(m.member.Inherit(records))
	m.apply(append(current, control...))
}

// apply takes changes in the order in which they were made.
func (m *mirror) apply(entries []store.Entry) {
	var from *author
	var records []stateful.Record
	flush := func() {
		if len(records) > 0 {
			m.report(m.member.Import(from.Name, records))
		}
		records = nil
	}
	for _, e := range entries {
		a, key, value, ok := m.note(e)
		if a != from || !strings.HasPrefix(key, recordKind) {
			flush()
		}
		switch from = a; {
		case a == nil:
			m.applyControl(e)
		case !ok || a.ours || !a.gone.IsZero():
		case strings.HasPrefix(key, recordKind):
			records = append(records, stateful.Record{Key: key[len(recordKind):], Value: value})
		default:
			m.post.deliver(m.own, a.term, key, value)
		}
	}
	flush()
}

func (m *mirror) report(err error) {
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		m.log.Error("passing over records that cannot be read, so what they hold is not counted", "error", first)
	}
}

// note keeps track of a key. If it is a term's, it returns the author and the rest
// of the key, and whether there is a whole value or a deletion to act on.
func (m *mirror) note(e store.Entry) (a *author, key string, value []byte, ok bool) {
	existed := m.known.Note(e)
	id, key, isData := splitData(e.Key)
	if !isData {
		return nil, "", nil, false
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	a = m.author(id)
	if !existed && e.Revision != 0 {
		a.keys++
	} else if existed && e.Revision == 0 {
		a.keys--
	}
	if a.keys == 0 && !a.gone.IsZero() {
		delete(m.authors, id)
	}
	if strings.HasPrefix(key, pieceKind) {
		if a.pieces[key] = e.Value; e.Revision == 0 {
			delete(a.pieces, key)
		}
		return a, key, nil, false
	}
	value, ok = assemble(a.pieces, key, e.Value)
	return a, key, value, ok
}

// author returns a term, which counts as gone until its member's key is seen.
func (m *mirror) author(id string) *author {
	if m.authors[id] == nil {
		m.authors[id] = &author{term: id, ours: id == m.own.id, gone: time.Now(), pieces: map[string][]byte{}}
	}
	return m.authors[id]
}

func (m *mirror) applyControl(e store.Entry) {
	if name, ok := strings.CutPrefix(e.Key, memberPrefix); ok {
		m.applyCard(name, e)
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if name, ok := strings.CutPrefix(e.Key, waitingPrefix); ok {
		if m.queue[name] = e.Revision; e.Revision == 0 {
			delete(m.queue, name)
		}
	} else if e.Key == turnKey {
		m.turn = e.Revision
	}
	wait.Nudge(m.heard)
}

func (m *mirror) applyCard(name string, e store.Entry) {
	c, err := readCard(e)
	old := m.living[name]
	if old != nil && old.term == c.Term {
		return
	}
	m.mu.Lock()
	if delete(m.living, name); old != nil {
		if old.gone = time.Now(); old.keys == 0 {
			delete(m.authors, old.term)
		}
	}
	var joined *author
	if err == nil {
		joined = m.author(c.Term)
		joined.MemberInfo, joined.gone, m.living[name] = c.MemberInfo, time.Time{}, joined
	}
	m.mu.Unlock()
	if old != nil && !old.ours {
		m.log.Info("a member has gone", "name", name)
		m.member.Lose(name)
		m.post.abandon(old.term)
	}
	if joined != nil && !joined.ours {
		m.log.Info("a member has joined", "name", name)
	}
}

// termOf returns the term of a living member, or "".
func (m *mirror) termOf(name string) string {
	m.mu.Lock()
	defer m.mu.Unlock()
	if a := m.living[name]; a != nil {
		return a.term
	}
	return ""
}

// turnFor returns the latest turn, all before which is imported, and whether
// another member is ahead of this one in the queue for the next.
func (m *mirror) turnFor(name string) (turn store.Revision, ahead bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	own, queued := m.queue[name]
	for _, since := range m.queue {
		ahead = ahead || !queued || since < own
	}
	return m.turn, ahead
}

func (m *mirror) isQueued(name string) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.queue[name] != 0
}

// goneFor returns the terms that ended that long ago and have left keys.
func (m *mirror) goneFor(d time.Duration) (terms []string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for id, a := range m.authors {
		if !a.gone.IsZero() && time.Since(a.gone) >= d {
			terms = append(terms, id)
		}
	}
	return terms
}
