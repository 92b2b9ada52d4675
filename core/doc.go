// Package core is the first module: the messages and objects of RFC 5440, with
// the technology-neutral XRO (RFC 5521), OF (RFC 5541), VENDOR-INFORMATION
// (RFC 7470) and delay metrics (RFC 8233).
//
// Give [Module] to registry.New, with any others. Package wire turns the
// messages into bytes, and package session runs the state machine.
package core
