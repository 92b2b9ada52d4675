package cluster_test

import (
	"context"
	"log"
	"net"

	"github.com/pcekit/pcekit/plugins/cspf"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cluster"
	"github.com/pcekit/pcekit/sdk/pce"
	"github.com/pcekit/pcekit/sdk/pce/intent"
	"github.com/pcekit/pcekit/sdk/pce/stateful"
	"github.com/pcekit/pcekit/sdk/store/etcd"
)

// An embedded PCE becomes a member by giving one store to all that keep intent.
func Example() {
	serve := func(ctx context.Context, name string) error {
		shared, err := etcd.Open(ctx, etcd.Options{Endpoints: []string{"127.0.0.1:2379"}})
		if err != nil {
			return err
		}
		defer shared.Close()
		member, err := cluster.New(cluster.Options{Store: shared, Name: name})
		if err != nil {
			return err
		}
		server, err := pce.New(pce.Options{
			Algorithms: []algo.Algorithm{cspf.New()},
			Extensions: []pce.Extension{stateful.New(stateful.Options{Store: shared, Cluster: member}), intent.New(shared)},
		})
		if err != nil {
			return err
		}
		l, err := net.Listen("tcp", "127.0.0.1:4189")
		if err != nil {
			return err
		}
		return server.Serve(ctx, l)
	}
	log.Fatal(serve(context.Background(), "east"))
}
