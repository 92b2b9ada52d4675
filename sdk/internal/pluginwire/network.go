package pluginwire

import (
	"net/netip"

	"github.com/pcekit/pcekit/sdk/topo"
)

func writeNode(w *writer, v *topo.Node) {
	put(w, 1, v.ID)
	w.string(2, v.Name)
	w.addr(3, v.RouterID)
	w.addr(4, v.RouterID6)
	for _, prefix := range v.Prefixes {
		w.string(5, prefix.String())
	}
	put(w, 6, v.AS)
	put(w, 7, v.SID)
	put(w, 8, v.SRGB.Base)
	put(w, 9, v.SRGB.Size)
	w.double(10, v.Position.Latitude)
	w.double(11, v.Position.Longitude)
	w.bool(12, v.NoBranch)
	w.bool(13, v.Converter)
	w.bool(14, v.Down)
	w.bool(15, v.Drained)
	w.attributes(16, v.Attributes)
}

func readNode(r *reader, v *topo.Node) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.ID)
		case 2:
			v.Name = string(r.body)
		case 3:
			v.RouterID = r.addr()
		case 4:
			v.RouterID6 = r.addr()
		case 5:
			if prefix, err := netip.ParsePrefix(string(r.body)); err == nil {
				v.Prefixes = append(v.Prefixes, prefix)
			}
		case 6:
			get(r, &v.AS)
		case 7:
			get(r, &v.SID)
		case 8:
			get(r, &v.SRGB.Base)
		case 9:
			get(r, &v.SRGB.Size)
		case 10:
			v.Position.Latitude = r.double()
		case 11:
			v.Position.Longitude = r.double()
		case 12:
			v.NoBranch = r.bool()
		case 13:
			v.Converter = r.bool()
		case 14:
			v.Down = r.bool()
		case 15:
			v.Drained = r.bool()
		case 16:
			r.attribute(&v.Attributes)
		}
	}
}

func writeLink(w *writer, v *topo.Link) {
	put(w, 1, v.ID)
	put(w, 2, v.Reverse)
	put(w, 3, v.From)
	put(w, 4, v.To)
	w.string(5, v.Name)
	w.addr(6, v.FromAddr)
	w.addr(7, v.ToAddr)
	put(w, 8, v.IGPMetric)
	put(w, 9, v.TEMetric)
	put(w, 10, v.Delay)
	put(w, 11, v.Bandwidth)
	put(w, 12, v.AdminGroups)
	put(w, 13, v.AdjacencySID)
	putList(w, 14, v.SRLGs)
	putMessage(w, 15, v.Usage, writeUsage)
	w.addr(16, v.FromAddr6)
	w.addr(17, v.ToAddr6)
	put(w, 18, v.FromInterface)
	put(w, 19, v.ToInterface)
	put(w, 20, v.DelayVariation)
	if v.Advertised != nil {
		putList(w, 21, v.Advertised[:])
	}
	w.bool(22, v.FastReroute)
	w.bool(23, v.Down)
	w.bool(24, v.Drained)
	put(w, 25, v.Protection)
	put(w, 26, v.Length)
	putMessage(w, 27, v.Layer, writeLayer)
	w.attributes(28, v.Attributes)
}

func readLink(r *reader, v *topo.Link) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.ID)
		case 2:
			get(r, &v.Reverse)
		case 3:
			get(r, &v.From)
		case 4:
			get(r, &v.To)
		case 5:
			v.Name = string(r.body)
		case 6:
			v.FromAddr = r.addr()
		case 7:
			v.ToAddr = r.addr()
		case 8:
			get(r, &v.IGPMetric)
		case 9:
			get(r, &v.TEMetric)
		case 10:
			get(r, &v.Delay)
		case 11:
			get(r, &v.Bandwidth)
		case 12:
			get(r, &v.AdminGroups)
		case 13:
			get(r, &v.AdjacencySID)
		case 14:
			getList(r, &v.SRLGs)
		case 15:
			getNew(r, &v.Usage, readUsage)
		case 16:
			v.FromAddr6 = r.addr()
		case 17:
			v.ToAddr6 = r.addr()
		case 18:
			get(r, &v.FromInterface)
		case 19:
			get(r, &v.ToInterface)
		case 20:
			get(r, &v.DelayVariation)
		case 21:
			v.Advertised = new(r.priorities())
		case 22:
			v.FastReroute = r.bool()
		case 23:
			v.Down = r.bool()
		case 24:
			v.Drained = r.bool()
		case 25:
			get(r, &v.Protection)
		case 26:
			get(r, &v.Length)
		case 27:
			getNew(r, &v.Layer, readLayer)
		case 28:
			r.attribute(&v.Attributes)
		}
	}
}

func writeLinkUsage(w *writer, v *topo.Link) {
	put(w, 1, v.ID)
	putMessage(w, 2, v.Usage, writeUsage)
}

func readLinkUsage(r *reader, v *topo.Link) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.ID)
		case 2:
			getNew(r, &v.Usage, readUsage)
		}
	}
}

func writeUsage(w *writer, v *topo.Usage) {
	if v.Signalled != (priorities{}) {
		putList(w, 1, v.Signalled[:])
	}
	if v.Unsignalled != (priorities{}) {
		putList(w, 2, v.Unsignalled[:])
	}
	w.slots(3, v.Slots)
}

func readUsage(r *reader, v *topo.Usage) {
	for r.next() {
		switch r.field {
		case 1:
			v.Signalled = r.priorities()
		case 2:
			v.Unsignalled = r.priorities()
		case 3:
			getMessage(r, &v.Slots, readSlots)
		}
	}
}

func writeLayer(w *writer, v *topo.Layer) {
	put(w, 1, v.Switching)
	put(w, 2, v.Encoding)
	put(w, 3, v.Grid)
	put(w, 4, v.Spacing)
	put(w, 5, v.Size)
	w.slots(6, v.Free)
}

func readLayer(r *reader, v *topo.Layer) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Switching)
		case 2:
			get(r, &v.Encoding)
		case 3:
			get(r, &v.Grid)
		case 4:
			get(r, &v.Spacing)
		case 5:
			get(r, &v.Size)
		case 6:
			getMessage(r, &v.Free, readSlots)
		}
	}
}

type priorities = [topo.Priorities]topo.Bandwidth

// priorities reads a list that the host wrote, which is always packed.
func (r *reader) priorities() (all priorities) {
	for i, body := 0, r.body; i < len(all) && len(body) > 0; i++ {
		all[i] = topo.Bandwidth(r.varint(&body))
	}
	return all
}
