// Package spec is a path request as a person states it, and a reply as a person
// reads it.
//
// A [Request] names nodes and uses human units. [Request.Objects] turns it into
// the objects of a PCReq, and [Request.Explain] turns the objects of the reply
// into an [Answer]. Both take a topology, or nil: without one, everything is
// named by address.
//
// A Request is stored as the intent of an LSP, so its JSON form is stable.
package spec
