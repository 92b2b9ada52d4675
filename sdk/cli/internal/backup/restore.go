package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/pcekit/pcekit/sdk/store"
)

// ErrDiffers says that the store has other values for some keys.
var ErrDiffers = errors.New("the store has other values")

// Outcome counts the entries of a file by what became of them.
type Outcome struct {
	Added     int `json:"added"`
	Replaced  int `json:"replaced"`
	Unchanged int `json:"unchanged"`
}

// Restore puts entries into a store, and leaves its other keys alone. Unless it may
// overwrite, it writes nothing if a key has another value. It takes a transaction
// for each hundred or so, and after a failure can be run again.
func Restore(ctx context.Context, s store.Store, entries []store.Entry, overwrite bool) (o Outcome, _ error) {
	list, err := s.List(ctx, "")
	if err != nil {
		return o, err
	}
	present := make(map[string]store.Entry, len(list))
	for _, e := range list {
		present[e.Key] = e
	}
	var writes []store.Entry // each with the revision that it replaces
	var example string
	for _, e := range entries {
		old, exists := present[e.Key]
		switch e.Revision = old.Revision; {
		case !exists:
			o.Added, writes = o.Added+1, append(writes, e)
		case bytes.Equal(old.Value, e.Value) || bytes.Equal(canonical(old.Value), canonical(e.Value)):
			o.Unchanged++
		default:
			o.Replaced, writes, example = o.Replaced+1, append(writes, e), e.Key
		}
	}
	if o.Replaced > 0 && !overwrite {
		return Outcome{}, fmt.Errorf("%w for %d of the file's keys, such as %q", ErrDiffers, o.Replaced, example)
	}
	for done := 0; done < len(writes); {
		txn, size := store.Txn{If: map[string]store.Revision{}, Put: map[string][]byte{}}, 0
		for _, e := range writes[done:min(len(writes), done+store.MaxOps)] {
			if size += len(e.Key) + len(e.Value); size > store.MaxBytes && len(txn.Put) > 0 {
				break
			}
			txn.If[e.Key], txn.Put[e.Key] = e.Revision, e.Value
		}
		if _, err := s.Commit(ctx, txn); err != nil {
			return Outcome{}, fmt.Errorf("after %d of %d entries (another import does the rest): %w", done, len(writes), err)
		}
		done += len(txn.Put)
	}
	return o, nil
}
