package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/pcekit/pcekit/sdk/store"
)

// MemberInfo describes a server that holds its lease.
type MemberInfo struct {
	Name      string    `json:"name"`
	Addresses []string  `json:"addresses,omitempty"`
	Version   string    `json:"version,omitempty"`
	Joined    time.Time `json:"joined"`
}

// card is the value of a member's key.
type card struct {
	MemberInfo
	Term string `json:"term"`
}

func readCard(e store.Entry) (c card, err error) {
	if err = json.Unmarshal(e.Value, &c); err != nil || c.Term == "" || c.Name != strings.TrimPrefix(e.Key, memberPrefix) {
		return card{}, fmt.Errorf("the key %q of the store is damaged", e.Key)
	}
	return c, nil
}

// Members lists the cluster by name, this member included, without asking etcd.
// It is empty while [Cluster.Ready] fails.
func (c *Cluster) Members() (members []MemberInfo) {
	l, err := c.current()
	if err != nil {
		return nil
	}
	l.mirror.mu.Lock()
	defer l.mirror.mu.Unlock()
	for _, name := range slices.Sorted(maps.Keys(l.mirror.living)) {
		m := l.mirror.living[name].MemberInfo
		m.Addresses = slices.Clone(m.Addresses)
		members = append(members, m)
	}
	return members
}

// Members lists those of a store's cluster, by name. The caller need not be one.
func Members(ctx context.Context, s store.Store) ([]MemberInfo, error) {
	db, err := shared(s)
	if err != nil {
		return nil, err
	}
	entries, _, err := db.DB.List(ctx, memberPrefix)
	if err != nil {
		return nil, err
	}
	members := make([]MemberInfo, len(entries))
	for i, e := range entries {
		c, err := readCard(e)
		if err != nil {
			return nil, err
		}
		members[i] = c.MemberInfo
	}
	return members, nil
}
