package steer

import "slices"

const pageSize = 256

// paged is an array whose copies share the pages that they do not write.
type paged[I ~int32, T any] []*[pageSize]T

func newPaged[I ~int32, T any](length int) paged[I, T] {
	pages := make([][pageSize]T, (length+pageSize-1)/pageSize)
	p := make(paged[I, T], len(pages))
	for i := range pages {
		p[i] = &pages[i]
	}
	return p
}

func (p paged[I, T]) at(i I) *T { return &p[uint(i)/pageSize][uint(i)%pageSize] }

func (p paged[I, T]) clone() paged[I, T] { return slices.Clone(p) }

// own is at for writing to a clone of original.
func (p paged[I, T]) own(original paged[I, T], i I) *T {
	if n := uint(i) / pageSize; p[n] == original[n] {
		p[n] = new(*p[n])
	}
	return p.at(i)
}
