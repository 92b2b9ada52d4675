package pcc_test

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

var errRefused = errors.New("connection refused")

// scriptedPCE takes sessions over pipes, and leaves what is said to the test.
type scriptedPCE struct {
	*testing.T
	reg      *registry.Registry
	received chan registry.Message
	running  sync.WaitGroup

	mu       sync.Mutex
	tlvs     []registry.TLV
	down     bool
	attempts []time.Time
	current  *session.Session
}

func newPCE(t *testing.T, reg *registry.Registry, tlvs ...registry.TLV) *scriptedPCE {
	if reg == nil {
		reg = registry.MustNew(core.Module())
	}
	p := &scriptedPCE{T: t, reg: reg, tlvs: tlvs, received: make(chan registry.Message, 1<<14)}
	t.Cleanup(p.running.Wait)
	return p
}

func (p *scriptedPCE) dial(context.Context, string) (net.Conn, error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.attempts = append(p.attempts, time.Now())
	if p.down || p.Context().Err() != nil {
		return nil, errRefused
	}
	ours, theirs := net.Pipe()
	cfg := session.Options{Registry: p.reg, Open: core.Open{TLVs: p.tlvs}}
	p.running.Go(func() {
		s, err := session.Open(p.Context(), ours, cfg)
		if err != nil {
			return
		}
		p.mu.Lock()
		p.current = s
		p.mu.Unlock()
		_ = s.Serve(func(_ context.Context, m registry.Message) { p.received <- m })
	})
	return theirs, nil
}

func (p *scriptedPCE) session() *session.Session {
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.current
}

// stop ends the session and refuses connections until resume.
func (p *scriptedPCE) stop() {
	s := p.session()
	p.mu.Lock()
	p.down = true
	p.mu.Unlock()
	if s != nil {
		s.Close(core.CloseNoExplanation)
	}
	synctest.Wait()
}

func (p *scriptedPCE) resume(tlvs ...registry.TLV) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.down = false; tlvs != nil {
		p.tlvs = tlvs
	}
}

func (p *scriptedPCE) send(t registry.MessageType, objects ...registry.Object) {
	p.Helper()
	require.NoError(p, p.session().Send(registry.NewMessage(t, objects...)))
	synctest.Wait()
}

func (p *scriptedPCE) expect(t registry.MessageType) registry.Message {
	p.Helper()
	select {
	case m := <-p.received:
		require.Equal(p, t, m.Type, p.reg.Describe(m).String())
		return m
	case <-time.After(time.Hour):
		require.FailNow(p, "no message came")
		return registry.Message{}
	}
}

func (p *scriptedPCE) expectError(code registry.ErrorCode) registry.Error {
	p.Helper()
	err := core.Errors(p.reg, p.expect(core.MsgPCErr))[0]
	require.Equal(p, code, err.Code, err.Reason)
	return *err
}

func (p *scriptedPCE) expectSilence() {
	p.Helper()
	synctest.Wait()
	if len(p.received) > 0 {
		require.FailNow(p, "unexpected message", p.reg.Describe(<-p.received).String())
	}
}

func host(n byte) netip.Addr { return netip.AddrFrom4([4]byte{10, 0, 0, n}) }

func ends(to byte) registry.Object {
	return registry.Optional(&core.EndPoints{Source: host(1), Destination: host(to)})
}

func rp(id uint32) registry.Object { return registry.Mandatory(&core.RP{RequestID: id}) }

func ero(hops ...byte) *core.ERO {
	route := new(core.ERO)
	for _, n := range hops {
		route.Subobjects = append(route.Subobjects, core.StrictHop(host(n)))
	}
	return route
}
