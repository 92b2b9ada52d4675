// Package pcc is the client side of PCEP.
//
// A [Client] keeps a session with one PCE and carries path computation requests
// over it, any number at once. Requests and replies are plain lists of objects,
// so those of any module in the registry pass through.
package pcc
