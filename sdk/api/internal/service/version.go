package service

import (
	"crypto/rand"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	// keptVersions is how many snapshots are kept for readers that come back. They
	// share all that did not change.
	keptVersions = 64
	// versionLife is how long one is kept after its last use, once another is named.
	versionLife = 5 * time.Minute
)

// versions names snapshots, so that a reader can page through one, and ask what
// has changed since.
type versions struct {
	// epoch tells this process's versions and IDs from those of any other.
	epoch string
	mu    sync.Mutex
	kept  []keptVersion // the least recently used first
	// paged is the last delta that takes several pages, each of which asks for it.
	paged atomic.Pointer[pagedDelta]
}

type pagedDelta struct {
	network, since *topo.Snapshot
	delta          topo.Delta
}

// delta returns network.Since(since), which the caller must not change.
func (v *versions) delta(network, since *topo.Snapshot) topo.Delta {
	if p := v.paged.Load(); p != nil && p.network == network && p.since == since {
		return p.delta
	}
	d := network.Since(since)
	if len(d.Nodes)+len(d.Links) > streamedPage {
		v.paged.Store(&pagedDelta{network, since, d})
	}
	return d
}

type keptVersion struct {
	name    string
	network *topo.Snapshot
	used    time.Time
}

func newVersions() *versions { return &versions{epoch: rand.Text()[:8]} }

func (v *versions) name(network *topo.Snapshot) string {
	return fmt.Sprintf("%s-%d", v.epoch, network.Version())
}

// keep returns the name of a snapshot, by which find then knows it.
func (v *versions) keep(network *topo.Snapshot) string {
	v.mu.Lock()
	defer v.mu.Unlock()
	name := v.name(network)
	v.kept = slices.DeleteFunc(v.kept, func(k keptVersion) bool { return k.name == name || time.Since(k.used) > versionLife })
	if v.kept = append(v.kept, keptVersion{name, network, time.Now()}); len(v.kept) > keptVersions {
		v.kept = slices.Delete(v.kept, 0, 1)
	}
	return name
}

// find returns nil for a version that is forgotten.
func (v *versions) find(name string) *topo.Snapshot {
	v.mu.Lock()
	defer v.mu.Unlock()
	i := slices.IndexFunc(v.kept, func(k keptVersion) bool { return k.name == name })
	if i < 0 {
		return nil
	}
	network := v.kept[i].network
	v.kept = append(slices.Delete(v.kept, i, i+1), keptVersion{name, network, time.Now()})
	return network
}
