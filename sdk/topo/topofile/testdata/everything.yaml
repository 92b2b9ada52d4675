# Every key of the native format.
version: 1
nodes:
  - name: zürich
    router_id: 10.0.0.1
    router_id6: 2001:db8::1
    prefixes: [192.0.2.0/24, 198.51.100.7]
    as: 65000
    node_sid: 16001
    srgb: {base: 16000, size: 8000}
    latitude: 47.38
    longitude: 8.54
    no_branch: true
    converter: true
    attributes: {owner: 'O''Neil "x"', floor: 3}
  - {name: fra, router_id: "2001:db8::2", down: true, drained: true}
  - ams
links:
  - from: zürich
    to: fra
    name: north
    from_addr: 172.16.0.0/31
    to_addr: 172.16.0.1
    from_addr6: 2001:db8:1::1
    to_addr6: 2001:db8:1::2
    igp_metric: 10
    te_metric: 15
    bandwidth: 100Gbps  # each way
    unreserved: [8G, 7G, 6G, 5G, 4G, 3G, 2G, 1G]
    delay: 3.2ms
    delay_variation: 40us
    admin_groups: 0x3
    srlgs: [7, 12]
    adj_sid: 24001
    fast_reroute: true
    attributes:
      circuit: A-1
    reverse: {te_metric: 20, adj_sid: 24002, down: true}
  - {from: zürich, to: fra, from_interface: 3, to_interface: 4, one_way: true, drained: true}
  - {from: fra, to: ams, length: 80.5km, protection: 1+1, switching: lsc, encoding: lambda,
     wavelengths: {spacing: 12.5GHz, free: [-3, 4..9]}, reverse: {wavelengths: {free: []}}}
  - {from: fra, to: ams, spectrum: {free: "-160..-1, 8"}}
  - {from: fra, to: ams, wavelengths: {spacing: 20nm, free: 1}}
  - {from: ams, to: zürich, switching: 77, timeslots: {grid: otn, size: 8}, reverse: {timeslots: {free: 2-3}}}
