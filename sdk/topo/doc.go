// Package topo is the traffic-engineering database.
//
// A [Snapshot] is one immutable version of the network. Any number of
// goroutines may read it, and it never changes under them. A [DB] makes the
// next version from the last; the two share everything that did not change, so
// a change costs time in proportion to its own size.
//
// Three parties write to a DB, and none overwrites another: a [Source] says
// what the network is, an operator lays an [Edit] over it, and a stateful PCE
// records the [Usage] of each link.
package topo
