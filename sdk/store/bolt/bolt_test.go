package bolt

import (
	"bytes"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"go.etcd.io/bbolt"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/internal/storetest"
)

func open(t *testing.T, dir string) store.Store {
	s, err := Open(dir)
	require.NoError(t, err)
	return s
}

func TestStore(t *testing.T) {
	storetest.Run(t, func(t *testing.T) store.Store { return open(t, t.TempDir()) })
}

func written(t *testing.T) (dir, path string) {
	dir = filepath.Join(t.TempDir(), "state")
	s := open(t, dir)
	_, err := s.Commit(t.Context(), store.Txn{Put: map[string][]byte{"kept": []byte("precious"), "gone": {1}}})
	require.NoError(t, err)
	_, err = s.Commit(t.Context(), store.Txn{Delete: []string{"gone"}})
	require.NoError(t, err)
	require.NoError(t, s.Close())
	return dir, filepath.Join(dir, fileName)
}

func TestReopenKeepsEntriesAndRevisions(t *testing.T) {
	dir, _ := written(t)
	s := open(t, dir)
	defer s.Close()
	list, err := s.List(t.Context(), "")
	require.NoError(t, err)
	require.Equal(t, []store.Entry{{Key: "kept", Value: []byte("precious"), Revision: 1}}, list)
	revision, err := s.Commit(t.Context(), store.Txn{Delete: []string{"kept"}})
	require.NoError(t, err)
	require.EqualValues(t, 3, revision)
}

func requireRefused(t *testing.T, path, why string) {
	before, err := os.ReadFile(path)
	require.NoError(t, err)
	_, err = Open(filepath.Dir(path))
	require.ErrorContains(t, err, why)
	require.ErrorContains(t, err, path)
	after, err := os.ReadFile(path)
	require.NoError(t, err)
	require.True(t, bytes.Equal(before, after), "the file was changed")
}

func TestDamagedStoreIsRefusedUntouched(t *testing.T) {
	page := os.Getpagesize()
	for name, damage := range map[string]func([]byte) []byte{
		"empty":     func([]byte) []byte { return nil },
		"text":      func([]byte) []byte { return bytes.Repeat([]byte("not a database\n"), 999) },
		"truncated": func(b []byte) []byte { return b[:2*page+100] },
		"value":     func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("precious"), []byte("preciouz")) },
		"pages":     func(b []byte) []byte { return append(b[:2*page], bytes.Repeat([]byte{0xa5}, len(b)-2*page)...) },
	} {
		t.Run(name, func(t *testing.T) {
			_, path := written(t)
			content, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(path, damage(content), 0o600))
			requireRefused(t, path, "is damaged")
		})
	}
}

func TestNewerStoreIsRefusedUntouched(t *testing.T) {
	_, path := written(t)
	db, err := bbolt.Open(path, 0o600, nil)
	require.NoError(t, err)
	require.NoError(t, db.Update(func(tx *bbolt.Tx) error {
		return putNumber(tx.Bucket([]byte(metaBucket)), formatKey, store.Format+1)
	}))
	require.NoError(t, db.Close())
	requireRefused(t, path, "newer pcekit")
}

func TestHeldStoreIsRefusedUntouched(t *testing.T) {
	dir, path := written(t)
	defer open(t, dir).Close()
	requireRefused(t, path, "in use by another process")
}
