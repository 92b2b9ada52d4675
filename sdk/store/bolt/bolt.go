// Package bolt keeps intent in one bbolt file, for a PCE on one machine.
//
// The bucket "entries" maps each key to its revision, in 8 big-endian bytes,
// and its value. The bucket "meta" holds three such numbers: "format",
// "revision", and "digest", the XOR of a CRC-64 of each entry, which shows
// whether any was changed or lost.
package bolt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc64"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"time"

	"go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/internal/table"
)

const (
	fileName = "intent.db"
	// lockWait gives a daemon that is just ending time to let go of the file.
	lockWait = time.Second

	entriesBucket = "entries"
	metaBucket    = "meta"
	formatKey     = "format"
	revisionKey   = "revision"
	digestKey     = "digest"
)

var errNewer = errors.New("was written by a newer pcekit")

type file struct {
	*table.Table
	db *bbolt.DB
}

// Open opens the store in a folder, making both if need be. A store that is
// damaged, newer than this program, or open in another one is refused, and its
// file is not written to.
func Open(dir string) (store.Store, error) {
	path := filepath.Join(dir, fileName)
	if !Exists(dir) {
		if err := create(path); err != nil {
			return nil, fmt.Errorf("creating the store %s: %w", path, err)
		}
	}
	// Opening for writing can itself write, so the file is checked first.
	db, _, _, err := load(path, true)
	if err == nil {
		err = db.Close()
	}
	if err != nil {
		return nil, refusal(path, err)
	}
	db, revision, entries, err := load(path, false)
	if err != nil {
		return nil, refusal(path, err)
	}
	f := &file{db: db}
	f.Table = table.New(revision, entries, f.persist)
	return f, nil
}

// Exists reports whether a folder may hold a store, so that [Open] would make none.
func Exists(dir string) bool {
	_, err := os.Stat(filepath.Join(dir, fileName))
	return !errors.Is(err, fs.ErrNotExist)
}

func refusal(path string, err error) error {
	var system *fs.PathError
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return fmt.Errorf("the store %s is in use by another process: stop it, or use another state folder", path)
	case errors.Is(err, errNewer):
		return fmt.Errorf("the store %s %w", path, err)
	case errors.As(err, &system):
		return fmt.Errorf("opening the store: %w", err)
	default:
		return fmt.Errorf("the store %s is damaged (%w): move it away, then import a backup", path, err)
	}
}

// create makes the file under another name, so that a crash never leaves half
// a store in place.
func create(path string) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	scratch, err := os.MkdirTemp(dir, "new-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(scratch)
	draft := filepath.Join(scratch, fileName)
	db, err := bbolt.Open(draft, 0o600, nil)
	if err != nil {
		return err
	}
	err = db.Update(func(tx *bbolt.Tx) error {
		_, err := tx.CreateBucket([]byte(entriesBucket))
		if err != nil {
			return err
		}
		meta, err := tx.CreateBucket([]byte(metaBucket))
		if err != nil {
			return err
		}
		return putNumber(meta, formatKey, store.Format)
	})
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	if err := os.Link(draft, path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	folder, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// load opens the file and reads all of it. bbolt meets a damaged page with a
// panic, or with a fault in its memory map.
func load(path string, readOnly bool) (db *bbolt.DB, revision store.Revision, entries []store.Entry, err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
		if err != nil && db != nil {
			_ = db.Close()
		}
	}()
	if info, err := os.Stat(path); err == nil && info.Size() == 0 {
		return nil, 0, nil, errors.New("the file is empty")
	}
	db, err = bbolt.Open(path, 0o600, &bbolt.Options{ReadOnly: readOnly, PreLoadFreelist: true, Timeout: lockWait})
	if err != nil {
		return nil, 0, nil, err
	}
	err = db.View(func(tx *bbolt.Tx) (err error) {
		revision, entries, err = read(tx)
		return err
	})
	return db, revision, entries, err
}

func read(tx *bbolt.Tx) (store.Revision, []store.Entry, error) {
	meta, bucket := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(entriesBucket))
	if meta == nil || number(meta, formatKey) == 0 {
		return 0, nil, errors.New("it has no format version")
	}
	if format := number(meta, formatKey); format > store.Format {
		return 0, nil, fmt.Errorf("%w: it has format %d, and this one reads up to %d", errNewer, format, store.Format)
	}
	if bucket == nil {
		return 0, nil, errors.New("its entries are missing")
	}
	var entries []store.Entry
	var digest uint64
	err := bucket.ForEach(func(key, record []byte) error {
		if len(record) < 8 || len(record) > 8+store.MaxBytes || len(key) > store.MaxKey {
			return errors.New("an entry has an impossible length")
		}
		digest ^= checksum(key, record)
		entries = append(entries, store.Entry{
			Key: string(key), Value: slices.Clone(record[8:]), Revision: store.Revision(binary.BigEndian.Uint64(record)),
		})
		return nil
	})
	if err == nil && digest != number(meta, digestKey) {
		err = errors.New("its entries do not match their checksum")
	}
	return store.Revision(number(meta, revisionKey)), entries, err
}

func (f *file) persist(revision store.Revision, changed []store.Entry) error {
	err := f.db.Update(func(tx *bbolt.Tx) error {
		meta, bucket := tx.Bucket([]byte(metaBucket)), tx.Bucket([]byte(entriesBucket))
		digest := number(meta, digestKey)
		for _, e := range changed {
			key := []byte(e.Key)
			if old := bucket.Get(key); old != nil {
				digest ^= checksum(key, old)
			}
			var err error
			if e.Revision == 0 {
				err = bucket.Delete(key)
			} else {
				record := append(binary.BigEndian.AppendUint64(nil, uint64(e.Revision)), e.Value...)
				digest ^= checksum(key, record)
				err = bucket.Put(key, record)
			}
			if err != nil {
				return err
			}
		}
		return errors.Join(putNumber(meta, digestKey, digest), putNumber(meta, revisionKey, uint64(revision)))
	})
	if err != nil {
		return fmt.Errorf("%w: writing %s: %w", store.ErrUnavailable, f.db.Path(), err)
	}
	return nil
}

func (f *file) Close() error { return errors.Join(f.Table.Close(), f.db.Close()) }

func checksum(key, record []byte) uint64 {
	polynomial := crc64.MakeTable(crc64.ECMA)
	return crc64.Update(crc64.Checksum(key, polynomial), polynomial, record)
}

func number(meta *bbolt.Bucket, key string) uint64 {
	if value := meta.Get([]byte(key)); len(value) == 8 {
		return binary.BigEndian.Uint64(value)
	}
	return 0
}

func putNumber(meta *bbolt.Bucket, key string, n uint64) error {
	return meta.Put([]byte(key), binary.BigEndian.AppendUint64(nil, n))
}
