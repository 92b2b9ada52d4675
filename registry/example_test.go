package registry_test

import (
	"encoding/json"
	"fmt"

	"github.com/pcekit/pcekit/registry"
)

const classPower registry.Class = 248 // IANA's range for experiments starts here

// Power bounds what a path may consume.
type Power struct {
	Flags    uint16 `pcep:"flags=POWER"`
	MaxWatts uint32
	TLVs     []registry.TLV
}

func (*Power) ObjectCode() (registry.Class, uint8) { return classPower, 1 }

func (p *Power) Decode(r *registry.Reader) {
	r.Reserved(2)
	p.Flags, p.MaxWatts = r.Uint16(), r.Uint32()
	p.TLVs = r.TLVs()
}

func (p *Power) Encode(w *registry.Writer) {
	w.Reserved(2)
	w.Uint16(p.Flags)
	w.Uint32(p.MaxWatts)
	w.TLVs(p.TLVs)
}

func Example() {
	const pcReq = 3 // core.MsgPCReq
	reg := registry.MustNew(registry.Module{Name: "acme", Entries: []registry.Entry{
		registry.DefineObject[Power]("POWER", classPower, 1),
		registry.DefineFlag("POWER", 0x1, "renewable"),
		registry.ExtendItem(pcReq, registry.Allow(classPower)...),
	}})

	b, _ := registry.AppendObjects(nil, registry.Mandatory(&Power{Flags: 0x1, MaxWatts: 900}))
	fmt.Printf("% x\n", b)

	objects, _ := reg.DecodeObjects(b)
	fmt.Println(registry.First[Power](objects).MaxWatts)
	fmt.Println(reg.DescribeObject(objects[0]))
	text, _ := json.Marshal(reg.DescribeObject(objects[0]))
	fmt.Println(string(text))
	// Output:
	// f8 12 00 0c 00 00 00 01 00 00 03 84
	// 900
	// POWER [P] flags=renewable max_watts=900
	// {"object":"POWER","class":248,"object_type":1,"p":true,"i":false,"flags":["renewable"],"max_watts":900,"tlvs":[]}
}

func ExampleReplace() {
	standard := registry.Module{Name: "standard", Entries: []registry.Entry{registry.DefineError(6<<8|10, "SRP missing")}}
	old := registry.DefineError(6<<8|10, "BANDWIDTH missing")

	reg := registry.MustNew(standard)
	_, err := reg.With(registry.Module{Name: "dialect", Entries: []registry.Entry{old}})
	fmt.Println(err)

	peer, _ := reg.With(registry.Module{Name: "dialect", Entries: []registry.Entry{registry.Replace(old)}})
	fmt.Println(reg.ErrorName(6<<8|10), "/", peer.ErrorName(6<<8|10))
	// Output:
	// modules "standard" and "dialect" both define error 6/10
	// SRP missing / BANDWIDTH missing
}
