// Package program is what a binary is made of, as its commands see it.
package program

import (
	"flag"
	"fmt"
	"io/fs"
	"slices"

	"github.com/pcekit/pcekit/core"
	gmpls "github.com/pcekit/pcekit/objects-gmpls"
	"github.com/pcekit/pcekit/objects-gmpls/draft11"
	mpls "github.com/pcekit/pcekit/objects-mpls"
	"github.com/pcekit/pcekit/objects-mpls/association"
	"github.com/pcekit/pcekit/objects-mpls/draft2012"
	"github.com/pcekit/pcekit/objects-mpls/sr"
	p2mp "github.com/pcekit/pcekit/objects-p2mp"
	"github.com/pcekit/pcekit/registry"
	"github.com/pcekit/pcekit/sdk/algo"
	"github.com/pcekit/pcekit/sdk/cli/internal/config"
	"github.com/pcekit/pcekit/sdk/pce"
)

// Program is a [cli.Program], which describes the fields.
type Program struct {
	Name, Version string
	Algorithms    algo.Bundle
	Extensions    []Extension
	Networks      fs.FS
}

// Extension is a [cli.Extension].
type Extension struct {
	Name         string
	Modules      []registry.Module
	Serve        func(decode func(settings any) error) (pce.Extension, error)
	Peer         func(decode func(settings any) error, peer *pce.Peer) error
	Capabilities []registry.TLV
	Request      func(flags *flag.FlagSet) func(request []registry.Object) ([]registry.Object, error)
}

func standardModules() []registry.Module {
	return []registry.Module{
		core.Module(),
		mpls.Module(),
		sr.Module(),
		association.Module(),
		p2mp.Module(),
		gmpls.Module(),
	}
}

// Registry returns every module of the program, and then more.
func (p *Program) Registry(more ...registry.Module) (*registry.Registry, error) {
	return registry.New(append(p.Modules(), more...)...)
}

// Modules lists the standard modules, and then those of the extensions.
func (p *Program) Modules() []registry.Module {
	modules := standardModules()
	for _, e := range p.Extensions {
		for _, m := range e.Modules {
			if !slices.ContainsFunc(modules, func(have registry.Module) bool { return have.Name == m.Name }) {
				modules = append(modules, m)
			}
		}
	}
	return modules
}

// DialectModule returns a dialect. suggested is the type that a peer in the GMPLS
// dialect gives to SUGGESTED-LABEL-SET.
func DialectModule(d config.Dialect, suggested uint16) (registry.Module, error) {
	if d == config.Stateful2012 {
		return draft2012.Module(), nil
	}
	if suggested == 0 {
		return registry.Module{}, fmt.Errorf("the dialect %s needs the TLV type of SUGGESTED-LABEL-SET", d)
	}
	return draft11.Module(registry.TLVType(suggested)), nil
}
