// Package pcc is the client side of PCEP.
//
// A [Client] keeps a session with one PCE and carries path computation requests
// over it, any number at once. Requests and replies are plain lists of objects,
// so those of any module in the registry pass through.
//
// A [Router] is the stateful role: the head end of LSPs, which it reports and
// delegates to one or more PCEs and sets up as they ask. The data plane is the
// caller's, behind one function.
package pcc
