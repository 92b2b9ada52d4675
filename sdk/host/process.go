package host

import (
	"context"
	"errors"

	"github.com/pcekit/pcekit/sdk/algo"
)

var errFrozen = errors.New("frozen")

type record struct{}

func (r *request) twin() *request { return &request{} }

func startProcess(context.Context, *Host, program, *Plugin) (engine, *algo.Info, error) {
	return nil, nil, errors.New("only in-process algorithms can run")
}
