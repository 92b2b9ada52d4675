package p2mp

import (
	"fmt"
	"slices"

	"github.com/pcekit/pcekit/core"
	"github.com/pcekit/pcekit/core/wire"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/registry"
)

const (
	headerLen   = 4
	leafTypeLen = 4
	// statusRoom covers an S2LS and an empty route.
	statusRoom = 64
)

// byRP reports whether an RP starts each item of a message, and ok whether the
// message can be fragmented at all.
func byRP(t registry.MessageType) (yes, ok bool) {
	yes = t == core.MsgPCReq || t == core.MsgPCRep
	return yes, yes || t == mpls.MsgPCRpt || t == mpls.MsgPCUpd || t == mpls.MsgPCInitiate
}

// hasFlag reports whether any item of a message has a flag.
func hasFlag(m registry.Message, inRP core.RPFlags, inLSP mpls.LSPFlags) bool {
	rps, ok := byRP(m.Type)
	return ok && slices.ContainsFunc(m.Objects, func(o registry.Object) bool {
		if rp, is := o.Body.(*core.RP); is {
			return rps && rp.Flags&inRP != 0
		}
		lsp, is := o.Body.(*mpls.LSP)
		return is && !rps && lsp.Flags&inLSP != 0
	})
}

// items cuts a message where each item starts. It needs no grammar, which a
// fragment does not have to obey.
func items(m registry.Message) (preamble []registry.Object, all [][]registry.Object) {
	rps, _ := byRP(m.Type)
	afterSRP := false
	for _, o := range m.Objects {
		class := o.Class()
		if rps && class == core.ClassRP || !rps && (class == mpls.ClassSRP || class == mpls.ClassLSP && !afterSRP) {
			all = append(all, nil)
		}
		if afterSRP = class == mpls.ClassSRP || afterSRP && class != mpls.ClassLSP; all == nil {
			preamble = append(preamble, o)
		} else {
			all[len(all)-1] = append(all[len(all)-1], o)
		}
	}
	return preamble, all
}

// identity parts an item into the objects that each fragment repeats, with the F
// flag as given, and the others.
func identity(t registry.MessageType, item []registry.Object, more bool) (head, body []registry.Object) {
	rps, _ := byRP(t)
	for _, o := range item {
		if rp, ok := o.Body.(*core.RP); ok {
			marked := *rp
			if marked.Flags &^= RPFragment; more {
				marked.Flags |= RPFragment
			}
			o.Body = &marked
		} else if lsp, ok := o.Body.(*mpls.LSP); ok && !rps {
			marked := *lsp
			if marked.Flags &^= LSPFragment; more {
				marked.Flags |= LSPFragment
			}
			o.Body = &marked
		} else if o.Class() != mpls.ClassSRP {
			body = append(body, o)
			continue
		}
		head = append(head, o)
	}
	return head, body
}

// meter measures objects as they would be sent, even those that are too long.
type meter struct {
	buffer []byte
	err    error
}

func (m *meter) of(objects ...registry.Object) (size int) {
	for _, o := range objects {
		if ends, ok := o.Body.(*EndPoints); ok {
			size += headerLen + leafTypeLen + addrLen(ends.Source)*(1+len(ends.Leaves))
		} else if lost, ok := o.Body.(*Unreachable); ok && len(lost.Leaves) > 0 {
			size += headerLen + addrLen(lost.Leaves[0])*len(lost.Leaves)
		} else if b, err := registry.AppendObjects(m.buffer[:0], o); err != nil {
			m.err = err
		} else {
			size, m.buffer = size+len(b), b
		}
	}
	return size
}

