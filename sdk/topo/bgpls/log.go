package bgpls

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"
)

const (
	// These are the messages of GoBGP's lower levels that an operator needs.
	connectFailure = "failed to connect"
	stranger       = "Can't find configuration for a new passive connection"
	// repeatAfter keeps a peer from flooding the log with one message.
	repeatAfter = time.Minute
)

// speakerLog passes GoBGP's warnings on. Its lower levels print whole messages
// and settings, so they go nowhere.
type speakerLog struct {
	log hclog.Logger

	mu   sync.Mutex
	said map[string]time.Time // by message; each peer has a logger of its own
}

func newSpeakerLog(log hclog.Logger) *speakerLog {
	return &speakerLog{log: log, said: map[string]time.Time{}}
}

func (s *speakerLog) isNews(r slog.Record) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if r.Time.Sub(s.said[r.Message]) < repeatAfter {
		return false
	}
	s.said[r.Message] = r.Time
	return true
}

func (*speakerLog) Enabled(context.Context, slog.Level) bool { return true }

func (s *speakerLog) WithGroup(string) slog.Handler { return s }

func (s *speakerLog) WithAttrs(attrs []slog.Attr) slog.Handler {
	log := s.log
	for _, a := range attrs {
		log = log.With(a.Key, a.Value.String())
	}
	return newSpeakerLog(log)
}

func (s *speakerLog) Handle(_ context.Context, r slog.Record) error {
	if r.Level < slog.LevelWarn && r.Message != connectFailure && r.Message != stranger || !s.isNews(r) {
		return nil
	}
	log := s.log
	r.Attrs(func(a slog.Attr) bool {
		log = log.With(a.Key, a.Value.String())
		return true
	})
	log.Warn("BGP: " + r.Message)
	return nil
}
