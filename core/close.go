package core

import (
	"fmt"

	"github.com/pcekit/pcekit/registry"
)

// CloseReason says why a session ends.
type CloseReason uint8

// The reasons of RFC 5440, section 7.17.
const (
	CloseNoExplanation CloseReason = iota + 1
	CloseDeadTimer
	CloseMalformed
	CloseUnknownRequests
	CloseUnknownMessages
)

// String returns the reason in words.
func (c CloseReason) String() string {
	switch c {
	case CloseNoExplanation:
		return "no explanation"
	case CloseDeadTimer:
		return "DeadTimer expired"
	case CloseMalformed:
		return "malformed message"
	case CloseUnknownRequests:
		return "too many unknown requests or replies"
	case CloseUnknownMessages:
		return "too many unknown messages"
	default:
		return fmt.Sprintf("reason %d", uint8(c))
	}
}

// Close ends a session (RFC 5440, section 7.17).
type Close struct {
	Reason CloseReason
	TLVs   []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*Close) ObjectCode() (registry.Class, uint8) { return ClassClose, 1 }

// Decode implements [registry.Codec].
func (o *Close) Decode(r *registry.Reader) {
	r.Reserved(3)
	o.Reason = CloseReason(r.Uint8())
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *Close) Encode(w *registry.Writer) {
	w.Reserved(3)
	w.Uint8(uint8(o.Reason))
	w.TLVs(o.TLVs)
}
