package core

import (
	"fmt"

	"github.com/pcekit/pcekit/registry"
)

// A NotificationCode is a Notification-type and Notification-value, written as
// a constant like 2<<8 | 1. Other modules define further codes.
type NotificationCode uint16

// The notifications of RFC 5440, section 7.14.
const (
	NotifyCancelledByPCC  NotificationCode = 1<<8 | 1
	NotifyCancelledByPCE  NotificationCode = 1<<8 | 2
	NotifyOverloaded      NotificationCode = 2<<8 | 1
	NotifyOverloadCleared NotificationCode = 2<<8 | 2
)

// String returns the two numbers, as in "2/1".
func (c NotificationCode) String() string { return fmt.Sprintf("%d/%d", uint8(c>>8), uint8(c)) }

// Notification tells of an event (RFC 5440, section 7.14).
type Notification struct {
	Code NotificationCode `pcep:"names=notification"`
	TLVs []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*Notification) ObjectCode() (registry.Class, uint8) { return ClassNotification, 1 }

// Decode implements [registry.Codec].
func (o *Notification) Decode(r *registry.Reader) {
	r.Reserved(2)
	o.Code = NotificationCode(r.Uint16())
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *Notification) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(uint16(o.Code))
	w.TLVs(o.TLVs)
}

// OverloadedDuration is the TLV that says for how long an overloaded PCE wants
// no requests.
type OverloadedDuration struct {
	Seconds uint32
}

// TLVType implements [registry.TLV].
func (*OverloadedDuration) TLVType() registry.TLVType { return TLVOverloadedDuration }

// Decode implements [registry.Codec].
func (t *OverloadedDuration) Decode(r *registry.Reader) { t.Seconds = r.Uint32() }

// Encode implements [registry.Codec].
func (t *OverloadedDuration) Encode(w *registry.Writer) { w.Uint32(t.Seconds) }
