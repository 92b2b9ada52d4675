package topo

import (
	"cmp"
	"fmt"
	"iter"
	"maps"
	"time"
)

// Target names a node or one direction of a link in a way that outlives a
// process and means the same in every DB.
type Target struct {
	// Node is the node, or the near end of the link.
	Node string `json:"node"`
	// To is the far end of the link. It is empty for a node.
	To string `json:"to,omitempty"`
	// Link is the link's Name.
	Link string `json:"link,omitempty"`
}

// String gives the target for a log or an error, with its names quoted.
func (t Target) String() string {
	switch {
	case t.To == "":
		return fmt.Sprintf("%q", t.Node)
	case t.Link == "":
		return fmt.Sprintf("%q to %q", t.Node, t.To)
	default:
		return fmt.Sprintf("%q to %q (%q)", t.Node, t.To, t.Link)
	}
}

// TargetOf names a link of s.
func (s *Snapshot) TargetOf(l *Link) Target {
	return Target{s.Node(l.From).Name, s.Node(l.To).Name, l.Name}
}

// LinkByTarget returns the link that t names, or nil.
func (s *Snapshot) LinkByTarget(t Target) *Link {
	if from := s.NodeByName(t.Node); from != nil {
		for _, id := range s.Out(from.ID) {
			if l := s.Link(id); l.Name == t.Link && s.Node(l.To).Name == t.To {
				return l
			}
		}
	}
	return nil
}

// Edit is an operator's word on a node or link, laid over what the source
// says. Only Down and Drained apply to a node. Nil fields leave the source's
// value, and the zero Edit changes nothing.
type Edit struct {
	Down        bool           `json:"down,omitempty"`
	Drained     bool           `json:"drained,omitempty"`
	IGPMetric   *uint32        `json:"igp_metric,omitempty"`
	TEMetric    *uint32        `json:"te_metric,omitempty"`
	Bandwidth   *Bandwidth     `json:"bandwidth,omitempty"`
	Delay       *time.Duration `json:"delay_ns,omitempty"`
	AdminGroups *uint32        `json:"admin_groups,omitempty"`
}

// Edit returns the edit in force for t.
func (s *Snapshot) Edit(t Target) Edit { return s.edits[t] }

// Edits yields every edit, in no order.
func (s *Snapshot) Edits() iter.Seq2[Target, Edit] { return maps.All(s.edits) }

// SetEdit replaces the edit for t. The target need not exist: the edit applies
// whenever it does.
func (tx *Tx) SetEdit(t Target, e Edit) {
	d := tx.draft
	if e.Bandwidth != nil && *e.Bandwidth < 0 || e.Delay != nil && *e.Delay < 0 {
		tx.fail(fmt.Errorf("the edit of %v has a negative bandwidth or delay", t))
		return
	}
	if d.edits[t] == e {
		return
	}
	if !tx.ownsEdits {
		edits := make(map[Target]Edit, len(d.edits)+1)
		maps.Copy(edits, d.edits)
		d.edits, tx.ownsEdits = edits, true
	}
	d.edits[t], d.changed = e, true
	if e == (Edit{}) {
		delete(d.edits, t)
	}

	from, knowFrom := tx.db.nodeIDs[t.Node]
	if t.To == "" {
		if old := d.nodes.get(int(from)); knowFrom && old != nil {
			d.putNode(from, d.editedNode(old.source()))
		}
		return
	}
	to, knowTo := tx.db.nodeIDs[t.To]
	id, knowLink := tx.db.linkIDs.find(linkKey{from, to, t.Link})
	if old := d.links.get(int(id)); knowFrom && knowTo && knowLink && old.link() != nil {
		r := d.editedLink(old.source())
		r.ID, r.Reverse, r.Usage = id, old.Reverse, old.Usage
		d.putLink(r)
	}
}

func (r *nodeRecord) source() *Node { return cmp.Or(r.unedited, &r.Node) }
func (r *linkRecord) source() *Link { return cmp.Or(r.unedited, &r.Link) }

func (d *draft) editedNode(n *Node) *nodeRecord {
	r := &nodeRecord{Node: *n}
	if e, ok := d.edits[Target{Node: n.Name}]; ok {
		r.unedited = new(*n)
		r.Down, r.Drained = n.Down || e.Down, n.Drained || e.Drained
	}
	return r
}

func (d *draft) editedLink(l *Link) *linkRecord {
	r := &linkRecord{Link: *l}
	if len(d.edits) == 0 {
		return r
	}
	if e, ok := d.edits[d.TargetOf(l)]; ok {
		r.unedited = new(*l)
		r.Down, r.Drained = l.Down || e.Down, l.Drained || e.Drained
		override(&r.IGPMetric, e.IGPMetric)
		override(&r.TEMetric, e.TEMetric)
		override(&r.Bandwidth, e.Bandwidth)
		override(&r.Delay, e.Delay)
		override(&r.AdminGroups, e.AdminGroups)
	}
	return r
}

func override[T any](field, value *T) {
	if value != nil {
		*field = *value
	}
}
