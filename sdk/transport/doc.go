// Package transport makes the connections that PCEP sessions run on: plain
// TCP, TCP with MD5 signatures (RFC 2385), and PCEPS (RFC 8253 and 9916).
//
// A PCE calls [Listen], and passes each connection from a PCEPS peer through
// [TLS.Accept] before it opens the session. A PCC calls [Dialer.Dial], which
// does all of it. Nothing here falls back to plain text unless
// [TLSOptions.AllowPlain] is set.
package transport
