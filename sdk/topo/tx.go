package topo

import (
	"errors"
	"fmt"
	"slices"
)

// Tx is a change in the making, valid only inside [DB.Update]. It keeps the
// slices, maps and pointers that it is given, so the caller must not change
// them afterwards. An invalid step fails the whole transaction.
type Tx struct {
	db    *DB
	draft *draft
	err   error

	ownsEdits bool
}

func (tx *Tx) fail(err error) {
	if tx.err == nil {
		tx.err = err
	}
}

// SetLoading says whether the network is still incomplete.
func (tx *Tx) SetLoading(loading bool) {
	if tx.draft.loading != loading {
		tx.draft.loading, tx.draft.changed = loading, true
	}
}

// SetNode adds a node, or replaces the one of the same name.
func (tx *Tx) SetNode(n Node) NodeID {
	id, known := tx.db.nodeIDs[n.Name]
	switch {
	case n.Name == "":
		tx.fail(errors.New("a node has no name"))
		return NoNode
	case !known && len(tx.db.nodeIDs) >= MaxNodes:
		tx.fail(fmt.Errorf("node %q is over the limit of %d nodes", n.Name, MaxNodes))
		return NoNode
	case !known:
		id = NodeID(len(tx.db.nodeIDs))
		tx.db.nodeIDs[n.Name] = id
	}
	n.ID = id
	if old := tx.draft.nodes.get(int(id)); old == nil || !old.source().equal(&n) {
		tx.draft.putNode(id, tx.draft.editedNode(&n))
	}
	return id
}

// SetLink adds one direction of a link, or replaces the one with the same From,
// To and Name. Both ends must exist.
func (tx *Tx) SetLink(l Link) LinkID {
	d, key := tx.draft, linkKey{l.From, l.To, l.Name}
	if err := d.checkLink(&l); err != nil {
		tx.fail(err)
		return NoLink
	}
	id, known := tx.db.linkIDs.find(key)
	if !known {
		if tx.db.linkIDs.len() >= MaxLinks {
			tx.fail(fmt.Errorf("link %v is over the limit of %d links", d.TargetOf(&l), MaxLinks))
			return NoLink
		}
		id = tx.db.linkIDs.add(key)
	}
	old := d.links.get(int(id))
	if old.link() != nil && old.source().equal(&l) {
		return id
	}
	r := d.editedLink(&l)
	r.ID, r.Reverse, r.Usage = id, NoLink, nil
	if old != nil {
		r.Usage = old.Usage
	}
	if back, ok := tx.db.linkIDs.find(linkKey{l.To, l.From, l.Name}); ok && d.Link(back) != nil {
		r.Reverse = back
		d.setReverse(back, id)
	}
	d.putLink(r)
	return id
}

func (d *draft) checkLink(l *Link) error {
	switch {
	case d.Node(l.From) == nil || d.Node(l.To) == nil:
		return fmt.Errorf("a link joins nodes %d and %d, which are not both there", l.From, l.To)
	case l.From == l.To:
		return fmt.Errorf("link %v ends where it starts", d.TargetOf(l))
	case l.Bandwidth < 0 || l.Delay < 0 || l.DelayVariation < 0:
		return fmt.Errorf("link %v has a negative bandwidth or delay", d.TargetOf(l))
	}
	return nil
}

func (d *draft) setReverse(id, reverse LinkID) {
	if old := d.links.get(int(id)); old.link() != nil && old.Reverse != reverse {
		r := *old
		r.Reverse = reverse
		d.putLink(&r)
	}
}

// RemoveLink removes one direction of a link, if it is there. Should it come
// back, it has its ID, its usage and its edit again.
func (tx *Tx) RemoveLink(id LinkID) {
	if l := tx.draft.Link(id); l != nil {
		tx.draft.setReverse(l.Reverse, NoLink)
		tx.draft.putLink(&linkRecord{Link: Link{ID: id, Usage: l.Usage}, absent: true})
	}
}

// RemoveNode removes a node and its links, if it is there.
func (tx *Tx) RemoveNode(id NodeID) {
	if tx.draft.Node(id) == nil {
		return
	}
	for _, link := range slices.Concat(tx.draft.Out(id), tx.draft.In(id)) {
		tx.RemoveLink(link)
	}
	tx.draft.putNode(id, nil)
}

// SetUsage records what LSPs hold on a link, present or absent.
func (tx *Tx) SetUsage(id LinkID, u Usage) {
	usage := &u
	if u == (Usage{}) {
		usage = nil
	}
	if old := tx.draft.links.get(int(id)); old != nil && !samePointee(old.Usage, usage) {
		r := *old
		r.Usage = usage
		tx.draft.putLink(&r)
	}
}
