# Two ways from west to east, a node whose name is markup and that has no
# coordinates, and a fibre with wavelengths.
nodes:
  - {name: west, router_id: 10.0.0.1, latitude: 50, longitude: 0}
  - {name: north, router_id: 10.0.0.2, latitude: 52, longitude: 5}
  - {name: south, router_id: 10.0.0.3, latitude: 48, longitude: 5}
  - {name: east, router_id: 10.0.0.4, latitude: 50, longitude: 10}
  - {name: "<script>alert(1)</script>", router_id: 10.0.0.5}
  - {name: pier, router_id: 10.0.0.6, latitude: 47, longitude: 7}
  - {name: isle, router_id: 10.0.0.7, latitude: 47, longitude: 11}
links:
  - {from: west, to: north, te_metric: 10, bandwidth: 10Gbps}
  - {from: north, to: east, te_metric: 10, bandwidth: 10Gbps}
  - {from: west, to: south, te_metric: 20, bandwidth: 40Gbps}
  - {from: south, to: east, name: old, from_addr: 172.16.0.0, to_addr: 172.16.0.1, te_metric: 20, bandwidth: 40Gbps}
  - {from: south, to: east, name: new, from_addr: 172.16.0.2, to_addr: 172.16.0.3, te_metric: 25, bandwidth: 40Gbps}
  - {from: east, to: "<script>alert(1)</script>", te_metric: 10, bandwidth: 10Gbps}
  - {from: pier, to: isle, switching: lsc, wavelengths: {spacing: 50GHz, free: [0..7]}}
