package codectest_test

import (
	"fmt"
	"runtime"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/pcekit/pcekit/core/codectest"
	"github.com/pcekit/pcekit/registry"
)

// recorder stands in for a test that is meant to fail.
type recorder struct {
	testing.TB
	log string
}

func (*recorder) Helper()                             {}
func (r *recorder) Error(args ...any)                 { r.log += fmt.Sprint(args...) }
func (r *recorder) Errorf(format string, args ...any) { r.log += fmt.Sprintf(format, args...) }
func (r *recorder) Fatalf(format string, args ...any) {
	r.Errorf(format, args...)
	runtime.Goexit()
}

func record(test func(testing.TB)) string {
	var r recorder
	var wg sync.WaitGroup
	wg.Go(func() { test(&r) })
	wg.Wait()
	return r.log
}

// pair is a sound codec; the types that embed it each have one fault.
type pair struct{ A, B uint32 }

func (*pair) ObjectCode() (registry.Class, uint8) { return 248, 1 }
func (p *pair) Decode(r *registry.Reader)         { p.A, p.B = r.Uint32(), r.Uint32() }
func (p *pair) Encode(w *registry.Writer)         { w.Uint32(p.A); w.Uint32(p.B) }

type swaps struct{ pair }

func (p *swaps) Decode(r *registry.Reader) { p.B, p.A = r.Uint32(), r.Uint32() }

type stopsEarly struct{ pair }

func (p *stopsEarly) Decode(r *registry.Reader) { p.A = r.Uint32() }

type invents struct{ pair }

func (p *invents) Decode(r *registry.Reader) {
	if r.Len() >= 8 {
		p.pair.Decode(r)
	}
	r.Rest()
}

type panics struct{ pair }

func (p *panics) Decode(r *registry.Reader) {
	b := r.Rest()
	p.A, p.B = uint32(b[3]), uint32(b[7])
}

type refuses struct{ pair }

func (p *refuses) Encode(w *registry.Writer) {
	if p.A > 7 {
		w.Failf("A is too large")
	}
	p.pair.Encode(w)
}

func try[T any, P interface {
	*T
	registry.Body
}](body P, bytes string) string {
	reg := registry.MustNew(registry.Module{Name: "test", Entries: []registry.Entry{registry.DefineObject[T, P]("PAIR", 248, 1)}})
	return record(func(t testing.TB) { codectest.Object(t, reg, registry.Optional(body), bytes) })
}

func TestKitFindsFaults(t *testing.T) {
	p := pair{1, 2}
	assert.Empty(t, try(&p, "f810000c 00000001 00000002"))
	assert.Contains(t, try(&p, "f810000c 00000002 00000001"), "wrong encoding")
	assert.Contains(t, try(&swaps{p}, ""), "got: PAIR a=2 b=1")
	assert.Contains(t, try(&stopsEarly{p}, ""), "4 bytes are left after the last field")
	assert.Contains(t, try(&invents{p}, ""), "it is accepted, and grows")
	assert.Contains(t, try(&panics{p}, ""), "its codec panicked")
	assert.Contains(t, try(&refuses{p}, ""), "cannot be sent")
	assert.Contains(t, record(func(t testing.TB) { codectest.Object(t, registry.MustNew(), registry.Optional(&p), "") }), "is the codec in the registry?")
}

func ExampleObject() {
	reg := registry.MustNew(registry.Module{Name: "acme", Entries: []registry.Entry{registry.DefineObject[pair]("PAIR", 248, 1)}})
	test := func(t testing.TB) {
		codectest.Object(t, reg, registry.Mandatory(&pair{A: 1, B: 2}), "f812 000c 00000001 00000003")
	}
	fmt.Println(record(test))
	// Output:
	// wrong encoding
	//  got: f812000c0000000100000002
	// want: f812000c0000000100000003
}
