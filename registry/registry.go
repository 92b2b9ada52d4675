package registry

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
)

// A Registry is the table from code points to codecs, names and grammars. It
// is immutable, and safe for concurrent use.
type Registry struct {
	modules []Module
	owners  map[string]string // the module that has each claim

	classes     [256]*objectClass
	lowTLVs     [256][]heldTLV // IANA's types, without a hash
	highTLVs    map[TLVType][]heldTLV
	subobjects  [routeKinds][maxSubobjectType + 1]*definition[Subobject]
	enterprises map[uint32]*definition[Codec]
	messages    [256]*grammar
	slots       slots

	capabilities []capability
	elementNames map[elementKey]string
	annotations  map[reflect.Type][]annotation
	names        map[nameKey]string
	flags        map[nameKey]flag // by single bit
	errors       map[ErrorCode]string

	readers sync.Pool
}

type objectClass struct {
	name  string
	types [maxObjectType + 1]*definition[Body]
}

type heldTLV struct {
	holder Holder
	def    *definition[TLV]
}

type capability struct {
	name string
	tlv  TLVType
	has  func(TLV) bool
}

type annotation struct {
	field string
	note  func(Codec) string
}

type elementKey struct {
	goType reflect.Type
	code   uint32
}

type nameKey struct {
	table string
	value uint32
}

type flag struct {
	name string
	mask uint32
}

// New builds a Registry. The modules may come in any order. It reports every
// clash, each with the names of both modules.
func New(modules ...Module) (*Registry, error) {
	r := &Registry{
		modules:      slices.Clone(modules),
		owners:       map[string]string{},
		highTLVs:     map[TLVType][]heldTLV{},
		enterprises:  map[uint32]*definition[Codec]{},
		elementNames: map[elementKey]string{},
		annotations:  map[reflect.Type][]annotation{},
		names:        map[nameKey]string{},
		flags:        map[nameKey]flag{},
		errors:       map[ErrorCode]string{},
	}
	r.readers.New = func() any { return &Reader{registry: r} }
	if err := r.checkModules(); err != nil {
		return nil, err
	}
	claims, errs := settle(modules)
	note := func(c ownedClaim, err error) {
		if err != nil {
			errs = append(errs, fmt.Errorf("module %q: %s: %w", c.module, c.key, err))
		}
	}
	for _, c := range claims {
		r.owners[c.key] = c.module
		if c.install != nil {
			note(c, c.install(r))
		}
	}
	for _, c := range claims {
		if c.amend != nil {
			note(c, c.amend(r, c))
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return r, nil
}

// MustNew is [New] for modules that are known to fit, as in tests. It panics if
// they do not.
func MustNew(modules ...Module) *Registry {
	r, err := New(modules...)
	if err != nil {
		panic(err)
	}
	return r
}

// With returns a new Registry of r's modules and more, such as a dialect for
// some peers. Build it once and share it among them.
func (r *Registry) With(modules ...Module) (*Registry, error) {
	return New(slices.Concat(r.modules, modules)...)
}

// Modules returns the names of the modules, in the order given.
func (r *Registry) Modules() []string {
	names := make([]string, len(r.modules))
	for i, m := range r.modules {
		names[i] = m.Name
	}
	return names
}

// Has reports whether a module is in the Registry.
func (r *Registry) Has(module string) bool {
	for i := range r.modules {
		if r.modules[i].Name == module {
			return true
		}
	}
	return false
}

func (r *Registry) checkModules() error {
	names := r.Modules()
	for i, m := range r.modules {
		if m.Name == "" {
			return fmt.Errorf("module %d of %d has no name", i+1, len(names))
		}
		if slices.Contains(names[:i], m.Name) {
			return fmt.Errorf("module %q is given twice", m.Name)
		}
		for _, need := range m.Requires {
			if !r.Has(need) {
				return fmt.Errorf("module %q requires module %q", m.Name, need)
			}
		}
	}
	return nil
}

type ownedClaim struct {
	claim
	module   string
	replaces bool
}

func clash(owner string, c ownedClaim, verb string) error {
	return fmt.Errorf("modules %q and %q both %s %s", owner, c.module, verb, c.key)
}

// settle decides which claim gets each key.
func settle(modules []Module) (claims []ownedClaim, errs []error) {
	index := map[string]int{}
	for _, replace := range []bool{false, true} {
		for _, m := range modules {
			for _, e := range m.Entries {
				if e.replace != replace {
					continue
				}
				for _, c := range e.claims {
					next := ownedClaim{c, m.Name, replace}
					i, taken := index[c.key]
					switch {
					case !taken:
						index[c.key] = len(claims)
						claims = append(claims, next)
					case replace && claims[i].replaces:
						errs = append(errs, clash(claims[i].module, next, "replace"))
					case replace || claims[i].shared:
						claims[i] = next
					case !c.shared:
						errs = append(errs, clash(claims[i].module, next, "define"))
					}
				}
			}
		}
	}
	return claims, errs
}

func (r *Registry) object(class Class, kind uint8) *definition[Body] {
	if c := r.classes[class]; c != nil && kind <= maxObjectType {
		return c.types[kind]
	}
	return nil
}

func (r *Registry) addTLV(t TLVType, holder Holder, def *definition[TLV]) {
	if int(t) < len(r.lowTLVs) {
		r.lowTLVs[t] = append(r.lowTLVs[t], heldTLV{holder, def})
	} else {
		r.highTLVs[t] = append(r.highTLVs[t], heldTLV{holder, def})
	}
}

func (r *Registry) tlv(t TLVType, holder Holder, global bool) (def *definition[TLV]) {
	var candidates []heldTLV
	if int(t) < len(r.lowTLVs) {
		candidates = r.lowTLVs[t]
	} else {
		candidates = r.highTLVs[t]
	}
	for _, c := range candidates {
		if c.holder == holder {
			return c.def
		}
		if c.holder == 0 && global {
			def = c.def
		}
	}
	return def
}
