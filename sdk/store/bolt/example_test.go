package bolt_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/bolt"
)

// What one run commits, the next one finds.
func ExampleOpen() {
	dir, err := os.MkdirTemp("", "state")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)

	ctx := context.Background()
	for _, run := range []string{"first", "second"} {
		s, err := bolt.Open(dir)
		if err != nil {
			log.Fatal(err)
		}
		last, err := s.Get(ctx, "acme/run")
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("the %s run finds %q\n", run, last.Value)
		if _, err := s.Commit(ctx, store.Txn{Put: map[string][]byte{"acme/run": []byte(run)}}); err != nil {
			log.Fatal(err)
		}
		s.Close()
	}
	// Output:
	// the first run finds ""
	// the second run finds "first"
}
