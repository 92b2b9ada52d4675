package store_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

// Of two writers that both find a key absent, only the first makes it.
func ExampleTxn() {
	s := memory.New()
	defer s.Close()

	create := store.Txn{
		If:  map[string]store.Revision{"acme/owner": 0},
		Put: map[string][]byte{"acme/owner": []byte("ams")},
	}
	for range 2 {
		_, err := s.Commit(context.Background(), create)
		fmt.Println("conflict:", errors.Is(err, store.ErrConflict))
	}
	// Output:
	// conflict: false
	// conflict: true
}
