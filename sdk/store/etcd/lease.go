package etcd

import (
	"context"
	"time"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/wait"
)

// renewals is how often a lease is renewed within its time to live.
const renewals = 5

func (d *database) Grant(ctx context.Context, ttl time.Duration) (lease kv.Lease, err error) {
	err = d.request(ctx, func(ctx context.Context, client *clientv3.Client) error {
		r, err := client.Grant(ctx, int64((ttl+time.Second-1)/time.Second))
		if err == nil {
			lease = kv.Lease(r.ID)
		}
		return err
	})
	return lease, err
}

// Keep gives up while there is still time to save the lease through another
// server. The client's own renewals tell nothing until it is too late.
func (d *database) Keep(ctx context.Context, lease kv.Lease, ttl time.Duration) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	patience := ttl * (renewals - 2) / renewals
	late := time.AfterFunc(patience, func() { cancel(errSilent) })
	defer late.Stop()
	return d.use(ctx, func(ctx context.Context, client *clientv3.Client) error {
		stream, err := etcdserverpb.NewLeaseClient(client.ActiveConnection()).LeaseKeepAlive(ctx)
		if err != nil {
			return err
		}
		for {
			_ = stream.Send(&etcdserverpb.LeaseKeepAliveRequest{ID: int64(lease)}) // Recv gives the cause.
			if r, err := stream.Recv(); err != nil {
				return err
			} else if r.TTL <= 0 {
				return rpctypes.ErrLeaseNotFound
			}
			late.Reset(patience)
			if !wait.Sleep(ctx, ttl/renewals) {
				return ctx.Err()
			}
		}
	})
}

func (d *database) Revoke(ctx context.Context, lease kv.Lease) error {
	return d.request(ctx, func(ctx context.Context, client *clientv3.Client) error {
		_, err := client.Revoke(ctx, clientv3.LeaseID(lease))
		return err
	})
}
