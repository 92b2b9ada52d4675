package pluginwire

import (
	"bytes"
	"sync"

	"github.com/pcekit/pcekit/sdk/algo"
)

// Writers and readers escape to the heap, so those for single requests are kept.
var (
	writers = sync.Pool{New: func() any { return new(writer) }}
	readers = sync.Pool{New: func() any { return new(reader) }}
)

func encode[T any](b []byte, v *T, write func(*writer, *T)) []byte {
	w := writers.Get().(*writer)
	w.b = b
	write(w, v)
	b, w.b = w.b, nil
	writers.Put(w)
	return b
}

func decode[T any](b []byte, v *T, read func(*reader, *T)) error {
	r := readers.Get().(*reader)
	r.b = b
	read(r, v)
	err := r.err
	*r = reader{}
	readers.Put(r)
	return err
}

// AppendProblem appends a Problem message.
func AppendProblem(b []byte, p *algo.Problem) []byte { return encode(b, p, writeProblem) }

// DecodeProblem decodes a Problem message. The result does not refer to b.
func DecodeProblem(b []byte) (*algo.Problem, error) {
	block := new(struct {
		problem algo.Problem
		demands [1]algo.Demand
	})
	block.problem.Demands = block.demands[:0]
	return &block.problem, decode(b, &block.problem, readProblem)
}

func kindOf(b []byte) algo.Kind {
	if algo.Kind(b) == algo.KindPath {
		return algo.KindPath // spares the commonest an allocation
	}
	return algo.Kind(b)
}

func writeProblem(w *writer, v *algo.Problem) {
	w.string(1, string(v.Kind))
	put(w, 2, v.Objective)
	putEach(w, 3, v.Demands, writeDemand)
	putEach(w, 4, v.Diversity, writeDiversity)
	putEach(w, 5, v.Bounds, writeBound)
	put(w, 6, v.MaxConsumption)
	w.double(7, v.MaxLoad)
}

func readProblem(r *reader, v *algo.Problem) {
	for r.next() {
		switch r.field {
		case 1:
			v.Kind = kindOf(r.body)
		case 2:
			get(r, &v.Objective)
		case 3:
			getNext(r, &v.Demands, readDemand)
		case 4:
			getNext(r, &v.Diversity, readDiversity)
		case 5:
			getNext(r, &v.Bounds, readBound)
		case 6:
			get(r, &v.MaxConsumption)
		case 7:
			v.MaxLoad = r.double()
		}
	}
}

func writeDemand(w *writer, v *algo.Demand) {
	put(w, 1, v.Source)
	put(w, 2, v.Destination)
	putEnum(w, 3, v.Minimize)
	put(w, 4, v.Bandwidth)
	put(w, 5, v.Priority)
	put(w, 6, v.Affinity.ExcludeAny)
	put(w, 7, v.Affinity.IncludeAny)
	put(w, 8, v.Affinity.IncludeAll)
	w.bool(9, v.FastReroute)
	w.bool(10, v.Bidirectional)
	put(w, 11, v.ReverseBandwidth)
	putEach(w, 12, v.Bounds, writeBound)
	putEach(w, 13, v.Include, writeWaypoint)
	putEach(w, 14, v.Exclude, writeExclusion)
	putEach(w, 15, v.Held, writeHold)
	putMessage(w, 16, v.Split, writeSplit)
	putMessage(w, 17, v.Tree, writeTree)
	putMessage(w, 18, v.Circuit, writeCircuit)
	putEach(w, 19, v.Objects, writeObject)
	w.bool(20, v.Unprotected)
}

func readDemand(r *reader, v *algo.Demand) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Source)
		case 2:
			get(r, &v.Destination)
		case 3:
			getEnum(r, &v.Minimize)
		case 4:
			get(r, &v.Bandwidth)
		case 5:
			get(r, &v.Priority)
		case 6:
			get(r, &v.Affinity.ExcludeAny)
		case 7:
			get(r, &v.Affinity.IncludeAny)
		case 8:
			get(r, &v.Affinity.IncludeAll)
		case 9:
			v.FastReroute = r.bool()
		case 10:
			v.Bidirectional = r.bool()
		case 11:
			get(r, &v.ReverseBandwidth)
		case 12:
			getNext(r, &v.Bounds, readBound)
		case 13:
			getNext(r, &v.Include, readWaypoint)
		case 14:
			getNext(r, &v.Exclude, readExclusion)
		case 15:
			getNext(r, &v.Held, readHold)
		case 16:
			getNew(r, &v.Split, readSplit)
		case 17:
			getNew(r, &v.Tree, readTree)
		case 18:
			getNew(r, &v.Circuit, readCircuit)
		case 19:
			getNext(r, &v.Objects, readObject)
		case 20:
			v.Unprotected = r.bool()
		}
	}
}