// Fragment returns a message as it is if it fits in limit bytes or has no tree,
// and otherwise as several that do, with the F flag on all but the last of each
// tree (RFC 8306, section 3.13, and RFC 8623, section 8). A limit of 0 is the
// most that PCEP allows. It fails if a single route does not fit.
//
// Where each leaf has a route of its own, they stay in one fragment.
func Fragment(m registry.Message, limit int) ([]registry.Message, error) {
	if limit <= 0 || limit > wire.MaxLen {
		limit = wire.MaxLen
	}
	c := cutter{kind: m.Type}
	if !hasFlag(m, RPTree, LSPTree) || headerLen+c.of(m.Objects...) <= limit {
		return []registry.Message{m}, nil
	}
	preamble, all := items(m)
	for _, item := range all {
		c.cutItem(preamble, item, limit)
		if m.Type != core.MsgPCRep { // each reply needs the outcome of its set
			preamble = nil
		}
	}
	if c.err != nil {
		return nil, fmt.Errorf("fragmenting: %w", c.err)
	}
	return c.messages, nil
}

// cutter fills fragments.
type cutter struct {
	meter
	kind     registry.MessageType
	messages []registry.Message

	pieces     [][]registry.Object // of the item in hand
	room, left int                 // in an empty piece, and in the last
}

func (c *cutter) cutItem(preamble, item []registry.Object, limit int) {
	if !IsTree(item) {
		c.messages = append(c.messages, registry.NewMessage(c.kind, slices.Concat(preamble, item)...))
		return
	}
	head, body := identity(c.kind, item, true)
	c.room = limit - headerLen - c.of(head...)
	c.pieces, c.left = [][]registry.Object{nil}, c.room-c.of(preamble...)
	for len(body) > 0 && c.err == nil {
		n := 1
		switch first := body[0].Body.(type) {
		case *EndPoints:
			for n < len(body) && continuesGroup(body[n], n) {
				n++
			}
			groups, _ := Groups(body[:n])
			c.putGroup(groups[0], body[0].P)
		case *Unreachable:
			c.putUnreachable(first)
		default:
			c.put(body[0])
		}
		body = body[n:]
	}
	for i, piece := range c.pieces {
		if i == len(c.pieces)-1 {
			head, _ = identity(c.kind, head, false)
		}
		c.messages, preamble = append(c.messages, registry.NewMessage(c.kind, slices.Concat(preamble, head, piece)...)), nil
	}
}

// continuesGroup reports whether an object belongs to the END-POINTS that is n
// places before it.
func continuesGroup(o registry.Object, n int) bool {
	_, isRoute := RouteOf(o)
	_, isStatus := o.Body.(*S2LS)
	return isRoute || isStatus && n == 1
}

func (c *cutter) next() { c.pieces, c.left = append(c.pieces, nil), c.room }

func (c *cutter) put(o registry.Object) {
	size := c.of(o)
	if size > c.room {
		c.err = fmt.Errorf("an object of class %d has %d bytes: %w", o.Class(), size, wire.ErrTooLong)
	} else if size > c.left {
		c.next()
	}
	c.pieces[len(c.pieces)-1], c.left = append(c.pieces[len(c.pieces)-1], o), c.left-size
}

func (c *cutter) putGroup(g Group, mandatory bool) {
	for len(g.Leaves) > 0 && c.err == nil {
		n := c.leavesThatFit(g)
		if n == 0 && c.left < c.room {
			c.next()
			continue
		}
		head, tail := g, Group{}
		if n = max(n, 1); n < len(g.Leaves) {
			head, tail = g.cut(n)
		}
		for i, o := range head.AppendTo(nil) {
			o.P = mandatory && i == 0
			c.put(o)
		}
		g = tail
	}
}

func (c *cutter) leavesThatFit(g Group) (n int) {
	left := c.left - headerLen - leafTypeLen - addrLen(g.Source) - statusRoom
	for ; n < min(len(g.Leaves), leavesPerObject); n++ {
		if left -= addrLen(g.Source); g.paired() {
			left -= c.of(g.Routes[n].Object())
		}
		if left < 0 {
			break
		}
	}
	return n
}

func (c *cutter) putUnreachable(lost *Unreachable) {
	if len(lost.Leaves) == 0 {
		c.put(registry.Optional(lost))
		return
	}
	for leaves := range slices.Chunk(lost.Leaves, max(1, (c.room-headerLen)/max(addrLen(lost.Leaves[0]), 4))) {
		c.put(registry.Optional(&Unreachable{Leaves: leaves}))
	}
}
