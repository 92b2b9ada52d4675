package pcc

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// The reasons why a [Client] cannot take a request now.
var (
	ErrClosed         = errors.New("the client is closed")
	ErrNotConnected   = errors.New("no session with the PCE")
	ErrOverloaded     = errors.New("the PCE is overloaded")
	ErrTooManyPending = errors.New("too many requests are pending")
)

// A Client keeps a session with one PCE, and opens another with back-off when
// that ends. It is safe for concurrent use.
type Client struct {
	address string
	cfg     Options
	stop    context.CancelFunc
	done    chan struct{}
	sid     uint8

	mu      sync.Mutex
	conn    *Conn         // nil between sessions
	failure error         // why there is no session, once an attempt has ended
	closed  bool          // for good
	changed chan struct{} // closed when a waiting request should look again, or nil
}

// Dial connects to the PCE at address, a host with an optional port, and fails
// if that first session does not come up. ctx bounds only the wait for it.
func Dial(ctx context.Context, address string, cfg Options) (*Client, error) {
	c, err := NewClient(address, cfg)
	if err != nil {
		return nil, err
	}
	if err := c.firstAttempt(ctx); err != nil {
		c.Close()
		return nil, fmt.Errorf("PCE %s: %w", address, err)
	}
	return c, nil
}

// NewClient is [Dial] for a PCE that may not be there yet: it returns at once,
// and connects in the background until it is closed.
func NewClient(address string, cfg Options) (*Client, error) {
	cfg, err := cfg.withDefaults()
	if err != nil {
		return nil, err
	}
	return startClient(address, cfg), nil
}

func startClient(address string, cfg Options) *Client {
	cfg.Logger = cfg.Logger.With("pce", address)
	ctx, stop := context.WithCancel(context.Background())
	c := &Client{address: address, cfg: cfg, stop: stop, done: make(chan struct{})}
	go c.run(ctx)
	return c
}

// Close ends the session with a Close message, fails what is pending, and waits
// until nothing of the client is running.
func (c *Client) Close() {
	c.stop()
	<-c.done
}

// Session returns the current session, or nil if there is none.
func (c *Client) Session() *session.Session {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.conn == nil {
		return nil
	}
	return c.conn.session
}

// Ready waits until the client can take a request. If ctx ends first, the error
// also says what it was waiting for.
func (c *Client) Ready(ctx context.Context) error { return c.awaitRoom(ctx, 1) }

func (c *Client) awaitRoom(ctx context.Context, requests int) error {
	var conn *Conn
	var obstacle error
	err := c.await(ctx, func() bool {
		conn, obstacle = c.conn, c.obstacle(requests)
		return obstacle == nil || c.closed
	})
	switch {
	case err != nil:
		return fmt.Errorf("%w: %w", obstacle, err)
	case obstacle != nil:
		return obstacle
	}
	_ = conn.session.Throttle(ctx) // The end of the session is for the next step to find.
	return context.Cause(ctx)
}

// obstacle needs c.mu.
func (c *Client) obstacle(requests int) error {
	switch {
	case c.closed:
		return ErrClosed
	case c.conn == nil && c.failure != nil:
		return fmt.Errorf("%w (%w)", ErrNotConnected, c.failure)
	case c.conn == nil || c.conn.session.Err() != nil:
		return ErrNotConnected
	case c.conn.overload.active:
		return ErrOverloaded
	case len(c.conn.pending)+requests > c.cfg.MaxPending:
		return ErrTooManyPending
	}
	return nil
}

// firstAttempt waits until a session is up, or an attempt at one has failed.
func (c *Client) firstAttempt(ctx context.Context) error {
	var failure error
	err := c.await(ctx, func() bool {
		failure = c.failure
		return c.conn != nil || failure != nil
	})
	return cmp.Or(err, failure)
}

