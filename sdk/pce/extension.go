package pce

import (
	"context"
	"fmt"
	"runtime/debug"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/registry"
)

// Extension adds behaviour to one server.
type Extension interface {
	// Extend is called once, by [New], in the order of [Options.Extensions]. The
	// server has its topology, plugins and logger, but no registry yet.
	Extend(*Server) (Hooks, error)
}

// Hooks are the places where an extension takes part. All but Name are
// optional. Hooks of one kind run in the order of their extensions.
//
// An error that is a *[registry.Error] is sent as a PCErr. Any other, or a
// panic, is logged and costs only what was in hand: a request gets NO-PATH,
// "PCE currently unavailable".
type Hooks struct {
	// Name is for logs and errors, and must be unique in a server.
	Name string
	// Modules are added to the registry. Extensions may name the same module.
	Modules []registry.Module
	// Run does background work from the start of [Server.Serve] until ctx ends,
	// which is after the last Down. Returning an error before then stops the
	// server.
	Run func(ctx context.Context) error

	// Open adds capabilities to the Open that we send.
	Open func(*Session, *core.Open)
	// Accept can refuse the peer's Open.
	Accept func(*Session, *core.Open) error
	// Up comes before a session's first message, and Down after its last.
	Up, Down func(*Session)

	// Receive sees each message before the grammar check. It returns what to go
	// on with: the message, others in its place, or none. It is where fragments
	// are put together.
	Receive func(*Session, registry.Message) ([]registry.Message, error)
	// Send is the same for messages on their way out, from any goroutine.
	Send func(*Session, registry.Message) ([]registry.Message, error)
	// Handle takes the items of other messages than PCReq that pass the grammar
	// check. It runs on the session's reading goroutine, so a slow one slows
	// that peer alone. It must not keep the slice.
	Handle map[registry.MessageType]func(*Session, []registry.Part) error

	// Read turns the objects of a request that it knows into the demand, and
	// takes them. It runs before the standard objects are read, and runs again
	// from a clean slate if an optional object has to be ignored.
	Read func(*Request) error
	// Admit is policy: it sees the whole demand, and can alter or refuse it. To
	// refuse, return an error with a code such as [core.ErrPolicy].
	Admit func(context.Context, *Request) error
	// Solve wraps the computation, the first extension's outermost. It may
	// change the job's problem before calling next and the answer afterwards,
	// or call next again.
	Solve func(ctx context.Context, job *Job, next Solver) error
	// Write amends the reply, whether it has a path or not.
	Write func(*Request) error
}

// Extend makes Hooks an [Extension] by themselves.
func (h Hooks) Extend(*Server) (Hooks, error) { return h, nil }

// Solver answers a job's problem, setting its Answer, Network and Plugin.
type Solver func(context.Context, *Job) error

// call runs a hook, and turns its panic into an error.
func (s *Server) call(h *Hooks, hook func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("extension %s panicked: %v", h.Name, cause)
			s.log.Error("an extension panicked", "extension", h.Name, "cause", fmt.Sprint(cause), "stack", string(debug.Stack()))
		}
	}()
	return hook()
}

// extend collects the hooks, and builds the registry and the solver from them.
func (s *Server) extend(extensions []Extension) error {
	modules, have := []registry.Module{core.Module()}, map[string]bool{core.ModuleName: true}
	names := map[string]bool{}
	for i, extension := range extensions {
		h, err := extension.Extend(s)
		if err != nil {
			return fmt.Errorf("extension %d (%T): %w", i+1, extension, err)
		}
		if h.Name == "" || names[h.Name] {
			return fmt.Errorf("extension %d needs a name of its own, but has %q", i+1, h.Name)
		}
		names[h.Name] = true
		for _, m := range h.Modules {
			if !have[m.Name] {
				modules, have[m.Name] = append(modules, m), true
			}
		}
		s.hooks = append(s.hooks, &h)
	}

	s.solve = s.askPlugins
	for i := len(s.hooks) - 1; i >= 0; i-- {
		if h, next := s.hooks[i], s.solve; h.Solve != nil {
			s.solve = func(ctx context.Context, job *Job) error {
				return s.call(h, func() error { return h.Solve(ctx, job, next) })
			}
		}
	}
	var err error
	s.registry, err = registry.New(modules...)
	return err
}
