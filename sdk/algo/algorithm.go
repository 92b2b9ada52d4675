// Package algo is the contract between a PCE and its path algorithms.
//
// An [Algorithm] is given a version of the network and a [Problem], and returns
// an [Answer]. The same value runs in a process of its own, served by the
// plugin subpackage, or inside a program that embeds the PCE. Either way the
// host checks each answer with [Verify] before a router sees it. The algotest
// subpackage is a test kit.
package algo

import (
	"context"
	"encoding/json"

	"github.com/pcekit/pcekit/sdk/topo"
)

// Algorithm computes paths.
type Algorithm interface {
	// Info says what the algorithm can do. It is sent nothing else.
	Info() Info
	// Solve answers a problem on one version of the network. It is called from
	// many goroutines at once, not always with the latest version, and must
	// change neither argument. That there is no path is an answer, not an
	// error. It must return soon after ctx ends: a plugin that takes 2 s is
	// killed as frozen. The source and destination of each demand exist.
	Solve(ctx context.Context, network *topo.Snapshot, p *Problem) (*Answer, error)
}

// Configurer is an [Algorithm] that takes settings.
type Configurer interface {
	// Configure is called once, first, with a JSON object. An error stops the
	// load.
	Configure(settings json.RawMessage) error
}

// Preparer is an [Algorithm] that keeps tables of its own.
type Preparer interface {
	// Prepare is called with a version of the network before any problem on it,
	// never concurrently with itself, but perhaps while older problems are
	// being solved. [topo.Snapshot.Since] tells what changed. Problems wait
	// for it, so long work belongs in the background.
	Prepare(network *topo.Snapshot)
}

// Bundle lists the algorithms that are compiled into a program, by name. Each
// function returns a new value.
type Bundle map[string]func() Algorithm

// Info is what an algorithm declares about itself.
type Info struct {
	Name, Version string
	Kinds         []Kind
	Objectives    []Objective
	Constraints   []Constraint
}

// Kind is a kind of problem.
type Kind string

// The kinds of problem.
const (
	// KindPath is one demand for one path.
	KindPath Kind = "path"
	// KindSet is demands for one path each, placed together.
	KindSet Kind = "set"
	// KindSplit is one demand with a [Split].
	KindSplit Kind = "split"
	// KindTree is one or more demands with a [Tree].
	KindTree Kind = "tree"
	// KindCircuit is one or more demands with a [Circuit].
	KindCircuit Kind = "circuit"
)

// Objective is an objective function, by its code in the OF object. The zero
// value leaves it to the algorithm, which then minimises the demands' metric.
type Objective uint16

// The objective functions of RFC 5541 and RFC 8306.
const (
	MinimumCostPath             Objective = 1
	MinimumLoadPath             Objective = 2
	MaximumResidualPath         Objective = 3
	MinimumBandwidthConsumption Objective = 4
	MinimumMostLoadedLink       Objective = 5
	MinimumCumulativeCost       Objective = 6
	ShortestPathTree            Objective = 7
	MinimumCostTree             Objective = 8
)

// Constraint names something that a problem can ask for. A problem goes only
// to an algorithm that declares every constraint in it. A vendor's extension
// may use names of its own.
type Constraint string

// The standard constraints.
const (
	ConstraintBandwidth     Constraint = "bandwidth"
	ConstraintAffinity      Constraint = "affinity"
	ConstraintFastReroute   Constraint = "fast-reroute"
	ConstraintBound         Constraint = "bound"
	ConstraintInclude       Constraint = "include"
	ConstraintExclude       Constraint = "exclude"
	ConstraintBidirectional Constraint = "bidirectional"
	ConstraintDiversity     Constraint = "diversity"
	ConstraintSetBound      Constraint = "set-bound"
	ConstraintSplit         Constraint = "split"
	ConstraintBranch        Constraint = "branch"
	// ConstraintMaxConsumption and ConstraintMaxLoad are those fields of a
	// [Problem], as ConstraintSetBound is its Bounds.
	ConstraintMaxConsumption Constraint = "max-consumption"
	ConstraintMaxLoad        Constraint = "max-load"
	// ConstraintStretch is [Waypoint.Avoid].
	ConstraintStretch Constraint = "stretch"
)