// await waits for a condition, which it tests under c.mu.
func (c *Client) await(ctx context.Context, condition func() bool) error {
	for {
		c.mu.Lock()
		if condition() {
			c.mu.Unlock()
			return nil
		}
		if c.changed == nil {
			c.changed = make(chan struct{})
		}
		changed := c.changed
		c.mu.Unlock()
		select {
		case <-changed:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
}

// wake needs c.mu.
func (c *Client) wake() {
	if c.changed != nil {
		close(c.changed)
		c.changed = nil
	}
}

// run is the Idle and TCPPending states of RFC 5440, Appendix A.
func (c *Client) run(ctx context.Context) {
	defer close(c.done)
	backoff := c.cfg.MinBackoff
	for {
		lasted, err := c.connect(ctx)
		closed := ctx.Err() != nil
		c.mu.Lock()
		repeated := c.failure != nil && c.failure.Error() == err.Error() && lasted == 0
		c.failure, c.closed = err, closed
		c.wake()
		c.mu.Unlock()
		if closed {
			return
		}
		if lasted > backoff { // A session that ends at once counts as a failure.
			backoff = c.cfg.MinBackoff
		}
		if !repeated {
			c.cfg.Logger.Warn("no session with the PCE; trying again", "error", err)
		}
		wait.Sleep(ctx, backoff-rand.N(backoff/4+1))
		backoff = min(2*backoff, c.cfg.MaxBackoff)
	}
}

// connect runs one session, and returns how long it was up and why it ended.
func (c *Client) connect(ctx context.Context) (time.Duration, error) {
	if ctx.Err() != nil {
		return 0, ErrClosed
	}
	stream, err := c.cfg.Dial(ctx, c.address)
	if err != nil {
		return 0, err
	}
	conn := &Conn{client: c, pending: map[uint32]func(Reply){}}
	open := core.Open{
		Keepalive: uint8(max(c.cfg.Keepalive, 0) / time.Second), DeadTimer: uint8(max(c.cfg.DeadTimer, 0) / time.Second),
		SID: c.sid, TLVs: slices.Clone(c.cfg.Capabilities),
	}
	c.sid++
	for _, extend := range c.cfg.Extensions {
		conn.hooks = append(conn.hooks, extend(&open))
	}
	conn.session, err = session.Open(ctx, stream, session.Options{
		Registry: c.cfg.Registry, Open: open, Accept: conn.accept, Down: conn.down,
		Initiator: true, MaxBacklog: maxBacklog, Tap: c.cfg.Tap, Logger: c.cfg.Logger,
	})
	if err != nil {
		return 0, err
	}
	began := time.Now()
	c.cfg.Logger.Info("session up")
	conn.up()
	var parts registry.Parts
	err = conn.session.Serve(func(_ context.Context, m registry.Message) { conn.receive(m, &parts) })
	return time.Since(began), err
}

// maxBacklog has room for the synchronisation of as many LSPs as there are PLSP-IDs.
const maxBacklog = 256 << 20

func (c *Conn) accept(peer core.Open) (*core.Open, error) {
	for _, h := range c.hooks {
		if h.Accept == nil {
			continue
		}
		if err := h.Accept(peer); err != nil {
			return nil, err
		}
	}
	return nil, nil
}

func (c *Conn) up() {
	for _, h := range c.hooks {
		if h.Up != nil {
			h.Up(c)
		}
	}
	c.client.mu.Lock()
	defer c.client.mu.Unlock()
	c.client.conn, c.client.failure = c, nil
	c.client.wake()
}

// down clears what was pending, as RFC 5440, section 4.2.7, asks.
func (c *Conn) down(_ *session.Session, cause error) {
	c.client.mu.Lock()
	pending := c.pending
	c.client.conn, c.pending = nil, nil
	c.overload.clear()
	c.client.mu.Unlock()
	for _, h := range slices.Backward(c.hooks) {
		if h.Down != nil {
			h.Down(cause)
		}
	}
	for _, done := range pending {
		done(Reply{Err: cause})
	}
}
