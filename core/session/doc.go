// Package session runs the PCEP state machine of RFC 5440, Appendix A, for
// either role, on a connection that the caller has made.
//
// [Open] exchanges and negotiates the Opens. [Session.Serve] then reads messages
// on the caller's goroutine, while any goroutine may call [Session.Send]. The
// session itself deals with Keepalives, the DeadTimer, Close, and messages that
// are malformed or of an unknown type. An idle session has no goroutine of its
// own and holds no large buffer.
package session
