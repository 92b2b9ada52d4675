// Command embed is a controller with a PCE inside. It serves the file $TOPOLOGY on $LISTEN.
package main

import (
	"cmp"
	"context"
	"log"
	"net"
	"os"
	"os/signal"

	"github.com/hashicorp/go-hclog"
	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/topofile"
)

func policy(_ context.Context, r *pce.Request) error {
	if r.Demand.Bandwidth > 50*topo.Gbps {
		return registry.Errorf(core.ErrPolicy, "more than 50 Gbps needs approval")
	}
	r.Demand.Affinity.ExcludeAny |= 0x4 // keep off leased links
	return nil
}

func main() {
	ctx, _ := signal.NotifyContext(context.Background(), os.Interrupt)
	network, logger := topo.NewDB(), hclog.New(&hclog.LoggerOptions{Name: "controller"})
	feed := &topofile.Source{Path: cmp.Or(os.Getenv("TOPOLOGY"), "network.yaml"), Logger: logger}
	hooks := pce.Hooks{Name: "controller", Admit: policy, Run: func(ctx context.Context) error { return feed.Run(ctx, network) }}
	server, err := pce.New(pce.Options{Topology: network, Algorithms: []algo.Algorithm{cspf.New()}, Extensions: []pce.Extension{hooks}, Logger: logger})
	listener, listenErr := net.Listen("tcp", cmp.Or(os.Getenv("LISTEN"), "127.0.0.1:4189"))
	if err := cmp.Or(err, listenErr, feed.Load(network)); err != nil {
		log.Fatal(err)
	}
	logger.Info("listening", "address", listener.Addr())
	events, stopped := server.Subscribe(context.Background()), make(chan error)
	go func() { stopped <- server.Serve(ctx, listener) }()
	for e := range events { // until the server stops
		logger.Info("event", "topic", e.Topic, "subject", e.Subject, "action", e.Action)
	}
	if err := <-stopped; err != nil {
		log.Fatal(err)
	}
}
