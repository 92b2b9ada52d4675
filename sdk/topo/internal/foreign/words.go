package foreign

import "strings"

// words splits text at white space and around marks. A quoted text is one word,
// and "#" starts a comment.
type words struct {
	text  string
	marks string
	at    int
}

// next returns a word and its offset, or "" at the end.
func (w *words) next() (word string, at int) {
	for w.at < len(w.text) && (w.text[w.at] <= ' ' || w.text[w.at] == '#') {
		if w.text[w.at] == '#' {
			w.skipPast('\n')
		} else {
			w.at++
		}
	}
	switch at = w.at; {
	case at == len(w.text):
	case w.atMark():
		w.at++
	case w.text[at] == '"':
		w.at++
		w.skipPast('"')
	default:
		for w.at < len(w.text) && w.text[w.at] > ' ' && !w.atMark() {
			w.at++
		}
	}
	return w.text[at:w.at], at
}

// line returns the words of the next line that has any, and its offset.
func (w *words) line() (all []string, at int) {
	word, at := w.next()
	w.skipPast('\n')
	for rest := (words{w.text[:w.at], w.marks, at + len(word)}); word != ""; word, _ = rest.next() {
		all = append(all, word)
	}
	return all, at
}

func (w *words) atMark() bool { return strings.IndexByte(w.marks, w.text[w.at]) >= 0 }

func (w *words) skipPast(c byte) {
	if n := strings.IndexByte(w.text[w.at:], c); n >= 0 {
		w.at += n + 1
	} else {
		w.at = len(w.text)
	}
}
