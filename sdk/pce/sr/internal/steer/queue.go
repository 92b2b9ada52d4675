package steer

// A queue is a binary heap that yields the least key first, and of equal keys
// the least tie.
type queue []entry

type entry struct {
	key     int64
	tie, id int32
}

func (a entry) before(b entry) bool { return a.key < b.key || a.key == b.key && a.tie < b.tie }

func (q *queue) push(e entry) {
	h := append(*q, e)
	i := len(h) - 1
	for ; i > 0 && e.before(h[(i-1)/2]); i = (i - 1) / 2 {
		h[i] = h[(i-1)/2]
	}
	h[i], *q = e, h
}

func (q *queue) pop() entry {
	h := *q
	n := len(h) - 1
	top, last, i := h[0], h[n], 0
	for child := 1; child < n; child = 2*i + 1 {
		if child+1 < n && h[child+1].before(h[child]) {
			child++
		}
		if !h[child].before(last) {
			break
		}
		h[i], i = h[child], child
	}
	h[i], *q = last, h[:n]
	return top
}
