package etcd

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"go.etcd.io/etcd/api/v3/etcdserverpb"
	"go.etcd.io/etcd/api/v3/mvccpb"
	"go.etcd.io/etcd/api/v3/v3rpc/rpctypes"
	clientv3 "go.etcd.io/etcd/client/v3"
	"google.golang.org/grpc"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/store"
)

const (
	pageSize = 1000
	// maxListings is how often a listing is begun, if compaction overtakes it.
	maxListings = 3
	maxResponse = 1<<31 - 1
)

func (d *database) entry(pair *mvccpb.KeyValue) store.Entry {
	return store.Entry{Key: strings.TrimPrefix(string(pair.Key), d.prefix), Value: pair.Value, Revision: store.Revision(pair.ModRevision)}
}

func (d *database) read(ctx context.Context, key string, options ...clientv3.OpOption) (r *clientv3.GetResponse, err error) {
	err = d.request(ctx, func(ctx context.Context, client *clientv3.Client) (err error) {
		r, err = client.Get(ctx, key, options...)
		return err
	})
	return r, err
}

func (d *database) Get(ctx context.Context, key string) (store.Entry, error) {
	r, err := d.read(ctx, d.prefix+key)
	if err != nil || len(r.Kvs) == 0 {
		return store.Entry{Key: key}, err
	}
	return d.entry(r.Kvs[0]), nil
}

func (d *database) Empty(ctx context.Context) (bool, error) {
	r, err := d.read(ctx, d.prefix, clientv3.WithPrefix(), clientv3.WithCountOnly())
	return err == nil && r.Count == 0, err
}

func (d *database) List(ctx context.Context, prefix string) (entries []store.Entry, revision store.Revision, err error) {
	for range maxListings {
		if entries, revision, err = d.list(ctx, d.prefix+prefix); !errors.Is(err, rpctypes.ErrCompacted) {
			break
		}
	}
	return entries, revision, err
}

// list reads every page at the revision of the first.
func (d *database) list(ctx context.Context, prefix string) (entries []store.Entry, _ store.Revision, _ error) {
	var revision int64
	for from, end := prefix, clientv3.GetPrefixRangeEnd(prefix); ; {
		r, err := d.read(ctx, from, clientv3.WithRange(end), clientv3.WithLimit(pageSize), clientv3.WithRev(revision))
		if err != nil {
			return nil, 0, err
		}
		if revision == 0 {
			revision = r.Header.Revision
		}
		for _, pair := range r.Kvs {
			entries = append(entries, d.entry(pair))
		}
		if !r.More || len(r.Kvs) == 0 {
			return entries, store.Revision(revision), nil
		}
		from = string(r.Kvs[len(r.Kvs)-1].Key) + "\x00"
	}
}

func (d *database) Commit(ctx context.Context, conditions map[string]store.Revision, ops []kv.Op) (store.Revision, error) {
	var compares []clientv3.Cmp
	for key, revision := range conditions {
		compares = append(compares, clientv3.Compare(clientv3.ModRevision(d.prefix+key), "=", int64(revision)))
	}
	changes := make([]clientv3.Op, len(ops))
	for i, op := range ops {
		if op.Value == nil {
			changes[i] = clientv3.OpDelete(d.prefix + op.Key)
		} else {
			changes[i] = clientv3.OpPut(d.prefix+op.Key, string(op.Value), clientv3.WithLease(clientv3.LeaseID(op.Lease)))
		}
	}
	var r *clientv3.TxnResponse
	doubt := false
	err := d.request(context.WithValue(ctx, doubtKey{}, &doubt), func(ctx context.Context, client *clientv3.Client) (err error) {
		r, err = client.Txn(ctx).If(compares...).Then(changes...).Commit()
		return err
	})
	switch {
	case err == nil && r.Succeeded:
		return store.Revision(r.Header.Revision), nil
	case err == nil && doubt:
		// The conflict may be with the first attempt of this very transaction.
		return 0, fmt.Errorf("%w: %v: it was sent twice, and %w", store.ErrUnavailable, d.config, store.ErrUncertain)
	case err == nil:
		return 0, store.ErrConflict
	case doubt:
		return 0, fmt.Errorf("%w; %w", err, store.ErrUncertain)
	}
	return 0, err
}

// Watch has a stream of its own, since the client's watches hide a break.
func (d *database) Watch(ctx context.Context, prefix string, after store.Revision, changed func([]store.Entry, store.Revision)) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	return d.use(ctx, func(ctx context.Context, client *clientv3.Client) error {
		stream, err := etcdserverpb.NewWatchClient(client.ActiveConnection()).Watch(ctx, grpc.MaxCallRecvMsgSize(maxResponse))
		if err != nil {
			return err
		}
		// It starts one revision early: if the history was compacted to the very
		// revision that a watch starts at, etcd can leave out its deletions.
		// Recv gives the cause of a failure to send.
		_ = stream.Send(&etcdserverpb.WatchRequest{RequestUnion: &etcdserverpb.WatchRequest_CreateRequest{
			CreateRequest: &etcdserverpb.WatchCreateRequest{
				Key: []byte(d.prefix + prefix), RangeEnd: []byte(clientv3.GetPrefixRangeEnd(d.prefix + prefix)), StartRevision: int64(after),
			},
		}})
		for {
			r, err := stream.Recv()
			switch {
			case err != nil:
				return err
			case r.CompactRevision != 0:
				return rpctypes.ErrCompacted
			case r.Canceled:
				return fmt.Errorf("it ended the watch: %s", r.CancelReason)
			}
			d.relay(r.Events, after, changed)
		}
	})
}

// relay passes on events a revision at a time. etcd never splits one.
func (d *database) relay(events []*mvccpb.Event, after store.Revision, changed func([]store.Entry, store.Revision)) {
	var entries []store.Entry
	for i, event := range events {
		e := d.entry(event.Kv)
		revision := e.Revision
		if event.Type == mvccpb.DELETE {
			e = store.Entry{Key: e.Key}
		}
		if entries = append(entries, e); i+1 == len(events) || events[i+1].Kv.ModRevision != event.Kv.ModRevision {
			if revision > after {
				changed(entries, revision)
			}
			entries = nil
		}
	}
}
