package pcc

import (
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// An Extension adds behaviour to a [Client], such as fragmentation or messages
// of its own. It is called for each connection, before our Open is sent, and may
// add TLVs to that. What it keeps for one session lives in the hooks that it
// returns.
type Extension func(open *core.Open) Hooks

// Hooks are an [Extension]'s part in one session. Any may be nil. All but
// Send are called on one goroutine.
type Hooks struct {
	// Accept may refuse the PCE's Open, with a [*registry.Error] to choose the PCErr.
	Accept func(peer core.Open) error
	// Up is called once the session is established, before any request is sent.
	Up func(c *Conn)
	// Send returns the messages to send in place of m, which may be too long
	// to encode. It is called concurrently, for the last extension first.
	Send func(m registry.Message) ([]registry.Message, error)
	// Receive sees each message before its grammar is checked. It returns what
	// the next extension, and in the end the client, gets instead, or false to
	// take the message for itself.
	Receive func(m registry.Message) (registry.Message, bool)
	// Down is called at the end of each session for which Up was.
	Down func(cause error)
}

// A Conn is one session of a [Client], as its extensions see it.
type Conn struct {
	client  *Client
	session *session.Session
	hooks   []Hooks

	// The client's mutex guards the rest.
	pending   map[uint32]func(Reply)
	lastID    uint32
	wrapped   bool
	overload  overload
	complaint *registry.Error // the last PCErr that named no request
}

// Session returns the session, whose own Send bypasses the extensions.
func (c *Conn) Session() *session.Session { return c.session }

// Send passes messages through the Send hooks and queues the result, all or
// none. It does not wait for the PCE.
func (c *Conn) Send(messages ...registry.Message) error {
	for i := len(c.hooks) - 1; i >= 0; i-- {
		send := c.hooks[i].Send
		if send == nil {
			continue
		}
		var replaced []registry.Message
		for _, m := range messages {
			more, err := send(m)
			if err != nil {
				return err
			}
			replaced = append(replaced, more...)
		}
		messages = replaced
	}
	return c.session.Send(messages...)
}

// Fail ends a pending request with err, as when its reply lost a fragment. It
// sends nothing, and any goroutine may call it.
func (c *Conn) Fail(requestID uint32, err error) { c.complete(requestID, Reply{Err: err}) }

// Pending reports whether a request awaits its reply.
func (c *Conn) Pending(requestID uint32) bool {
	c.client.mu.Lock()
	defer c.client.mu.Unlock()
	return c.pending[requestID] != nil
}
