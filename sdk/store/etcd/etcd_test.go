package etcd_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/etcd"
	"github.com/pcekit/pcekit/sdk/store/internal/storetest"
)

func ExampleParseURL() {
	c, _ := etcd.ParseURL("etcds://10.0.0.1,10.0.0.2:4001/core")
	c.User, c.Password = "pce", "never shown"
	fmt.Println(c)
	// Output: etcds://10.0.0.1:2379,10.0.0.2:4001/core
}

func TestParseURL(t *testing.T) {
	for text, want := range map[string]string{
		"etcd://h": "etcd://h:2379/pcekit", "ETCD://[::1],[::2]:1/a/b/": "etcd://[::1]:2379,[::2]:1/a/b", "etcds://h/": "etcds://h:2379/pcekit",
	} {
		c, err := etcd.ParseURL(text)
		require.NoError(t, err)
		assert.Equal(t, want, c.String())
	}
	for _, text := range []string{"", "h:2379", "http://h", "etcd://", "etcd://h,", "etcd://h:0", "etcd://::1", "etcd://u:hunter2@h", "etcd://u:hunter2", "etcd://h?password=hunter2", "etcd://a, b"} {
		_, err := etcd.ParseURL(text)
		require.Error(t, err, text)
		assert.NotContains(t, err.Error(), "hunter2")
	}
}

func FuzzParseURL(f *testing.F) {
	f.Add("etcds://[::1],h:1/a")
	f.Fuzz(func(t *testing.T, text string) {
		if c, err := etcd.ParseURL(text); err == nil {
			again, err := etcd.ParseURL(c.String())
			require.NoError(t, err)
			require.Equal(t, c.String(), again.String())
		}
	})
}

func TestStoreOnAStandIn(t *testing.T) {
	storetest.Run(t, func(*testing.T) store.Store { return kv.NewStore(kvtest.NewServer().Client()) })
}

// missChanges checks that a watcher of s learns what other did while it was cut off.
func missChanges(t *testing.T, s, other store.Store, cut func(bool), compact func()) {
	commit := func(txn store.Txn) {
		_, err := other.Commit(t.Context(), txn)
		require.NoError(t, err)
	}
	commit(store.Txn{Put: map[string][]byte{"stays": []byte("1"), "goes": []byte("1"), "changes": []byte("1")}})
	reaches, _ := storetest.Follow(t.Context(), t, s, "")
	reaches(map[string]string{"stays": "1", "goes": "1", "changes": "1"})
	cut(true)
	commit(store.Txn{Delete: []string{"goes"}})
	commit(store.Txn{Put: map[string][]byte{"changes": []byte("2"), "comes": []byte("1")}})
	compact()
	cut(false)
	reaches(map[string]string{"stays": "1", "changes": "2", "comes": "1"})
	commit(store.Txn{Delete: []string{"stays", "changes"}})
	reaches(map[string]string{"comes": "1"})
}

func TestWatchOutlastsACutAndACompaction(t *testing.T) {
	for _, fault := range []kvtest.Fault{kvtest.Cut, kvtest.Deaf} {
		server := kvtest.NewServer()
		client := server.Client()
		missChanges(t, kv.NewStore(client), kv.NewStore(server.Client()), func(cut bool) {
			if client.Set(kvtest.None); cut {
				client.Set(fault)
			}
		}, server.Compact)
	}
}
