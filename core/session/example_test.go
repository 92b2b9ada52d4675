package session_test

import (
	"context"
	"fmt"
	"log"
	"net"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/session"
	"github.com/pcekit/pcekit/registry"
)

// One end wants Keepalives more often than the other first offers.
func Example() {
	ctx := context.Background()
	near, far := net.Pipe()
	ended := make(chan error)
	go func() {
		s, err := session.Open(ctx, far, session.Options{
			Accept: func(peer core.Open) (*core.Open, error) {
				if peer.Keepalive > 10 {
					return &core.Open{Keepalive: 10, DeadTimer: 40}, nil
				}
				return nil, nil
			},
		})
		if err == nil {
			err = s.Serve(func(context.Context, registry.Message) {})
		}
		ended <- err
	}()

	s, err := session.Open(ctx, near, session.Options{Open: core.Open{Keepalive: 30, DeadTimer: 120}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(s.Keepalive())
	s.Close(core.CloseNoExplanation)
	fmt.Println(s.Serve(func(context.Context, registry.Message) {}))
	fmt.Println(<-ended)
	// Output:
	// 10s
	// session ended
	// session ended by the peer
}
