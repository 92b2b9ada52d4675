package registry

import (
	"slices"
	"strings"
)

// Parts is a message cut up by its grammar. Reuse one across calls to
// [Registry.Check] and checking allocates nothing.
type Parts struct {
	Preamble []Part // such as each SVEC, with the OF and METRICs that follow it
	Items    []Part // each request, response, report or notification
}

// A Part is one item, or one group of the preamble.
type Part struct {
	// Objects are in the order received, with those that are to be ignored. They
	// stay valid when the Parts is reused.
	Objects []Object
	// Err is why this part alone is refused, or nil.
	Err *Error
}

// Check cuts a message into parts, overwriting their previous content, and
// checks each against the grammar. It returns an error that ends the whole
// message or the session. If it returns nil, each part's Err says whether that
// part is refused.
//
// An unknown message is error 2. An object of unknown class or type is 3/1 or
// 3/2, and a known one that has no place in the message 4/1, if its P flag is
// set; if not, it is ignored. A known object that could not be read is 10/11.
func (r *Registry) Check(m Message, parts *Parts) *Error {
	parts.Preamble, parts.Items = parts.Preamble[:0], parts.Items[:0]
	g := r.messages[m.Type]
	if g == nil {
		return Errorf(errCapability, "message type %d is unknown", m.Type).Ending(ScopeMessage)
	}
	g.split(m.Objects, parts)

	// Objects ahead of the first item that no item could hold concern them all.
	if n := len(parts.Items); (n > 1 || n == 1 && len(g.item.rules) == 0) && g.item.isStray(parts.Items[0].Objects) {
		for _, o := range parts.Items[0].Objects {
			if class, kind := o.Body.ObjectCode(); o.P && !g.ignoreP {
				return g.complete(r.unusable(g, class, kind).Ending(ScopeMessage), m.Objects)
			}
		}
		parts.Items = slices.Delete(parts.Items, 0, 1)
	}
	if len(parts.Items) == 0 {
		if err := r.checkRules(g, &g.item, nil); err != nil {
			return g.complete(err.Ending(ScopeMessage), nil)
		}
	}
	if err := r.checkParts(g, &g.preamble, parts.Preamble, m.Objects); err != nil {
		return err
	}
	return r.checkParts(g, &g.item, parts.Items, m.Objects)
}

// Validate returns the first [*Error] that [Registry.Check] finds anywhere in
// the message, or nil.
func (r *Registry) Validate(m Message) error {
	var parts Parts
	if err := r.Check(m, &parts); err != nil {
		return err
	}
	for _, p := range slices.Concat(parts.Preamble, parts.Items) {
		if p.Err != nil {
			return p.Err
		}
	}
	return nil
}

// checkParts sets each part's error, and returns the widest that ends more than
// its part.
func (r *Registry) checkParts(g *grammar, s *section, parts []Part, message []Object) (widest *Error) {
	for i := range parts {
		p := &parts[i]
		err := r.checkRules(g, s, p.Objects)
		for j := 0; err == nil && j < len(s.checks); j++ {
			err = s.checks[j](p.Objects)
		}
		if err == nil {
			continue
		}
		p.Err = g.complete(err, p.Objects)
		if p.Err.Scope == ScopeRequest || widest != nil && p.Err.Scope <= widest.Scope {
			continue
		}
		widest = p.Err
		if widest.Scope == ScopeMessage {
			widest = g.complete(err, message) // every request in it is refused
		}
	}
	return widest
}

// complete returns a copy of err with the grammar's scope and, unless it names
// its own, those of the objects that identify an item.
func (g *grammar) complete(err *Error, objects []Object) *Error {
	err = err.Ending(max(err.Scope, g.scope))
	if err.Objects != nil {
		return err
	}
	for _, o := range objects {
		_, raw := o.Body.(*RawObject)
		if rule := g.item.rule(o.Class()); rule != nil && rule.Echo && !raw {
			err.Objects = append(err.Objects, Optional(o.Body))
		}
	}
	return err
}

// checkRules returns the most basic fault of a part: an object that cannot be
// used, then a missing one, then a wrong P flag.
func (r *Registry) checkRules(g *grammar, s *section, objects []Object) *Error {
	var present classSet // an object that is ignored does not count
	var wrongFlag *Error
	for _, o := range objects {
		class, kind := o.Body.ObjectCode()
		rule := s.rule(class)
		if raw, ok := o.Body.(*RawObject); ok && raw.Err != nil && rule != nil {
			return Errorf(errMalformedObject, "%v", raw.Err)
		}
		if rule == nil || r.object(class, kind) == nil {
			if o.P && !g.ignoreP {
				return r.unusable(g, class, kind)
			}
			continue
		}
		if rule.P != PAny && o.P != (rule.P == PSet) && wrongFlag == nil && (rule.Role != Follows || !present.has(class)) {
			want := "set"
			if o.P {
				want = "clear"
			}
			wrongFlag = Errorf(errPFlag, "%s must have the P flag %s in %s", r.ClassName(class), want, g.name)
		}
		present.add(class)
	}
	if err := r.checkMandatory(g, s, objects, &present); err != nil {
		return err
	}
	return wrongFlag
}

// unusable says why an object with the P flag cannot be taken into account.
func (r *Registry) unusable(g *grammar, class Class, kind uint8) *Error {
	switch {
	case r.classes[class] == nil:
		return Errorf(errUnknownClass, "object class %d is unknown", class)
	case r.object(class, kind) == nil:
		return Errorf(errUnknownType, "%s object type %d is unknown", r.ClassName(class), kind)
	default:
		return Errorf(errUnsupportedClass, "%s has no place at this point of %s", r.ClassName(class), g.name)
	}
}

// checkMandatory reports every mandatory class that is absent.
func (r *Registry) checkMandatory(g *grammar, s *section, objects []Object, present *classSet) *Error {
	var codes []ErrorCode
	var names []string
	for _, rule := range s.mandatory {
		if !present.has(rule.Class) && !s.waives(rule.Class, objects) {
			codes, names = append(codes, rule.Missing), append(names, r.ClassName(rule.Class))
		}
	}
	if codes == nil {
		return nil
	}
	err := Errorf(codes[0], "%s has no %s object", g.name, strings.Join(names, " and no "))
	if len(codes) > 1 {
		err.Also = codes[1:]
	}
	return err
}

func (s *section) waives(class Class, objects []Object) bool {
	return slices.ContainsFunc(s.waivers, func(w waiver) bool { return w.class == class && w.applies(objects) })
}
