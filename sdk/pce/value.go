package pce

// Holder is something on which extensions keep values of their own types: a
// *[Peer] for settings, a *[Session] for what lasts as long as it does, or a
// *[Request] for what one hook leaves for the next. Only a Session's values may
// be set while other goroutines use it.
type Holder interface {
	values() *value
	setValues(func(*value) *value)
}

// value is an immutable list with at most one element of each type.
type value struct {
	held any
	next *value
}

// Value returns the holder's value of type T, or the zero value.
func Value[T any](h Holder) (found T) {
	for v := h.values(); v != nil; v = v.next {
		if held, ok := v.held.(*T); ok {
			return *held
		}
	}
	return found
}

// SetValue gives the holder a value of type T, in place of any that it had.
func SetValue[T any](h Holder, held T) {
	h.setValues(func(old *value) *value {
		list := &value{held: &held}
		for v := old; v != nil; v = v.next {
			if _, same := v.held.(*T); !same {
				list = &value{v.held, list}
			}
		}
		return list
	})
}

func (p *Peer) values() *value                       { return p.list }
func (p *Peer) setValues(change func(*value) *value) { p.list = change(p.list) }

func (r *Request) values() *value                       { return r.list }
func (r *Request) setValues(change func(*value) *value) { r.list = change(r.list) }

func (s *Session) values() *value {
	if s == nil {
		return nil
	}
	return s.list.Load()
}

func (s *Session) setValues(change func(*value) *value) {
	for old := s.list.Load(); !s.list.CompareAndSwap(old, change(old)); old = s.list.Load() {
	}
}
