package memory_test

import (
	"testing"

	"github.com/pcekit/pcekit/sdk/store"
	"github.com/pcekit/pcekit/sdk/store/internal/storetest"
	"github.com/pcekit/pcekit/sdk/store/memory"
)

func TestStore(t *testing.T) {
	storetest.Run(t, func(*testing.T) store.Store { return memory.New() })
}
