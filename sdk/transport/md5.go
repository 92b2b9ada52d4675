package transport

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"sync"
	"syscall"
)

const maxKeyLength = 80 // TCP_MD5SIG_MAXKEYLEN

// ErrMD5Unsupported is returned when a TCP-MD5 key is given on a system that
// cannot apply it.
var ErrMD5Unsupported = errors.New("TCP-MD5 needs Linux with CONFIG_TCP_MD5SIG")

// Key is a TCP-MD5 secret of 1 to 80 bytes. It prints and marshals as a mask.
type Key string

// String hides the key.
func (k Key) String() string {
	if k == "" {
		return ""
	}
	return "(secret)"
}

// GoString hides the key.
func (k Key) GoString() string { return k.String() }

// MarshalText hides the key.
func (k Key) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

func (k Key) check() error {
	if len(k) == 0 || len(k) > maxKeyLength {
		return fmt.Errorf("a TCP-MD5 key has 1 to %d bytes, not %d", maxKeyLength, len(k))
	}
	return nil
}

// Listener is a TCP listener whose TCP-MD5 keys can change while it is open.
type Listener struct {
	*net.TCPListener

	mu   sync.Mutex
	keys map[netip.Prefix]Key
}

// Listen listens on a TCP address. A peer inside one of the prefixes of keys
// must sign its segments with the key of the longest such prefix, and the
// kernel drops those that it does not; other peers must not sign. The keys are
// in place before the first connection can arrive. keys may be nil.
func Listen(ctx context.Context, address string, keys map[netip.Prefix]Key) (*Listener, error) {
	wanted, err := canonicalKeys(keys)
	if err != nil {
		return nil, err
	}
	l := &Listener{keys: map[netip.Prefix]Key{}}
	lc := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) error {
		return l.apply(raw, wanted)
	}}
	lc.SetMultipathTCP(false) // Go's default for listeners, but it excludes TCP-MD5.
	inner, err := lc.Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	l.TCPListener = inner.(*net.TCPListener)
	return l, nil
}

// SetMD5Keys replaces the listener's keys. Established connections keep the
// key that they began with. After an error the earlier keys are in force.
func (l *Listener) SetMD5Keys(keys map[netip.Prefix]Key) error {
	wanted, err := canonicalKeys(keys)
	if err != nil {
		return err
	}
	raw, err := l.SyscallConn()
	if err != nil {
		return err
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	earlier, _ := canonicalKeys(l.keys)
	if err := l.apply(raw, wanted); err != nil {
		return errors.Join(err, l.apply(raw, earlier))
	}
	return nil
}

// apply adds keys before it removes any, so that a peer whose prefix changes
// is never without one.
func (l *Listener) apply(raw syscall.RawConn, wanted map[netip.Prefix]Key) error {
	for prefix, key := range wanted {
		if l.keys[prefix] == key {
			continue
		}
		if err := setMD5Key(raw, prefix, key); err != nil {
			return err
		}
		l.keys[prefix] = key
	}
	for prefix := range l.keys {
		if _, keep := wanted[prefix]; keep {
			continue
		}
		if err := setMD5Key(raw, prefix, ""); err != nil {
			return err
		}
		delete(l.keys, prefix)
	}
	return nil
}

func canonicalKeys(keys map[netip.Prefix]Key) (map[netip.Prefix]Key, error) {
	out := make(map[netip.Prefix]Key, len(keys))
	for prefix, key := range keys {
		if !prefix.IsValid() {
			return nil, errors.New("a TCP-MD5 key has no valid prefix")
		}
		if err := key.check(); err != nil {
			return nil, fmt.Errorf("%s: %w", prefix, err)
		}
		if prefix = prefix.Masked(); prefix.Addr().Is4In6() {
			prefix = netip.PrefixFrom(prefix.Addr().Unmap(), prefix.Bits()-96)
		}
		if other, ok := out[prefix]; ok && other != key {
			return nil, fmt.Errorf("%s has two different TCP-MD5 keys", prefix)
		}
		out[prefix] = key
	}
	return out, nil
}
