// Package gmpls holds the codecs of PCEP for GMPLS: RFC 8779, its stateful use
// (RFC 9504), and the inter-layer objects of RFC 8282.
//
// Traffic parameters are typed: see [Traffic]. A [Label] is bytes on the wire,
// whose meaning depends on the link, and converts to and from [Channel],
// [FlexSlot], [SDHLabel], [OTNLabel] and [G709Label].
//
// Package draft11 has the dialect of an earlier draft.
package gmpls
