package pluginwire

import "github.com/pcekit/pcekit/sdk/algo"

func writeCircuit(w *writer, v *algo.Circuit) {
	put(w, 1, v.Grid)
	put(w, 2, v.Spacing)
	put(w, 3, v.Switching)
	put(w, 4, v.Encoding)
	put(w, 5, v.Protection)
	putMessage(w, 6, &v.Signal, writeSignal)
	putMessage(w, 7, &v.ReverseSignal, writeSignal)
	put(w, 8, v.MinCount)
	putEach(w, 9, v.Rules, writeSlotRule)
	w.signedList(10, v.Preferred)
	w.signedList(11, v.ReversePreferred)
	putEnum(w, 12, v.Assignment)
	put(w, 13, v.Reach)
}

func readCircuit(r *reader, v *algo.Circuit) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Grid)
		case 2:
			get(r, &v.Spacing)
		case 3:
			get(r, &v.Switching)
		case 4:
			get(r, &v.Encoding)
		case 5:
			get(r, &v.Protection)
		case 6:
			getMessage(r, &v.Signal, readSignal)
		case 7:
			getMessage(r, &v.ReverseSignal, readSignal)
		case 8:
			get(r, &v.MinCount)
		case 9:
			getNext(r, &v.Rules, readSlotRule)
		case 10:
			r.signedList(&v.Preferred)
		case 11:
			r.signedList(&v.ReversePreferred)
		case 12:
			getEnum(r, &v.Assignment)
		case 13:
			get(r, &v.Reach)
		}
	}
}

func writeSignal(w *writer, v *algo.Signal) {
	put(w, 1, v.Width)
	put(w, 2, v.Count)
	putEach(w, 3, v.BySize, writeSizedWidth)
}

func readSignal(r *reader, v *algo.Signal) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Width)
		case 2:
			get(r, &v.Count)
		case 3:
			getNext(r, &v.BySize, readSizedWidth)
		}
	}
}

func writeSizedWidth(w *writer, v *algo.SizedWidth) {
	put(w, 1, v.Size)
	put(w, 2, v.Width)
}

func readSizedWidth(r *reader, v *algo.SizedWidth) {
	for r.next() {
		switch r.field {
		case 1:
			get(r, &v.Size)
		case 2:
			get(r, &v.Width)
		}
	}
}

func writeSlotRule(w *writer, v *algo.SlotRule) {
	putEnum(w, 1, v.Place)
	putList(w, 2, v.Links)
	w.bool(3, v.Reverse)
	w.bool(4, v.Only)
	w.slots(5, v.Slots)
	w.bool(6, v.Desired)
}

func readSlotRule(r *reader, v *algo.SlotRule) {
	for r.next() {
		switch r.field {
		case 1:
			getEnum(r, &v.Place)
		case 2:
			getList(r, &v.Links)
		case 3:
			v.Reverse = r.bool()
		case 4:
			v.Only = r.bool()
		case 5:
			getMessage(r, &v.Slots, readSlots)
		case 6:
			v.Desired = r.bool()
		}
	}
}
