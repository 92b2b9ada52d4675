package stateful

import (
	"errors"
	"fmt"
)

// Why a call failed. Test with [errors.Is]; the error's text has the details.
var (
	// ErrInvalid: the arguments make no sense.
	ErrInvalid = errors.New("invalid request")
	// ErrNotFound: there is no such LSP, PCC or node.
	ErrNotFound = errors.New("not found")
	// ErrAmbiguous: several routers have an LSP of that name.
	ErrAmbiguous = errors.New("ambiguous name")
	// ErrExists: the router already has an LSP of that name.
	ErrExists = errors.New("the name is in use")
	// ErrNotDelegated: the LSP is not this PCE's to change.
	ErrNotDelegated = errors.New("not under this PCE's control")
	// ErrNoSession: the router is not connected, or cannot do what was asked.
	ErrNoSession = errors.New("no suitable session")
	// ErrNoPath: no path meets the constraints.
	ErrNoPath = errors.New("no path")
	// ErrRefused: the router answered with a PCErr or an LSP error code. For a
	// PCErr, [errors.As] finds the *registry.Error.
	ErrRefused = errors.New("the router refused")
	// ErrUnconfirmed: the request was sent, or stored, but its outcome is not
	// known: time ran out, the session dropped, or a later request overtook it.
	// The intent stands, and the PCE goes on trying.
	ErrUnconfirmed = errors.New("not confirmed")
	// ErrUnavailable: the server, its store, its cluster or its algorithms
	// cannot do the work now.
	ErrUnavailable = errors.New("unavailable")
)

// kinds numbers the errors above for calls between members. Only append.
func kinds() []error {
	return []error{
		ErrInvalid, ErrNotFound, ErrAmbiguous, ErrExists, ErrNotDelegated,
		ErrNoSession, ErrNoPath, ErrRefused, ErrUnconfirmed, ErrUnavailable,
	}
}

// failure returns an error of one of the kinds above.
func failure(kind error, format string, args ...any) error {
	return fmt.Errorf("%w: %w", kind, fmt.Errorf(format, args...))
}
