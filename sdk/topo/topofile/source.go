package topofile

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/topo"
)

const (
	defaultInterval = 200 * time.Millisecond
	// patience is how many more intervals a file must rest when it has lost
	// something at its end, in case its writer has only paused.
	patience = 10
)

// Source is a [topo.Source] that follows a file, whether it is written in
// place, renamed into place or reached through a link that moves. A change is
// applied as a difference. A file that is missing, wrong or cut short is logged
// and leaves the topology as it was.
type Source struct {
	// Path names the file.
	Path string
	// Logger gets what was loaded, assumed and refused. It may be nil.
	Logger hclog.Logger
	// Interval is the time between looks at the file. The default is 200 ms.
	Interval time.Duration

	mu      sync.Mutex
	applied *edition
	db      *topo.DB // that applied went to
}

// edition is the file as it was at one time.
type edition struct {
	info        fs.FileInfo
	text        string
	format      string
	assumptions []string
	nodes       []string // names
	links       []linkIdentity
}

// Load reads the file into db now, and takes it as it is. Call it before
// [Source.Run] to learn of a wrong file before serving.
func (s *Source) Load(db *topo.DB) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, network, err := s.read()
	if err != nil {
		return err
	}
	return s.apply(db, e, network)
}

// Run follows the file until ctx ends, and then returns nil. It first loads the
// file unless [Source.Load] has, and returns an error only if that fails.
func (s *Source) Run(ctx context.Context, db *topo.DB) error {
	seen := s.appliedTo(db)
	if seen == nil {
		if err := s.Load(db); err != nil {
			return err
		}
		seen = s.appliedTo(db)
	}
	if !seen.Mode().IsRegular() { // a pipe can be read only once
		<-ctx.Done()
		return nil
	}
	ticker := time.NewTicker(cmp.Or(max(s.Interval, 0), defaultInterval))
	defer ticker.Stop()
	var (
		rested int
		due    = -1 // the value of rested at which the file is read
		// replaced says that the file took the place of another and has not
		// been written to since.
		replaced bool
	)
	for {
		select {
		case <-ctx.Done():
			return nil
		case <-ticker.C:
		}
		info, _ := os.Stat(s.Path) // reading it gives the same error, and logs it
		if !unchanged(seen, info) {
			replaced = seen != nil && info != nil && !os.SameFile(seen, info)
			seen, rested, due = info, 0, 1
		} else if rested++; rested == due && s.reload(db, seen, replaced, rested > 1) {
			due += patience
		}
	}
}

func (s *Source) appliedTo(db *topo.DB) fs.FileInfo {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.db != db {
		return nil
	}
	return s.applied.info
}

func unchanged(a, b fs.FileInfo) bool {
	if a == nil || b == nil {
		return a == b
	}
	return os.SameFile(a, b) && a.Size() == b.Size() && a.ModTime().Equal(b.ModTime()) && a.Mode() == b.Mode()
}

// reload applies the file if it is sound, or asks to be called again later.
func (s *Source) reload(db *topo.DB, expected fs.FileInfo, replaced, waited bool) (later bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	e, network, err := s.read()
	if now, _ := os.Stat(s.Path); !unchanged(expected, now) {
		return false // it is being written, which the next look will see
	}
	if err == nil {
		var shorter bool
		if shorter, err = e.checkWhole(s.applied, replaced); err != nil {
			err = textfile.In(s.Path, err)
		} else if shorter && !replaced && !waited {
			return true
		} else {
			err = s.apply(db, e, network)
		}
	}
	if err != nil {
		s.log().Error("the topology file was not applied; the running topology stays", "error", err)
	}
	return false
}

func (s *Source) read() (*edition, *topo.Network, error) {
	info, err := os.Stat(s.Path)
	if err != nil {
		return nil, nil, err
	}
	data, err := textfile.ReadBytes(s.Path, maxSize)
	if err != nil {
		return nil, nil, err
	}
	text, err := decode(data)
	if err != nil {
		return nil, nil, textfile.In(s.Path, err)
	}
	f, err := parse(text)
	if err != nil {
		return nil, nil, textfile.In(s.Path, err)
	}
	e := &edition{info: info, format: f.Format, assumptions: f.Assumptions}
	e.remember(text, f.Network)
	return e, f.Network, nil
}

func (s *Source) apply(db *topo.DB, e *edition, network *topo.Network) error {
	before := db.Snapshot()
	err := db.Update(func(tx *topo.Tx) error {
		tx.Replace(network)
		tx.SetLoading(false)
		return nil
	})
	if err != nil {
		return textfile.In(s.Path, err)
	}
	log, after := s.log().With("file", s.Path), db.Snapshot()
	if s.db != db {
		log.Info("topology loaded", "format", e.format, "nodes", after.NumNodes(), "links", after.NumLinks())
	} else if after != before {
		d := after.Since(before)
		log.Info("topology changed", "nodes_set", len(d.Nodes), "nodes_removed", len(d.RemovedNodes),
			"links_set", len(d.Links), "links_removed", len(d.RemovedLinks))
	}
	for _, rule := range e.assumptions {
		if s.applied == nil || !slices.Contains(s.applied.assumptions, rule) {
			log.Info("assumed for " + rule)
		}
	}
	s.applied, s.db = e, db
	return nil
}

func (s *Source) log() hclog.Logger {
	if s.Logger == nil {
		return hclog.NewNullLogger()
	}
	return s.Logger
}
