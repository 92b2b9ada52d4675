package gmpls

import (
	"slices"

	objects "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/topo"
)

// Limits on the labels of one request.
const (
	mostLabelSets = 256
	mostLabels    = 4096
	mostPreferred = 512 // later suggestions are passed over
)

func (q *request) labelsFor(upstream bool) *labels {
	if upstream {
		return &q.back
	}
	return &q.forward
}

// setsOf yields an end's label sets that are for the path's layer. Those under
// the LABEL-REQUEST of another are for a client port, which no link stands for.
func (q *request) setsOf(e *end) (sets []*objects.LabelSet) {
	for _, r := range e.Restrictions {
		if r.Request == nil || slices.Contains(gridsOf(r.Request.Switching, r.Request.Encoding), q.forward.layer.Grid) {
			sets = append(sets, r.Sets...)
		}
	}
	return sets
}

func (q *request) readEndLabels() error {
	setCount, labelCount := 0, 0
	for i := range q.ends {
		e := &q.ends[i]
		sets := q.setsOf(e)
		for _, set := range sets {
			if setCount, labelCount = setCount+1, labelCount+len(set.Labels); setCount > mostLabelSets || labelCount > mostLabels {
				return registry.Errorf(objects.ErrLabelSet, "END-POINTS is over the limit of %d label sets or %d labels", mostLabelSets, mostLabels)
			}
			if !set.Loose && !set.Old {
				e.binding = append(e.binding, set)
			}
		}
		if q.Demand.Circuit == nil {
			// No label is assigned to a packet path, so none can be promised.
			if flags, quoted := endFailure(e); flags != 0 {
				q.Fail(flags, registry.Optional(objects.NewEndPoints(objects.PointToPoint, quoted)))
			}
			continue
		}
		at := algo.SlotRule{Place: algo.AtDestination}
		if i == 0 {
			at.Place = algo.AtSource
		} else if q.tree != nil { // each leaf speaks for itself alone
			if at.Place = algo.OnLinks; e.node != nil {
				at.Links = q.Network.In(e.node.ID)
			}
		}
		for _, at.Reverse = range [...]bool{false, true} {
			if err := q.restrictEnd(at, sets); err != nil {
				return err
			}
		}
	}
	return nil
}

// restrictEnd reads one direction's sets: those that include add up, and those
// that exclude take away (RFC 3471, section 3.5).
func (q *request) restrictEnd(at algo.SlotRule, sets []*objects.LabelSet) error {
	c, upstream, only := q.Demand.Circuit, at.Reverse, at
	hadOld := false
	for _, set := range sets {
		if set.Upstream != upstream || set.Old && hadOld {
			continue
		}
		members, err := q.members(set)
		if err != nil && !set.Loose {
			return err
		}
		var all topo.SlotSet
		for _, m := range members {
			all = all.Union(m)
		}
		switch {
		case set.Old:
			hadOld = true
			q.prefer(upstream, true, all)
		case !set.Action.Includes():
			c.Rules = append(c.Rules, algo.SlotRule{Place: at.Place, Links: at.Links, Reverse: upstream, Slots: all, Desired: set.Loose})
		case set.Loose:
			q.prefer(upstream, false, members...)
		default:
			only.Only, only.Slots = true, only.Slots.Union(all)
		}
	}
	if only.Only {
		c.Rules = append(c.Rules, only)
	}
	return nil
}

// members returns the slots of each label of a list, or of a range as a whole.
func (q *request) members(set *objects.LabelSet) ([]topo.SlotSet, error) {
	l := q.labelsFor(set.Upstream)
	listed := set.Labels
	if l.paired() {
		listed = l.split(slices.Concat(listed...))
	}
	members := make([]topo.SlotSet, len(listed))
	for i, label := range listed {
		if set.Action.Range() && label.Unbounded() {
			continue
		}
		var err error
		if members[i], err = q.slotsOf(l, label, set.Action.Includes(), objects.ErrLabelSet); err != nil {
			return nil, err
		}
	}
	if !set.Action.Range() {
		return members, nil
	}
	if len(listed) == 2 {
		if slots, ok := l.between(listed[0], listed[1], set.Action.Includes()); ok {
			return []topo.SlotSet{slots}, nil
		}
	}
	return nil, registry.Errorf(objects.ErrLabelSet, "a range of labels does not have two ends")
}

// slotsOf reads a label as where a component may start, or as what it covers.
func (q *request) slotsOf(l *labels, label objects.Label, starts bool, code registry.ErrorCode) (topo.SlotSet, error) {
	slots, ok := l.covers(label)
	if !ok {
		return slots, registry.Errorf(code, "%v is not a label of a %v link", label, l.layer.Grid)
	}
	if accepted := q.policy.Labels; accepted != nil {
		for n := range slots.All() {
			if n < accepted.Min || n > accepted.Max {
				return slots, registry.Errorf(code, "policy does not let this peer name the label %v", label)
			}
		}
	}
	if starts {
		slots, _ = l.starts(label)
	}
	return slots, nil
}

// prefer adds to the slots that are tried first, at the front or at the back.
func (q *request) prefer(upstream, front bool, sets ...topo.SlotSet) {
	list := &q.Demand.Circuit.Preferred
	if upstream {
		list = &q.Demand.Circuit.ReversePreferred
	}
	var more []int16
	for _, slots := range sets {
		// An open range is mostly slots that no link has.
		if slots.Len() > mostPreferred {
			slots = slots.Intersect(q.freeAtSource())
		}
		if more = slices.AppendSeq(more, slots.All()); len(more) >= mostPreferred {
			break
		}
	}
	if front {
		*list, more = more, *list
	}
	*list = append(*list, more...)
	*list = (*list)[:min(len(*list), mostPreferred)]
}

func (q *request) freeAtSource() (free topo.SlotSet) {
	if len(q.ends) > 0 && q.ends[0].node != nil {
		for _, id := range q.Network.Out(q.ends[0].node.ID) {
			free = free.Union(q.Network.Link(id).FreeSlots())
		}
	}
	return free
}

// restrictToFreePairs is for labels that are [labels.paired].
func (q *request) restrictToFreePairs() {
	type key struct {
		slots   topo.SlotSet
		reverse bool
	}
	c, rules := q.Demand.Circuit, map[key]int{}
	for l := range q.Network.Links() {
		if !c.Admits(l) {
			continue
		}
		free, half := l.FreeSlots(), int16(l.Layer.Size/2)
		var usable []int16
		for n := int16(1); n <= half; n++ {
			if free.Has(n + half) {
				usable = append(usable, n)
			}
		}
		for i, id := range [...]topo.LinkID{l.ID, l.Reverse} {
			k := key{topo.Slots(usable...), i == 1}
			at, known := rules[k]
			if !known {
				at, rules[k] = len(c.Rules), len(c.Rules)
				c.Rules = append(c.Rules, algo.SlotRule{Reverse: k.reverse, Only: true, Slots: k.slots})
			}
			c.Rules[at].Links = append(c.Rules[at].Links, id)
		}
	}
}
