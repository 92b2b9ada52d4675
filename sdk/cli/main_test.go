package cli_test

import (
	"testing"

	"github.com/pcekit/pcekit/sdk/internal/bintest"
)

func TestMain(m *testing.M) { bintest.Main(m) }
