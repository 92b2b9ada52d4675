package memory_test

import (
	"context"
	"fmt"
	"log"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func ExampleNew() {
	ctx, s := context.Background(), memory.New()
	defer s.Close()

	if _, err := s.Commit(ctx, store.Txn{Put: map[string][]byte{"acme/b": {2}, "acme/a": {1}, "other": {3}}}); err != nil {
		log.Fatal(err)
	}
	entries, err := s.List(ctx, "acme/")
	if err != nil {
		log.Fatal(err)
	}
	for _, e := range entries {
		fmt.Printf("%s %v\n", e.Key, e.Value)
	}
	// Output:
	// acme/a [1]
	// acme/b [2]
}
