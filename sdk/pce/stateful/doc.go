// Package stateful makes a PCE stateful and active (RFC 8231, 8232 and 8281).
//
// The [Extension] keeps the LSPs that routers report, charges what they hold to
// the topology, reroutes those that are delegated to it, and creates and
// deletes LSPs on request. What an operator asked for is intent: it is in a
// [store.Store] before a call returns, and is carried out again after a
// restart. All else is rebuilt from the routers.
//
// On its own it knows point-to-point RSVP-TE. A [Technology] adds another kind
// of LSP, and a [Cluster] joins several servers into one PCE.
package stateful
