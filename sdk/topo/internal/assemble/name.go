package assemble

import (
	"fmt"
	"net/netip"

	"github.com/pcekit/pcekit/sdk/topo"
)

// LinkName names a link that an IGP describes, by the lower of its addresses or
// by its interface IDs. Both directions get the same name, and keep it when a
// parallel link comes or goes.
func LinkName(l *topo.Link) string {
	for _, ends := range [...][2]netip.Addr{{l.FromAddr, l.ToAddr}, {l.FromAddr6, l.ToAddr6}} {
		if !ends[0].IsValid() || ends[1].IsValid() && ends[1].Less(ends[0]) {
			ends[0] = ends[1]
		}
		if ends[0].IsValid() {
			return ends[0].String()
		}
	}
	if l.FromInterface != 0 || l.ToInterface != 0 {
		return fmt.Sprintf("%d-%d", min(l.FromInterface, l.ToInterface), max(l.FromInterface, l.ToInterface))
	}
	return ""
}
