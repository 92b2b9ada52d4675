package gate

import (
	"net/http"
	"time"
)

// writeTimeout is how long a caller may leave a response unread.
const writeTimeout = 30 * time.Second

// paced cuts off a caller that stops reading, and leaves alone a stream that is
// only quiet.
type paced struct {
	http.ResponseWriter
	control *http.ResponseController
}

func pace(w http.ResponseWriter) http.ResponseWriter { return paced{w, http.NewResponseController(w)} }

func (p paced) limit() (lift func()) {
	_ = p.control.SetWriteDeadline(time.Now().Add(writeTimeout))
	return func() { _ = p.control.SetWriteDeadline(time.Time{}) }
}

func (p paced) Write(b []byte) (int, error) {
	defer p.limit()()
	return p.ResponseWriter.Write(b)
}

func (p paced) Flush() {
	defer p.limit()()
	_ = p.control.Flush()
}

func (p paced) Unwrap() http.ResponseWriter { return p.ResponseWriter }
