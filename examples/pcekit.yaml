# A configuration for `pcekit serve --config examples/pcekit.yaml`.
#
# Every key may be left out; docs/configuration.md has them all. Paths are
# relative to this file. SIGHUP reloads the log level, the plugins and the peers.

# Where routers connect. Off loopback, the list of peers below is required.
listen: 127.0.0.1:4189

# The management API, the metrics and the web page.
api:
  listen: 127.0.0.1:4190

# Keeps created LSPs, topology edits and the choice of algorithm across restarts.
#state_dir: /var/lib/pcekit

# Or keep them in etcd, and be one PCE with the other daemons there.
#store: etcd://10.0.0.1,10.0.0.2,10.0.0.3/pcekit

log:
  level: info
  format: text

# The network comes from a file, which is followed as it changes, or from BGP-LS.
topology:
  file: networks/backbone.yaml
  #bgp_ls:
  #  as: 65000
  #  router_id: 192.0.2.1
  #  peers:
  #    - {address: 192.0.2.2, password: {file: /etc/pcekit/bgp.key}}

# The plugins under "load" are first in line, and the bundled ones follow.
plugins:
  #folder: /usr/lib/pcekit
  load:
    - name: cspf
      settings: {budget: 2000000}
    #- {name: candidate, shadow: true}
  rules:
    - {kind: set, use: [diverse]}

stateful:
  # Every ten minutes, move each LSP whose best path is at least 10% cheaper.
  reoptimize_interval: 10m
  threshold: 0.1

# What each peer has unless it says otherwise.
defaults:
  timers: {keepalive: 30s, dead_timer: 120s}
  limits: {lsps: 50000}

# Who may connect. The longest matching prefix applies.
peers:
  - 127.0.0.0/8

  # Another network's routers learn that there is a path, and not where it goes.
  - prefix: 198.51.100.0/24
    policy: {refuse_strict_paths: true, refuse_delegation: true}
    limits: {sessions: 4, request_rate: 100}

  # An old router that signs its segments, and connects from a management address.
  #- prefix: 192.0.2.10
  #  node: ams
  #  dialects: [stateful-2012]
  #  md5_key: {file: /etc/pcekit/ams.key}

  # Routers that speak PCEPS.
  #- prefix: 10.0.0.0/16
  #  tls: {cert: /etc/pcekit/pce.pem, key: /etc/pcekit/pce.key, ca: /etc/pcekit/ca.pem}
