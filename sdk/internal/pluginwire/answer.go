package pluginwire

import "github.com/pcekit/pcekit/sdk/algo"

// DecodeAnswer decodes an Answer message. The result does not refer to b.
func DecodeAnswer(b []byte) (*algo.Answer, error) {
	block := new(struct {
		answer  algo.Answer
		results [1]algo.Result
	})
	block.answer.Results = block.results[:0]
	return &block.answer, decode(b, &block.answer, readAnswer)
}

func writeAnswer(w *writer, v *algo.Answer) {
	putEach(w, 1, v.Results, writeResult)
	w.bool(2, v.CutOff)
}

func readAnswer(r *reader, v *algo.Answer) {
	for r.next() {
		switch r.field {
		case 1:
			getNext(r, &v.Results, readResult)
		case 2:
			v.CutOff = r.bool()
		}
	}
}

func writeResult(w *writer, v *algo.Result) {
	putEach(w, 1, v.Paths, writePath)
	putList(w, 2, v.Unreached)
	putEach(w, 3, v.Causes, writeCause)
	putEach(w, 4, v.Objects, writeObject)
}

func readResult(r *reader, v *algo.Result) {
	for r.next() {
		switch r.field {
		case 1:
			getNext(r, &v.Paths, readPath)
		case 2:
			getList(r, &v.Unreached)
		case 3:
			getNext(r, &v.Causes, readCause)
		case 4:
			getNext(r, &v.Objects, readObject)
		}
	}
}

func writePath(w *writer, v *algo.Path) {
	putList(w, 1, v.Links)
	put(w, 2, v.Cost)
	put(w, 3, v.Bandwidth)
	putEach(w, 4, v.Slots, writeSlots)
	putEach(w, 5, v.ReverseSlots, writeSlots)
}

func readPath(r *reader, v *algo.Path) {
	for r.next() {
		switch r.field {
		case 1:
			getList(r, &v.Links)
		case 2:
			get(r, &v.Cost)
		case 3:
			get(r, &v.Bandwidth)
		case 4:
			getNext(r, &v.Slots, readSlots)
		case 5:
			getNext(r, &v.ReverseSlots, readSlots)
		}
	}
}

func writeCause(w *writer, v *algo.Cause) {
	w.string(1, string(v.Constraint))
	putEnum(w, 2, v.Metric)
	put(w, 3, v.Feasible)
	w.bool(4, v.HasFeasible)
}

func readCause(r *reader, v *algo.Cause) {
	for r.next() {
		switch r.field {
		case 1:
			v.Constraint = algo.Constraint(r.body)
		case 2:
			getEnum(r, &v.Metric)
		case 3:
			get(r, &v.Feasible)
		case 4:
			v.HasFeasible = r.bool()
		}
	}
}
