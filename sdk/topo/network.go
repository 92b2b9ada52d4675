package topo

import (
	"fmt"
	"strconv"
)

// Network is a whole topology as plain data: what a file describes. The From
// and To of its links index Nodes.
type Network struct {
	Nodes []Node
	Links []Link
}

// AddNode appends a node and returns what links call it.
func (n *Network) AddNode(node Node) NodeID {
	n.Nodes = append(n.Nodes, node)
	return NodeID(len(n.Nodes) - 1)
}

// AddDuplex appends a link and its mirror image. The mirror image gets no
// adjacency SID, as that label is local to the near end.
func (n *Network) AddDuplex(l Link) {
	back := l
	back.From, back.To = l.To, l.From
	back.FromAddr, back.ToAddr = l.ToAddr, l.FromAddr
	back.FromAddr6, back.ToAddr6 = l.ToAddr6, l.FromAddr6
	back.FromInterface, back.ToInterface = l.ToInterface, l.FromInterface
	back.AdjacencySID = 0
	n.Links = append(n.Links, l, back)
}

// Snapshot builds the network on its own. IDs equal the indexes in n.
func (n *Network) Snapshot() (*Snapshot, error) {
	db := NewDB()
	if err := db.Replace(n); err != nil {
		return nil, err
	}
	return db.Snapshot(), nil
}

// Replace makes the network equal to n by changing only what differs. Edits
// and usage stay. Parallel links that share a name are told apart by their
// order: "#2" is added to the name of the second, and so on.
func (tx *Tx) Replace(n *Network) {
	d := tx.draft
	if tx.db.linkIDs.len() == 0 {
		tx.db.linkIDs = newLinkTable(len(n.Links))
	}
	ids := make([]NodeID, len(n.Nodes))
	keepNode := make([]bool, len(tx.db.nodeIDs)+len(n.Nodes))
	for i, node := range n.Nodes {
		if ids[i] = tx.SetNode(node); tx.err != nil {
			return
		}
		if keepNode[ids[i]] {
			tx.fail(fmt.Errorf("two nodes are named %q", node.Name))
			return
		}
		keepNode[ids[i]] = true
	}
	keepLink := make([]bool, tx.db.linkIDs.len()+len(n.Links))
	repeats := map[linkKey]int{}
	for i, l := range n.Links {
		if uint(l.From) >= uint(len(ids)) || uint(l.To) >= uint(len(ids)) {
			tx.fail(fmt.Errorf("link %d joins nodes %d and %d, but there are only %d", i, l.From, l.To, len(ids)))
			return
		}
		l.From, l.To = ids[l.From], ids[l.To]
		for key := (linkKey{l.From, l.To, l.Name}); ; {
			if id, known := tx.db.linkIDs.find(linkKey{l.From, l.To, l.Name}); !known || !keepLink[id] {
				break
			}
			repeats[key]++
			l.Name = key.name + "#" + strconv.Itoa(repeats[key]+1)
		}
		id := tx.SetLink(l)
		if tx.err != nil {
			return
		}
		keepLink[id] = true
	}
	for id := range d.LinkSpan() {
		if !keepLink[id] {
			tx.RemoveLink(LinkID(id))
		}
	}
	for id := range d.NodeSpan() {
		if !keepNode[id] {
			tx.RemoveNode(NodeID(id))
		}
	}
}
