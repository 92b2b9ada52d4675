//go:build interop

package etcdtest

import (
	"io"
	"net"
	"sync"
)

// Proxy is a way to the server that can be cut for one client.
type Proxy struct {
	Addr string

	mu    sync.Mutex
	cut   bool
	conns []net.Conn
}

// Proxy returns a new one, which lasts until the test ends.
func (s *Server) Proxy() *Proxy {
	l := listen(s.t)
	p := &Proxy{Addr: l.Addr().String()}
	var tasks sync.WaitGroup
	s.t.Cleanup(func() {
		_ = l.Close()
		p.Cut(true)
		tasks.Wait()
	})
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_, _ = to.Close(), from.Close()
	}
	tasks.Go(func() {
		for {
			client, err := l.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", s.Addr)
			if err != nil {
				_ = client.Close()
			} else if p.keep(client, server) {
				tasks.Go(func() { relay(client, server) })
				tasks.Go(func() { relay(server, client) })
			}
		}
	})
	return p
}

func (p *Proxy) keep(conns ...net.Conn) bool {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.conns = append(p.conns, conns...); p.cut {
		p.closeAll()
	}
	return !p.cut
}

// Cut ends all connections and any that are made, or with false lets them be.
func (p *Proxy) Cut(cut bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.cut = cut; cut {
		p.closeAll()
	}
}

func (p *Proxy) closeAll() {
	for _, c := range p.conns {
		_ = c.Close()
	}
	p.conns = nil
}
