package spec

import (
	"fmt"
	"strings"

	"github.com/pcekit/pcekit/core"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Diversity is what the paths of a set must not share: "link", "node" or "srlg",
// or several of them joined by commas. With "none" they only share capacity.
// Trees may also have "direction", for a link in the same direction, and
// "partial", which compares only the ways to each leaf.
type Diversity string

func (d Diversity) flags() (flags core.SVECFlags, err error) {
	for word := range strings.SplitSeq(strings.ToLower(string(d)), ",") {
		switch strings.TrimSuffix(strings.TrimSpace(word), "s") {
		case "link":
			flags |= core.SVECLinkDiverse
		case "node":
			flags |= core.SVECNodeDiverse
		case "srlg":
			flags |= core.SVECSRLGDiverse
		case "direction":
			flags |= p2mp.SVECDirectionDiverse
		case "partial":
			flags |= p2mp.SVECPartialDiverse
		case "none":
		default:
			return 0, fmt.Errorf("diverse: %q is not link, node, srlg, direction, partial or none", word)
		}
	}
	return flags, nil
}

// Set returns the objects of a PCReq for requests that are placed together: an
// SVEC, and then each request, with IDs from 1. The objective function of the
// first request is that of the set.
func Set(network *topo.Snapshot, diversity Diversity, requests ...Request) ([]registry.Object, error) {
	flags, err := diversity.flags()
	if err != nil {
		return nil, err
	}
	svec := &core.SVEC{Flags: flags}
	set := []registry.Object{registry.Mandatory(svec)}
	for i, r := range requests {
		if i == 0 && r.Objective != 0 {
			set = append(set, registry.Mandatory(&core.OF{Code: core.OFCode(r.Objective)}))
		}
		r.Objective = 0
		objects, err := r.Objects(network)
		if err != nil {
			return nil, err
		}
		rp := registry.First[core.RP](objects)
		rp.RequestID = uint32(i + 1)
		svec.RequestIDs = append(svec.RequestIDs, rp.RequestID)
		set = append(set, objects...)
	}
	return set, nil
}
