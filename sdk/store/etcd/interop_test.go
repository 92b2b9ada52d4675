//go:build interop

package etcd_test

import (
	"context"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/pcekit/pcekit/sdk/internal/etcdtest"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/etcd"
	"github.com/pcekit/pcekit/sdk/store/internal/storetest"
)

const patience = 30 * time.Second

func config(addr, prefix string) etcd.Options {
	return etcd.Options{Endpoints: []string{addr}, Prefix: prefix, Timeout: patience}
}

func open(t *testing.T, c etcd.Options) store.Store {
	s, err := etcd.Open(t.Context(), c)
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, s.Close()) })
	return s
}

func put(ctx context.Context, s store.Store, key string) error {
	_, err := s.Commit(ctx, store.Txn{Put: map[string][]byte{key: []byte("1")}})
	return err
}

func putSoon(t *testing.T, s store.Store, key string) {
	require.EventuallyWithT(t, func(c *assert.CollectT) { assert.NoError(c, put(t.Context(), s, key)) }, patience, 20*time.Millisecond)
}

func TestInteropStore(t *testing.T) {
	server := etcdtest.Start(t)
	storetest.Run(t, func(t *testing.T) store.Store { return open(t, config(server.Addr, rand.Text())) })

	t.Run("compaction", func(t *testing.T) {
		proxy := server.Proxy()
		missChanges(t, open(t, config(proxy.Addr, "")), open(t, config(server.Addr, "")), proxy.Cut, server.Compact)
	})
	t.Run("one server of two is down", func(t *testing.T) {
		dead, c := server.Proxy(), config(server.Addr, "/two")
		dead.Cut(true)
		c.Endpoints = []string{dead.Addr, server.Addr}
		for s, i := open(t, c), 0; i < 10; i++ {
			require.NoError(t, put(t.Context(), s, "k"))
		}
	})
	t.Run("one server of two hangs", func(t *testing.T) {
		hung := etcdtest.Start(t)
		c := config(hung.Addr, "/hung")
		c.Endpoints, c.Timeout = append(c.Endpoints, server.Addr), 2*time.Second
		open(t, config(server.Addr, c.Prefix))
		s := open(t, c)
		reaches, _ := storetest.Follow(t.Context(), t, s, "")
		reaches(map[string]string{})
		defer hung.Freeze()()
		_ = put(t.Context(), s, "k") // This one finds it out.
		for range 10 {
			require.NoError(t, put(t.Context(), s, "k"))
		}
		reaches(map[string]string{"k": "1"})
	})
	t.Run("one server of two has no leader", func(t *testing.T) {
		cutOff, c := etcdtest.StartThree(t), config(server.Addr, "/led")
		cutOff[1].Kill()
		cutOff[2].Kill()
		c.Endpoints, c.Timeout = []string{cutOff[0].Addr}, time.Second
		alone := open(t, c)
		require.EventuallyWithT(t, func(c *assert.CollectT) {
			assert.ErrorContains(c, put(t.Context(), alone, "k"), "no leader")
		}, patience, 20*time.Millisecond)

		c.Endpoints, c.Timeout = append(c.Endpoints, server.Addr), patience
		for s, i := open(t, c), 0; i < 10; i++ {
			require.NoError(t, put(t.Context(), s, "k"))
		}
	})
	t.Run("other formats", func(t *testing.T) {
		for prefix, row := range map[string][3]string{
			"/newer": {"format", "pcekit 2", "format 2"}, "/other": {"format", "json", "another program"}, "/used": {"key", "x", "another program"},
		} {
			server.Admin(func(ctx context.Context, c *clientv3.Client) error {
				_, err := c.Put(ctx, prefix+"/"+row[0], row[1])
				return err
			})
			_, err := etcd.Open(t.Context(), config(server.Addr, prefix))
			require.ErrorContains(t, err, row[2])

			// The same is found out late, if etcd is away at first.
			proxy := server.Proxy()
			proxy.Cut(true)
			s := open(t, config(proxy.Addr, prefix))
			proxy.Cut(false)
			require.ErrorContains(t, s.Watch(t.Context(), "", func([]store.Entry) { t.Error("it was read") }), row[2])
			require.ErrorContains(t, put(t.Context(), s, "k"), row[2])
		}
	})
}

func TestInteropOutages(t *testing.T) {
	server := etcdtest.Start(t)
	server.Kill()
	s := open(t, config(server.Addr, ""))
	reaches, _ := storetest.Follow(t.Context(), t, s, "")
	err := put(t.Context(), s, "never")
	require.ErrorIs(t, err, store.ErrUnavailable)
	require.NotErrorIs(t, err, store.ErrUncertain)
	require.ErrorContains(t, err, "connection refused")

	server.Restart()
	putSoon(t, s, "first")
	reaches(map[string]string{"first": "1"})

	thaw := server.Freeze()
	brief, cancel := context.WithTimeout(t.Context(), 500*time.Millisecond)
	defer cancel()
	require.ErrorIs(t, put(brief, s, "perhaps"), store.ErrUncertain)
	thaw()

	server.Wipe()
	require.Eventually(t, func() bool { return !errors.Is(put(t.Context(), s, "never"), store.ErrUncertain) }, patience, time.Millisecond)
	server.Restart()
	reaches(map[string]string{})
	putSoon(t, s, "anew")
	reaches(map[string]string{"anew": "1"})
}

func TestInteropTLSAndPassword(t *testing.T) {
	const password = "correct horse"
	server := etcdtest.StartSecure(t)
	server.RequireUser("pce", password, "/pcekit/")
	good := config(server.Addr, "")
	good.TLS, good.User, good.Password = server.TLS, "pce", password
	s := open(t, good)
	reaches, _ := storetest.Follow(t.Context(), t, s, "")
	require.NoError(t, put(t.Context(), s, "a"))
	assert.NotContains(t, fmt.Sprintf("%v %+v %#v", good, good, good), password)

	// etcd forgets only the logins that came before a write that it has flushed.
	for range 5 {
		require.NoError(t, put(t.Context(), s, "a"))
		time.Sleep(200 * time.Millisecond)
	}
	server.Kill()
	server.Restart()
	putSoon(t, s, "b")
	reaches(map[string]string{"a": "1", "b": "1"})

	for name, row := range map[string]struct {
		spoil func(*etcd.Options)
		want  string
	}{
		"password":       {func(c *etcd.Options) { c.Password += "!" }, "authentication failed"},
		"no user":        {func(c *etcd.Options) { c.User, c.Password = "", "" }, "denied"},
		"prefix":         {func(c *etcd.Options) { c.Prefix = "/other" }, "permission denied"},
		"authority":      {func(c *etcd.Options) { c.TLS = &tls.Config{RootCAs: x509.NewCertPool()} }, "unknown authority"},
		"no certificate": {func(c *etcd.Options) { c.TLS = &tls.Config{RootCAs: server.TLS.RootCAs} }, "unavailable"},
		"no TLS":         {func(c *etcd.Options) { c.TLS = nil }, "unavailable"},
	} {
		c := good
		row.spoil(&c)
		s, err := etcd.Open(t.Context(), c)
		if err == nil {
			err = errors.Join(put(t.Context(), s, "c"), s.Close())
		}
		require.ErrorContains(t, err, row.want, name)
		assert.NotContains(t, err.Error(), password)
	}
}
