package core

import "github.com/pcekit/pcekit/registry"

// OFCode is an objective function. Other modules define further codes.
type OFCode uint16

// The functions of RFC 5541, section 4. The last three are for synchronised sets.
const (
	OFMinCost               OFCode = 1 // MCP
	OFMinLoad               OFCode = 2 // MLP
	OFMaxResidualBandwidth  OFCode = 3 // MBP
	OFMinAggregateBandwidth OFCode = 4 // MBC
	OFMinMostLoadedLink     OFCode = 5 // MLL
	OFMinCumulativeCost     OFCode = 6 // MCC
)

// OF names the objective function to use, or that was used (RFC 5541,
// section 3.1).
type OF struct {
	Code OFCode `pcep:"names=OF"`
	TLVs []registry.TLV
}

// ObjectCode implements [registry.Body].
func (*OF) ObjectCode() (registry.Class, uint8) { return ClassOF, 1 }

// Decode implements [registry.Codec].
func (o *OF) Decode(r *registry.Reader) {
	o.Code = OFCode(r.Uint16())
	r.Reserved(2)
	o.TLVs = r.TLVs()
}

// Encode implements [registry.Codec].
func (o *OF) Encode(w *registry.Writer) {
	w.Uint16(uint16(o.Code))
	w.Reserved(2)
	w.TLVs(o.TLVs)
}

// OFList is the TLV in which a PCE's Open lists its objective functions
// (RFC 5541, section 2.1).
type OFList struct {
	Codes []OFCode `pcep:"names=OF"`
}

// TLVType implements [registry.TLV].
func (*OFList) TLVType() registry.TLVType { return TLVOFList }

// Decode implements [registry.Codec].
func (t *OFList) Decode(r *registry.Reader) {
	for r.Len() > 0 {
		t.Codes = append(t.Codes, OFCode(r.Uint16()))
	}
}

// Encode implements [registry.Codec].
func (t *OFList) Encode(w *registry.Writer) {
	for _, code := range t.Codes {
		w.Uint16(uint16(code))
	}
}
