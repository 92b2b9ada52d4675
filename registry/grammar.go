package registry

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// A Grammar says what a message holds: items, such as the requests of a PCReq,
// and perhaps a preamble of groups that apply to several items.
//
// Rules are by class, so a new type of a class goes wherever the class does.
// They do not fix the order within an item, nor how often a class occurs there:
// where an RFC says that the first instance counts, use [First], and where more
// matters, [DefineCheck].
type Grammar struct {
	// Preamble's first rule is the class that starts a group, such as SVEC. Its
	// other rules are what may follow in the group.
	Preamble []Rule
	// Item is what one item holds. With no rule that Starts or Lists, the whole
	// message is one item. With no rule at all, it has none.
	Item []Rule
	// IgnoreP passes over unknown and misplaced objects even if their P flag is
	// set, for messages in which the flag means nothing.
	IgnoreP bool
	// Scope is the least that an error in this message ends.
	Scope Scope
}

// A Rule admits one class of object.
type Rule struct {
	Class Class
	Role  Role
	// Missing, unless it is zero, makes the class mandatory, and is the error
	// when it is absent.
	Missing ErrorCode
	// P is the value that the P flag must have. Another is error 10/1. Of a
	// class that Follows, only the first instance in an item is held to it.
	P PFlag
	// Echo says that objects of the class identify the item, so that a PCErr
	// about it carries them, as with RP and SRP.
	Echo bool
}

func (r Rule) onlyAllows() bool { return r == Rule{Class: r.Class} }

// Role is the part that a class plays in cutting a message into items.
type Role uint8

const (
	// Follows belongs to the current item.
	Follows Role = iota
	// Starts begins an item, unless the current one so far has only classes
	// that Start and are listed earlier. With SRP and then LSP, an LSP begins an
	// item only when no SRP has just done so.
	Starts
	// Lists begins an item, unless the current one so far has only classes that
	// List, like the RPs ahead of a NOTIFICATION.
	Lists
)

// PFlag is a requirement on an object's P flag.
type PFlag uint8

// The requirements.
const (
	PAny PFlag = iota
	PSet
	PClear
)

// Allow returns rules that admit each class as an optional part.
func Allow(classes ...Class) []Rule {
	rules := make([]Rule, len(classes))
	for i, class := range classes {
		rules[i].Class = class
	}
	return rules
}

// DefineMessage defines a message type.
func DefineMessage(name string, t MessageType, g Grammar) Entry {
	return single(messageKey(t), func(r *Registry) error {
		r.messages[t] = &grammar{name: name, ignoreP: g.IgnoreP, scope: g.Scope}
		return errors.Join(r.messages[t].preamble.add(g.Preamble...), r.messages[t].item.add(g.Item...))
	})
}

func messageKey(t MessageType) string { return fmt.Sprintf("message %d", t) }

// ExtendItem adds rules to the items of another module's message. It does
// nothing if no module defines that message. Any number of modules may merely
// [Allow] one class; changing the rule that a class has takes [Replace].
func ExtendItem(t MessageType, rules ...Rule) Entry {
	return extend(t, "items", func(g *grammar) *section { return &g.item }, rules)
}

// ExtendPreamble is [ExtendItem] for the groups of the preamble.
func ExtendPreamble(t MessageType, rules ...Rule) Entry {
	return extend(t, "preamble", func(g *grammar) *section { return &g.preamble }, rules)
}

func extend(t MessageType, part string, pick func(*grammar) *section, rules []Rule) Entry {
	var e Entry
	for _, rule := range rules {
		e.claims = append(e.claims, claim{
			key:    fmt.Sprintf("class %d in the %s of message %d", rule.Class, part, t),
			shared: rule.onlyAllows(),
			amend: func(r *Registry, by ownedClaim) error {
				g := r.messages[t]
				if g == nil {
					return nil
				}
				old := pick(g).rule(rule.Class)
				switch {
				case old == nil || by.replaces || old.onlyAllows():
					return pick(g).add(rule)
				case rule.onlyAllows() || rule == *old:
					return nil
				default:
					return clash(r.owners[messageKey(t)], by, "define")
				}
			},
		})
	}
	return e
}

// DefineCheck adds a test of each item of a message, for what rules cannot say.
// It runs on items that have passed the rules, so their mandatory classes are
// there, though perhaps as another module's type. An error that names no
// Objects gets those that the rules Echo. The name is what [Replace] goes by.
// It does nothing if no module defines the message.
func DefineCheck(t MessageType, name string, check func(item []Object) *Error) Entry {
	return amend(t, fmt.Sprintf("check %q", name), func(g *grammar) {
		g.item.checks = append(g.item.checks, check)
	})
}

// DefinePreambleCheck is [DefineCheck] for each group of the preamble.
func DefinePreambleCheck(t MessageType, name string, check func(group []Object) *Error) Entry {
	return amend(t, fmt.Sprintf("preamble check %q", name), func(g *grammar) {
		g.preamble.checks = append(g.preamble.checks, check)
	})
}

// DefineWaiver lets an item do without a mandatory class if applies accepts it.
func DefineWaiver(t MessageType, name string, class Class, applies func(item []Object) bool) Entry {
	return amend(t, fmt.Sprintf("waiver %q", name), func(g *grammar) {
		g.item.waivers = append(g.item.waivers, waiver{class, applies})
	})
}

func amend(t MessageType, what string, change func(*grammar)) Entry {
	return Entry{claims: []claim{{
		key: fmt.Sprintf("%s of message %d", what, t),
		amend: func(r *Registry, _ ownedClaim) error {
			if g := r.messages[t]; g != nil {
				change(g)
			}
			return nil
		},
	}}}
}

// grammar is a Grammar with every module's extensions, indexed by class.
type grammar struct {
	name           string
	preamble, item section
	ignoreP        bool
	scope          Scope
}

type section struct {
	rules     []Rule
	position  [256]uint8 // of a class's rule, from 1
	mandatory []Rule
	checks    []func([]Object) *Error
	waivers   []waiver
}

type waiver struct {
	class   Class
	applies func([]Object) bool
}

func (s *section) rule(class Class) *Rule {
	if i := s.position[class]; i != 0 {
		return &s.rules[i-1]
	}
	return nil
}

// add gives each class its rule, in the place of any that it has.
func (s *section) add(rules ...Rule) error {
	for _, rule := range rules {
		switch old := s.rule(rule.Class); {
		case old != nil:
			*old = rule
		case len(s.rules) == math.MaxUint8:
			return errors.New("the grammar has too many rules")
		default:
			s.rules = append(s.rules, rule)
			s.position[rule.Class] = uint8(len(s.rules))
		}
	}
	s.mandatory = slices.DeleteFunc(slices.Clone(s.rules), func(r Rule) bool { return r.Missing == 0 })
	return nil
}
