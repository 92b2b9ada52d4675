package intent

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"reflect"
	"strings"
	"sync"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/topo"
)

// editPrefix starts the key of each edit, whose value is a [topo.Edit] as JSON.
const editPrefix = "edit/"

type editState struct {
	// mu is held from reading the store until the topology shows it.
	mu sync.Mutex
	// revisions has the write that the topology shows, for each key that this
	// keeper has seen. A watch may bring an earlier one afterwards.
	revisions map[string]store.Revision
}

func keyOf(t topo.Target) string {
	return editPrefix + url.PathEscape(t.Node) + "/" + url.PathEscape(t.To) + "/" + url.PathEscape(t.Link)
}

func targetOf(key string) (topo.Target, error) {
	names := strings.Split(strings.TrimPrefix(key, editPrefix), "/")
	if len(names) != 3 {
		return topo.Target{}, errors.New("it names no node or link")
	}
	var errs [3]error
	for i := range names {
		names[i], errs[i] = url.PathUnescape(names[i])
	}
	return topo.Target{Node: names[0], To: names[1], Link: names[2]}, errors.Join(errs[:]...)
}

func decodeEdit(e store.Entry) (t topo.Target, edit topo.Edit, err error) {
	if t, err = targetOf(e.Key); err == nil && e.Revision != 0 {
		if err = json.Unmarshal(e.Value, &edit); err == nil {
			err = checkEdit(t, edit)
		}
	}
	if err != nil {
		err = fmt.Errorf("the stored edit %q is damaged: %w", e.Key, err)
	}
	return t, edit, err
}

func checkEdit(t topo.Target, e topo.Edit) error {
	switch {
	case t.Node == "" || t.To == "" && t.Link != "":
		return errors.New("it names no node or link")
	case t.To == "" && e != (topo.Edit{Down: e.Down, Drained: e.Drained}):
		return fmt.Errorf("the node %v can only be down or drained", t)
	case e.Bandwidth != nil && *e.Bandwidth < 0 || e.Delay != nil && *e.Delay < 0:
		return fmt.Errorf("%v cannot have a negative bandwidth or delay", t)
	}
	return nil
}

// Edit changes the edits of some nodes and links, all or none. There may be up to
// [store.MaxOps] targets, and they need not exist. change is given each one's edit
// as it stands, perhaps more than once. The zero edit takes an earlier one back.
func (k *Extension) Edit(ctx context.Context, targets []topo.Target, change func(*topo.Edit)) error {
	k.edits.mu.Lock()
	defer k.edits.mu.Unlock()
	for {
		txn, err := k.editTxn(ctx, targets, change)
		if err != nil || len(txn.If) == 0 {
			return err
		}
		revision, err := k.commit(ctx, txn)
		if errors.Is(err, store.ErrConflict) {
			continue
		} else if err != nil {
			return err
		}
		var written []store.Entry
		for key, value := range txn.Put {
			written = append(written, store.Entry{Key: key, Value: value, Revision: revision})
		}
		for _, key := range txn.Delete {
			written, k.edits.revisions[key] = append(written, store.Entry{Key: key}), revision
		}
		return k.showEdits(written)
	}
}

func (k *Extension) editTxn(ctx context.Context, targets []topo.Target, change func(*topo.Edit)) (store.Txn, error) {
	txn := store.Txn{If: map[string]store.Revision{}, Put: map[string][]byte{}}
	if len(targets) > store.MaxOps {
		return txn, fmt.Errorf("%w: %d targets are over the limit of %d", ErrInvalid, len(targets), store.MaxOps)
	}
	for _, t := range targets {
		key := keyOf(t)
		if _, again := txn.If[key]; again {
			continue
		} else if len(key) > store.MaxKey {
			return txn, fmt.Errorf("%w: the names in %.80v… are too long to store", ErrInvalid, t)
		}
		entry, err := k.get(ctx, key)
		if err != nil {
			return txn, err
		}
		_, edit, err := decodeEdit(entry)
		if err != nil {
			edit = topo.Edit{} // writing over it is the way to mend it
		}
		change(&edit)
		if err := checkEdit(t, edit); err != nil {
			return txn, fmt.Errorf("%w: %w", ErrInvalid, err)
		}
		if txn.If[key] = entry.Revision; edit == (topo.Edit{}) {
			txn.Delete = append(txn.Delete, key)
		} else if txn.Put[key], err = json.Marshal(edit); err != nil {
			return txn, err
		}
	}
	return txn, nil
}

// showEdits puts entries in the topology as one change, passing over damaged ones.
func (k *Extension) showEdits(entries []store.Entry) error {
	db := k.server.Topology()
	network := db.Snapshot()
	var damage error
	err := db.Update(func(tx *topo.Tx) error {
		for _, e := range entries {
			t, edit, err := decodeEdit(e)
			if damage = errors.Join(damage, err); err == nil && !reflect.DeepEqual(edit, network.Edit(t)) {
				tx.SetEdit(t, edit)
			}
			k.edits.revisions[e.Key] = cmp.Or(e.Revision, k.edits.revisions[e.Key])
		}
		return nil
	})
	return errors.Join(err, damage)
}

func (k *Extension) restoreEdits(ctx context.Context) error {
	entries, err := k.store.List(ctx, editPrefix)
	if err != nil || len(entries) == 0 {
		return err
	}
	k.log.Info("restoring topology edits", "edits", len(entries))
	return k.showEdits(entries)
}

// followEdits takes what a watch brings.
func (k *Extension) followEdits(ctx context.Context, entries []store.Entry, whole bool) {
	k.edits.mu.Lock()
	defer k.edits.mu.Unlock()
	latest := map[string]store.Entry{}
	if whole {
		for key := range k.edits.revisions {
			latest[key] = store.Entry{Key: key}
		}
	}
	for _, e := range entries {
		latest[e.Key] = e
	}
	var news []store.Entry
	for key, e := range latest {
		// What looks old may have been written over since. But a deletion has no
		// revision, and those of a store that was restored from a backup go back.
		if e.Revision == 0 || e.Revision < k.edits.revisions[key] {
			if now, err := k.get(ctx, key); err == nil {
				e = now
			}
		}
		news = append(news, e)
	}
	if err := k.showEdits(news); err != nil {
		k.log.Error("cannot apply a topology edit", "error", err)
	}
}
