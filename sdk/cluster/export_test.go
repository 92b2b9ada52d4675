package cluster

// SeesQueued reports whether a ready member has heard that one queues for the turn.
func (c *Cluster) SeesQueued(name string) bool { return c.mirror.isQueued(name) }
