package native

import (
	"net/netip"
	"strconv"

	"github.com/pcekit/pcekit/sdk/topo"
	"github.com/pcekit/pcekit/sdk/topo/internal/assemble"
	"github.com/pcekit/pcekit/sdk/topo/internal/document"
)

var nodeFields = []field[topo.Node]{
	textField("name", func(n *topo.Node) *string { return &n.Name }),
	addressField("router_id", func(n *topo.Node) (v4, v6 *netip.Addr) { return &n.RouterID, &n.RouterID6 }),
	address6Field("router_id6", func(n *topo.Node) *netip.Addr { return &n.RouterID6 }),
	listField("prefixes", func(n *topo.Node) *[]netip.Prefix { return &n.Prefixes },
		document.Value.Prefix, func(p netip.Prefix) string { return quote(p.String()) }),
	numberField("as", func(n *topo.Node) *uint32 { return &n.AS }),
	labelField("node_sid", func(n *topo.Node) *uint32 { return &n.SID }),
	{"srgb", readSRGB, writeSRGB},
	degreesField("latitude", 90, func(n *topo.Node) *float64 { return &n.Position.Latitude }),
	degreesField("longitude", 180, func(n *topo.Node) *float64 { return &n.Position.Longitude }),
	flagField("no_branch", func(n *topo.Node) *bool { return &n.NoBranch }),
	flagField("converter", func(n *topo.Node) *bool { return &n.Converter }),
	flagField("down", func(n *topo.Node) *bool { return &n.Down }),
	flagField("drained", func(n *topo.Node) *bool { return &n.Drained }),
	attributesField(func(n *topo.Node) *map[string]string { return &n.Attributes }),
}

var srgbFields = []field[topo.LabelBlock]{
	labelField("base", func(b *topo.LabelBlock) *uint32 { return &b.Base }),
	numberField("size", func(b *topo.LabelBlock) *uint32 { return &b.Size }),
}

func readSRGB(n *topo.Node, v document.Value) {
	readFields(&n.SRGB, srgbFields, v, "an SRGB")
	if b := n.SRGB; b.Base == 0 || b.Size == 0 || b.Size > maxLabel+1-b.Base {
		v.Failf("an SRGB needs a base and a size that keep it within labels %d to %d", minLabel, maxLabel)
	}
}

func writeSRGB(n *topo.Node) string {
	if n.SRGB == (topo.LabelBlock{}) {
		return ""
	}
	return object(members(&n.SRGB, srgbFields))
}

func degreesField(key string, limit float64, at func(*topo.Node) *float64) field[topo.Node] {
	return field[topo.Node]{key,
		func(n *topo.Node, v document.Value) { *at(n) = v.Float(-limit, limit) },
		func(n *topo.Node) string {
			return unless(n.Position == topo.Position{}, strconv.FormatFloat(*at(n), 'f', -1, 64))
		}}
}

func readNodes(doc *document.Document, nodes document.Value, d *assemble.Draft) error {
	// A node SID is an index into every node's SRGB, so it is the index that
	// must be unique.
	type sid struct {
		isIndex bool
		value   uint32
	}
	sids := map[sid]string{}
	n := new(topo.Node)
	for v := range nodes.Items() {
		if *n = (topo.Node{}); v.Kind() == document.Scalar {
			n.Name = v.String()
		} else {
			readFields(n, nodeFields, v, "a node")
		}
		if p := n.Position; (p.Latitude == 0) != (p.Longitude == 0) && v.Get("latitude").Given() != v.Get("longitude").Given() {
			v.Failf(`a node needs both "latitude" and "longitude", or neither`)
		}
		if n.SID != 0 {
			key := sid{n.SRGB.Size != 0, n.SID - n.SRGB.Base}
			if key.isIndex && key.value >= n.SRGB.Size {
				v.Get("node_sid").Failf("node_sid %d is outside the node's SRGB: it is a label, not an index", n.SID)
			}
			if other, taken := sids[key]; taken && other != n.Name {
				v.Get("node_sid").Failf("node_sid %d is already the SID of node %q", n.SID, other)
			}
			sids[key] = n.Name
		}
		if doc.Err() != nil {
			break
		}
		if _, err := d.Node(v.Offset(), *n); err != nil {
			return err
		}
	}
	return doc.Err()
}
