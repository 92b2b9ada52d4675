package topo

import "slices"

const (
	fanBits = 6
	fan     = 1 << fanBits
)

// vector is a persistent array of pointers. Versions share the pages that
// neither wrote, which makes both a write and a comparison cheap.
type vector[T any] struct {
	owner  *token
	length int
	root   []*page[page[T]]
}

type page[T any] struct {
	owner *token
	items [fan]*T
}

// token is an identity. A page is written in place only under the token that
// made it.
type token struct{ _ byte }

func (p *page[T]) at(i int) *T {
	if p == nil {
		return nil
	}
	return p.items[i&(fan-1)]
}

func (p *page[T]) ownedBy(owner *token) *page[T] {
	switch {
	case p == nil:
		return &page[T]{owner: owner}
	case p.owner == owner:
		return p
	default:
		return &page[T]{owner: owner, items: p.items}
	}
}

func (v *vector[T]) branch(i int) *page[page[T]] {
	if uint(i) >= uint(len(v.root)) {
		return nil
	}
	return v.root[i]
}

func (v *vector[T]) get(i int) *T {
	return v.branch(i >> (2 * fanBits)).at(i >> fanBits).at(i)
}

func (v *vector[T]) set(owner *token, i int, item *T) {
	if v.owner != owner {
		v.owner, v.root = owner, slices.Clone(v.root)
	}
	top, mid := i>>(2*fanBits), i>>fanBits&(fan-1)
	for len(v.root) <= top {
		v.root = append(v.root, nil)
	}
	branch := v.root[top].ownedBy(owner)
	leaf := branch.items[mid].ownedBy(owner)
	v.root[top], branch.items[mid], leaf.items[i&(fan-1)] = branch, leaf, item
	v.length = max(v.length, i+1)
}

// diff calls changed for each index at which the two versions differ.
func (v *vector[T]) diff(old *vector[T], changed func(i int, was, is *T)) {
	for top := range max(len(v.root), len(old.root)) {
		was, is := old.branch(top), v.branch(top)
		for mid := 0; was != is && mid < fan; mid++ {
			wasLeaf, isLeaf := was.at(mid), is.at(mid)
			for low := 0; wasLeaf != isLeaf && low < fan; low++ {
				if a, b := wasLeaf.at(low), isLeaf.at(low); a != b {
					changed((top<<fanBits|mid)<<fanBits|low, a, b)
				}
			}
		}
	}
}
