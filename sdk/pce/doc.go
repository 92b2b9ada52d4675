// Package pce is the path computation element: a PCEP server to embed in a
// program, or to run as the pcekit daemon.
//
// On its own a [Server] is the PCE of RFC 5440. Everything else, from stateful
// control to a vendor's private constraint, is an [Extension].
//
// A request flows one way:
//
//	message → Hooks.Receive → grammar check → a [Request] for each item
//	→ Hooks.Read, then the standard objects → a demand → Hooks.Admit
//	→ Hooks.Solve → plugin → the host's check
//	→ the reply's objects → Hooks.Write → Hooks.Send → message
//
// [Server.Compute] runs the middle of that for requests that come from
// elsewhere, such as a delegated LSP or a what-if question.
package pce
