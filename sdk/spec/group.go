package spec

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Group names an association group: a number from 1 to 65534, and then perhaps
// the address that is its source, as in "7@10.0.0.1". The default source of a
// protection group is the head end. That of a disjointness group is 0.0.0.0, so
// that one number means one group on every router.
type Group string

func (g Group) of(kind association.Type, source netip.Addr) (association.Group, error) {
	number, from, sourced := strings.Cut(string(g), "@")
	id, err := strconv.ParseUint(number, 10, 16)
	if err != nil || id == 0 || id == association.AllGroups {
		return association.Group{}, fmt.Errorf("%.80q is not a group from 1 to %d", number, association.AllGroups-1)
	}
	if sourced {
		if source, err = netip.ParseAddr(from); err != nil {
			return association.Group{}, fmt.Errorf("the group's source, %.80q, is not an address", from)
		}
	}
	return association.Group{Type: kind, ID: uint16(id), Source: source.Unmap().WithZone("")}, nil
}

// groups returns the ASSOCIATION objects among those of [Request.Objects].
func (r *Request) groups(network *topo.Snapshot) (objects []registry.Object, err error) {
	for _, join := range []func(*topo.Snapshot) (*association.Association, error){r.protectionGroup, r.disjointGroup} {
		a, err := join(network)
		if err != nil {
			return nil, err
		} else if a != nil {
			objects = append(objects, registry.Mandatory(a))
		}
	}
	if objects != nil && (r.Tree != nil || r.MaxPaths > 1) {
		return nil, errors.New("a tree or a split cannot be in a group")
	}
	return objects, nil
}

func (r *Request) protectionGroup(network *topo.Snapshot) (*association.Association, error) {
	field, role := "working", &association.Protection{Scheme: association.SchemeOneToN}
	switch {
	case r.Working == "" && r.Protecting == "":
		return nil, nil
	case r.Working != "" && r.Protecting != "":
		return nil, errors.New("protecting: an LSP is the working one or the protecting one, not both")
	case r.Protecting != "":
		field, role.Flags = "protecting", association.Protecting
	}
	if r.Circuit != nil && r.Circuit.Protect != "" {
		p, err := r.Circuit.protection(r)
		if err != nil {
			return nil, err
		}
		role.Scheme = association.Scheme(p.LSP) // both are RFC 4872's protection types
	}
	head, err := addressesOf(network, r.From)
	if err != nil {
		return nil, err
	}
	group, err := cmp.Or(r.Working, r.Protecting).of(association.TypeProtection, head[0])
	if err != nil {
		return nil, fmt.Errorf("%s: %w", field, err)
	}
	return group.Join(role), nil
}

func (r *Request) disjointGroup(*topo.Snapshot) (*association.Association, error) {
	if r.Disjoint == "" {
		if r.DisjointBy != "" || r.MayShare || r.ShortestFirst {
			return nil, errors.New("disjoint: name the group to keep apart from")
		}
		return nil, nil
	}
	group, err := r.Disjoint.of(association.TypeDisjoint, netip.IPv4Unspecified())
	if err != nil {
		return nil, fmt.Errorf("disjoint: %w", err)
	}
	by, err := cmp.Or(r.DisjointBy, "link").flags()
	if err != nil || by == 0 || by&^(core.SVECLinkDiverse|core.SVECNodeDiverse|core.SVECSRLGDiverse) != 0 {
		return nil, fmt.Errorf("disjoint by: %.80q is not link, node or srlg, or several of those", string(r.DisjointBy))
	}
	config := &association.DisjointConfig{}
	for flag, asked := range map[association.DisjointFlags]bool{
		association.DisjointLinks:    by&core.SVECLinkDiverse != 0,
		association.DisjointNodes:    by&core.SVECNodeDiverse != 0,
		association.DisjointSRLGs:    by&core.SVECSRLGDiverse != 0,
		association.DisjointShortest: r.ShortestFirst,
		association.DisjointStrict:   !r.MayShare,
	} {
		if asked {
			config.Flags |= flag
		}
	}
	return group.Join(config), nil
}
