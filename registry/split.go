package registry

import "slices"

// split cuts objects into the groups of the preamble and the items.
func (g *grammar) split(objects []Object, parts *Parts) {
	whole := g.holdsOneItem(objects)
	var (
		inPreamble bool
		latest     uint8 // position of the current item's last rule that Starts
		listing    bool  // the current item has only classes that List
	)
	for i, o := range objects {
		class := o.Class()
		rule, position := g.item.rule(class), g.item.position[class]
		switch inGroup := g.preamble.position[class]; {
		case inGroup == 1:
			parts.Preamble = append(parts.Preamble, Part{})
			inPreamble = true
		case inGroup == 0 && rule != nil:
			inPreamble = false
		}
		if inPreamble {
			grow(parts.Preamble, objects, i)
			continue
		}
		begins := false
		if rule != nil {
			switch rule.Role {
			case Starts:
				begins = latest == 0 || position <= latest
				latest = position
			case Lists:
				begins = !listing
			case Follows:
			}
			listing = rule.Role == Lists
		}
		if len(parts.Items) == 0 || begins && !whole {
			parts.Items = append(parts.Items, Part{})
		}
		grow(parts.Items, objects, i)
	}
}

// grow adds objects[i] to the last part. A part is a window on the message for
// as long as its objects are neighbours there, and a copy after that.
func grow(parts []Part, objects []Object, i int) {
	p := &parts[len(parts)-1]
	if n := len(p.Objects); n == 0 || &p.Objects[n-1] == &objects[i-1] {
		p.Objects = objects[i-n : i+1 : i+1]
	} else {
		p.Objects = append(p.Objects, objects[i])
	}
}

// holdsOneItem reports whether no class that starts an item or is mandatory
// occurs twice. The order of the objects cannot then be ambiguous.
func (g *grammar) holdsOneItem(objects []Object) bool {
	var seen classSet
	for _, o := range objects {
		class := o.Class()
		if rule := g.item.rule(class); rule != nil && (rule.Role == Starts || rule.Missing != 0) {
			if seen.has(class) {
				return false
			}
			seen.add(class)
		}
	}
	return true
}

// isStray reports whether a part has nothing that the section admits.
func (s *section) isStray(objects []Object) bool {
	return !slices.ContainsFunc(objects, func(o Object) bool { return s.rule(o.Class()) != nil })
}

type classSet [4]uint64

func (s *classSet) add(c Class)      { s[c/64] |= 1 << (c % 64) }
func (s *classSet) has(c Class) bool { return s[c/64]&(1<<(c%64)) != 0 }
