// Package storetest holds the tests that every store must pass.
package storetest

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/pcekit/pcekit/sdk/store"
)

// Run tests the stores that open returns, each of which must be empty.
func Run(t *testing.T, open func(*testing.T) store.Store) {
	for name, test := range map[string]func(*testing.T, store.Store){
		"reads": reads, "conditions": conditions, "contention": contention, "limits": limits, "watch": watch,
		"odd entries": oddEntries, "long list": longList, "close": closing,
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t)
			defer s.Close()
			test(t, s)
		})
	}
}

func put(t *testing.T, s store.Store, key, value string) store.Revision {
	t.Helper()
	revision, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{key: []byte(value)}})
	require.NoError(t, err)
	return revision
}

func reads(t *testing.T, s store.Store) {
	second, first := put(t, s, "a/2", "two"), put(t, s, "a/1", "one")
	put(t, s, "b/1", "other")
	require.Greater(t, first, second)

	list, err := s.List(t.Context(), "a/")
	require.NoError(t, err)
	require.Equal(t, []store.Entry{
		{Key: "a/1", Value: []byte("one"), Revision: first}, {Key: "a/2", Value: []byte("two"), Revision: second},
	}, list)
	list, err = s.List(t.Context(), "")
	require.NoError(t, err)
	require.Len(t, list, 3)

	missing, err := s.Get(t.Context(), "a/3")
	require.NoError(t, err)
	require.Equal(t, store.Entry{Key: "a/3"}, missing)
}

func conditions(t *testing.T, s store.Store) {
	revision := put(t, s, "k", "old")
	txn := store.Txn{If: map[string]store.Revision{"k": 0}, Put: map[string][]byte{"new": []byte("x")}, Delete: []string{"k"}}
	_, err := s.Commit(t.Context(), txn)
	require.ErrorIs(t, err, store.ErrConflict)
	list, err := s.List(t.Context(), "")
	require.NoError(t, err)
	require.Equal(t, []store.Entry{{Key: "k", Value: []byte("old"), Revision: revision}}, list)

	txn.If["k"] = revision
	revision, err = s.Commit(t.Context(), txn)
	require.NoError(t, err)
	list, err = s.List(t.Context(), "")
	require.NoError(t, err)
	require.Equal(t, []store.Entry{{Key: "new", Value: []byte("x"), Revision: revision}}, list)
}

func contention(t *testing.T, s store.Store) {
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			for done := 0; done < 5; {
				e, err := s.Get(t.Context(), "n")
				n, _ := strconv.Atoi(string(e.Value))
				if err == nil {
					_, err = s.Commit(t.Context(), store.Txn{
						If: map[string]store.Revision{"n": e.Revision}, Put: map[string][]byte{"n": []byte(strconv.Itoa(n + 1))},
					})
				}
				if errors.Is(err, store.ErrConflict) {
					continue
				}
				assert.NoError(t, err)
				done++
			}
		})
	}
	wg.Wait()
	e, err := s.Get(t.Context(), "n")
	require.NoError(t, err)
	require.Equal(t, "20", string(e.Value))
}

func limits(t *testing.T, s store.Store) {
	full := store.Txn{Put: map[string][]byte{}}
	for i := range store.MaxOps {
		full.Put[fmt.Sprintf("%04d", i)] = make([]byte, store.MaxBytes/store.MaxOps-4)
	}
	_, err := s.Commit(t.Context(), full)
	require.NoError(t, err)

	full.Put["more"] = nil
	_, err = s.Commit(t.Context(), full)
	require.ErrorContains(t, err, "limit")
	_, err = s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"big": make([]byte, store.MaxBytes)}})
	require.ErrorContains(t, err, "limit")
}

func watch(t *testing.T, s store.Store) {
	put(t, s, "w/early", "1")
	ctx, cancel := context.WithCancel(t.Context())
	reaches, ended := Follow(ctx, t, s, "w/")
	reaches(map[string]string{"w/early": "1"})

	put(t, s, "elsewhere", "x")
	put(t, s, "w/late", "1")
	put(t, s, "w/late", "2")
	_, err := s.Commit(t.Context(), store.Txn{Delete: []string{"w/early"}})
	require.NoError(t, err)
	reaches(map[string]string{"w/late": "2"})

	cancel()
	require.ErrorIs(t, <-ended, context.Canceled)
}

// Follow starts a watch. It returns what waits until the watcher's copy has some
// keys and values, and where the watch's error goes.
func Follow(ctx context.Context, t *testing.T, s store.Store, prefix string) (func(map[string]string), <-chan error) {
	var mu sync.Mutex
	seen, ended := map[string]string{}, make(chan error, 1)
	go func() {
		ended <- s.Watch(ctx, prefix, func(entries []store.Entry) {
			mu.Lock()
			defer mu.Unlock()
			for _, e := range entries {
				if seen[e.Key] = string(e.Value); e.Revision == 0 {
					delete(seen, e.Key)
				}
			}
		})
	}()
	return func(want map[string]string) {
		t.Helper()
		require.Eventually(t, func() bool {
			mu.Lock()
			defer mu.Unlock()
			return maps.Equal(seen, want)
		}, 30*time.Second, time.Millisecond)
	}, ended
}

func oddEntries(t *testing.T, s store.Store) {
	long := strings.Repeat("\xff", store.MaxKey)
	_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"empty": nil, long: {0}}, Delete: []string{"absent", "absent"}})
	require.NoError(t, err)
	e, err := s.Get(t.Context(), "empty")
	require.NoError(t, err)
	assert.NotZero(t, e.Revision)
	assert.Empty(t, e.Value)
	list, err := s.List(t.Context(), "\xff")
	require.NoError(t, err)
	require.Len(t, list, 1)
	assert.Equal(t, long, list[0].Key)
}

func longList(t *testing.T, s store.Store) {
	var keys []string
	for range 20 {
		txn := store.Txn{Put: map[string][]byte{}}
		for range store.MaxOps {
			key := fmt.Sprintf("%05d", len(keys))
			keys, txn.Put[key] = append(keys, key), []byte(key)
		}
		_, err := s.Commit(t.Context(), txn)
		require.NoError(t, err)
	}
	list, err := s.List(t.Context(), "")
	require.NoError(t, err)
	require.Len(t, list, len(keys))
	for i, e := range list {
		require.Equal(t, keys[i], e.Key)
	}
}

func closing(t *testing.T, s store.Store) {
	put(t, s, "k", "v")
	reaches, ended := Follow(t.Context(), t, s, "")
	reaches(map[string]string{"k": "v"})
	require.NoError(t, s.Close())
	require.ErrorIs(t, <-ended, store.ErrUnavailable)
	_, err := s.Commit(t.Context(), store.Txn{Delete: []string{"k"}})
	require.ErrorIs(t, err, store.ErrUnavailable)
	require.NotErrorIs(t, err, store.ErrUncertain)
}