func writeBound(w *writer, v *algo.Bound) {
	putEnum(w, 1, v.Metric)
	put(w, 2, v.Max)
}

func readBound(r *reader, v *algo.Bound) {
	for r.next() {
		switch r.field {
		case 1:
			getEnum(r, &v.Metric)
		case 2:
			get(r, &v.Max)
		}
	}
}

func writeWaypoint(w *writer, v *algo.Waypoint) {
	putList(w, 1, v.Nodes)
	putList(w, 2, v.Links)
	w.bool(3, v.Strict)
	putEach(w, 4, v.Avoid, writeExclusion)
}

func readWaypoint(r *reader, v *algo.Waypoint) {
	for r.next() {
		switch r.field {
		case 1:
			getList(r, &v.Nodes)
		case 2:
			getList(r, &v.Links)
		case 3:
			v.Strict = r.bool()
		case 4:
			getNext(r, &v.Avoid, readExclusion)
		}
	}
}

func writeExclusion(w *writer, v *algo.Exclusion) {
	putList(w, 1, v.Nodes)
	putList(w, 2, v.Links)
	putList(w, 3, v.SRLGs)
	w.bool(4, v.Desired)
}

func readExclusion(r *reader, v *algo.Exclusion) {
	for r.next() {
		switch r.field {
		case 1:
			getList(r, &v.Nodes)
		case 2:
			getList(r, &v.Links)
		case 3:
			getList(r, &v.SRLGs)
		case 4:
			v.Desired = r.bool()
		}
	}
}

func writeHold(w *writer, v *algo.Hold) {
	put(w, 1, v.Link)
	put(w, 2, v.Bandwidth)
	w.slots(3, v.Slots)
}

func readHold(r *reader, v *algo.Hold) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Link)
		case 2:
			get(r, &v.Bandwidth)
		case 3:
			getMessage(r, &v.Slots, readSlots)
		}
	}
}

func writeDiversity(w *writer, v *algo.Diversity) {
	putList(w, 1, v.Demands)
	w.bool(2, v.Links)
	w.bool(3, v.Nodes)
	w.bool(4, v.SRLGs)
	w.bool(5, v.Direction)
	w.bool(6, v.Partial)
}

func readDiversity(r *reader, v *algo.Diversity) {
	for r.next() {
		switch r.field {
		case 1:
			getList(r, &v.Demands)
		case 2:
			v.Links = r.bool()
		case 3:
			v.Nodes = r.bool()
		case 4:
			v.SRLGs = r.bool()
		case 5:
			v.Direction = r.bool()
		case 6:
			v.Partial = r.bool()
		}
	}
}

func writeSplit(w *writer, v *algo.Split) {
	put(w, 1, v.MaxPaths)
	put(w, 2, v.MinBandwidth)
}

func readSplit(r *reader, v *algo.Split) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.MaxPaths)
		case 2:
			get(r, &v.MinBandwidth)
		}
	}
}

func writeTree(w *writer, v *algo.Tree) {
	putList(w, 1, v.Leaves)
	putList(w, 2, v.Keep)
	putList(w, 3, v.Branch)
	putList(w, 4, v.NonBranch)
	putEach(w, 5, v.Bounds, writeBound)
}

func readTree(r *reader, v *algo.Tree) {
	for r.next() {
		switch r.field {
		case 1:
			getList(r, &v.Leaves)
		case 2:
			getList(r, &v.Keep)
		case 3:
			getList(r, &v.Branch)
		case 4:
			getList(r, &v.NonBranch)
		case 5:
			getNext(r, &v.Bounds, readBound)
		}
	}
}

func writeObject(w *writer, v *algo.Object) {
	w.string(1, string(v.Constraint))
	w.bool(2, v.Mandatory)
	w.bytes(3, v.Bytes)
}

func readObject(r *reader, v *algo.Object) {
	for r.next() {
		switch r.field {
		case 1:
			v.Constraint = algo.Constraint(r.body)
		case 2:
			v.Mandatory = r.bool()
		case 3:
			v.Bytes = bytes.Clone(r.body)
		}
	}
}
