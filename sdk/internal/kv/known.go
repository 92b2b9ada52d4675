package kv

import (
	"hash/crc32"
	"maps"
	"slices"

	"github.com/pcekit/pcekit/sdk/store"
)

// A Version tells one state of a key from another. The revision alone does not: a
// database that was restored from a backup gives its revisions out again.
type Version struct {
	revision store.Revision
	sum      uint32
}

// VersionOf returns an entry's.
func VersionOf(e store.Entry) Version { return Version{e.Revision, crc32.ChecksumIEEE(e.Value)} }

// Known is what a follower has heard of some keys.
type Known map[string]Version

// Note takes a change, and reports whether the key was there before.
func (k Known) Note(e store.Entry) (existed bool) {
	_, existed = k[e.Key]
	if k[e.Key] = VersionOf(e); e.Revision == 0 {
		delete(k, e.Key)
	}
	return existed
}

// doubt has a key be part of the next difference, present or absent.
func (k Known) doubt(key string) { k[key] = Version{revision: -1} }

// Difference returns the changes that lead from what is known to all: what is new,
// in the order given, and then what is gone.
func (k Known) Difference(all []store.Entry) (changes []store.Entry) {
	gone := maps.Clone(k)
	for _, e := range all {
		if delete(gone, e.Key); k[e.Key] != VersionOf(e) {
			changes = append(changes, e)
		}
	}
	for _, key := range slices.Sorted(maps.Keys(gone)) {
		changes = append(changes, store.Entry{Key: key})
	}
	return changes
}
