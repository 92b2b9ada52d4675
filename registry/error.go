package registry

import "fmt"

// An ErrorCode is a PCErr Error-Type and Error-value, written as a constant
// like 6<<8 | 1.
type ErrorCode uint16

// The errors that grammar checking itself raises. Package core exports them.
const (
	errCapability       ErrorCode = 2 << 8
	errUnknownClass     ErrorCode = 3<<8 | 1
	errUnknownType      ErrorCode = 3<<8 | 2
	errUnsupportedClass ErrorCode = 4<<8 | 1
	errPFlag            ErrorCode = 10<<8 | 1
	errMalformedObject  ErrorCode = 10<<8 | 11
)

// Type returns the Error-Type.
func (c ErrorCode) Type() uint8 { return uint8(c >> 8) }

// Value returns the Error-value.
func (c ErrorCode) Value() uint8 { return uint8(c) }

// String returns the two numbers, as in "6/1". [Registry.ErrorName] has the words.
func (c ErrorCode) String() string { return fmt.Sprintf("%d/%d", c.Type(), c.Value()) }

// Scope says how much an [Error] ends.
type Scope uint8

// The scopes, from the narrowest.
const (
	ScopeRequest Scope = iota // one request, report or update of a bundle
	ScopeMessage              // the whole message
	ScopeSession              // the session, once the PCErr is sent
)

// String returns "request", "message" or "session".
func (s Scope) String() string {
	switch s {
	case ScopeRequest:
		return "request"
	case ScopeMessage:
		return "message"
	default:
		return "session"
	}
}

// An Error is a protocol error, with all that its PCErr message must carry.
// core.ErrorMessage builds that message.
type Error struct {
	Code   ErrorCode
	Scope  Scope
	Reason string // for people; it is not sent

	Objects []Object    // go before the PCEP-ERROR object: the RP or SRP at fault
	TLVs    []TLV       // go inside it
	Also    []ErrorCode // further PCEP-ERROR objects, when several things are missing
	After   []Object    // go last: an LSP, a proposed OPEN, the offending object
}

// Errorf returns an error that ends one request.
func Errorf(code ErrorCode, format string, args ...any) *Error {
	return &Error{Code: code, Reason: fmt.Sprintf(format, args...)}
}

// Ending returns a copy of e with another scope.
func (e *Error) Ending(scope Scope) *Error {
	c := *e
	c.Scope = scope
	return &c
}

// About returns a copy of e whose PCErr names these objects, such as an RP.
func (e *Error) About(objects ...Object) *Error {
	c := *e
	c.Objects = objects
	return &c
}

// Error implements the error interface.
func (e *Error) Error() string {
	if e.Reason == "" {
		return "PCEP error " + e.Code.String()
	}
	return "PCEP error " + e.Code.String() + ": " + e.Reason
}

// A DecodeError says where and why bytes could not be read.
type DecodeError struct {
	Element string // the name of what was being read
	Offset  int    // from the start of the message or object list
	Cause   string
}

// Error implements the error interface.
func (e *DecodeError) Error() string {
	return fmt.Sprintf("%s at byte %d: %s", e.Element, e.Offset, e.Cause)
}
