package kv_test

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/internal/kv"
	"github.com/pcekit/pcekit/sdk/internal/kv/kvtest"
	"github.com/pcekit/pcekit/sdk/store"
)

// A writer acts on its own commit without waiting for its watch. So it must hear
// that a restore undid the commit, even if the watch never saw it.
func TestAWriteThatIsUndoneUnseenIsReported(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		server := kvtest.NewServer()
		client := server.Client()
		s := kv.NewStore(client)
		put := func(key, value string) {
			_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{key: []byte(value)}})
			require.NoError(t, err)
		}
		put("a", "old")
		restore := server.Backup()

		ctx, stop := context.WithCancel(t.Context())
		heard, ended := make(chan []store.Entry, 4), make(chan error)
		go func() { ended <- s.Watch(ctx, "", func(entries []store.Entry) { heard <- entries }) }()
		defer func() { stop(); require.ErrorIs(t, <-ended, context.Canceled) }()
		before := <-heard
		synctest.Wait() // for the watch, which begins after that first call

		client.Set(kvtest.Deaf)
		put("a", "new")
		put("b", "new")
		restore()
		client.Set(kvtest.None)
		select {
		case after := <-heard:
			require.Equal(t, append(before, store.Entry{Key: "b"}), after)
		case <-time.After(time.Minute):
			t.Fatal("the watcher was told nothing")
		}
	})
}

func TestAValueThatReusesARevisionIsADifference(t *testing.T) {
	same, before := store.Entry{Key: "a", Value: []byte("1"), Revision: 6}, store.Entry{Key: "b", Value: []byte("1"), Revision: 7}
	known := kv.Known{}
	known.Note(same)
	known.Note(before)
	after := store.Entry{Key: "b", Value: []byte("2"), Revision: 7}
	require.Equal(t, []store.Entry{after}, known.Difference([]store.Entry{same, after}))
}
