# A made-up backbone across Europe.
#
# A fibre is taken to be 1.4 times as long as the straight line, and light needs
# 5 microseconds for a kilometre. The TE metric is the length in tens of
# kilometres; the IGP metric is 10 at 400 Gbps and rises as capacity falls.
# A link's adjacency SID is its place in this file plus 24000, or 24500 on the
# way back.
#
# Affinities (admin_groups):  0x1 core   0x2 under the sea   0x4 leased
#
# Shared risks (srlgs):
#   101 the duct south of Amsterdam    106 the Oresund crossing
#   102 the North Sea cable            107 the landing at Dublin
#   103 the Channel crossing           108 the duct from Paris to Lyon
#   104 the duct south of Frankfurt    109 the approach to Milan
#   105 the landing near Copenhagen    110 the duct from Brno to Vienna

nodes:
  - {name: ams, router_id: 10.0.0.1, node_sid: 16001, latitude: 52.37, longitude: 4.90, attributes: {city: Amsterdam},
     router_id6: "2001:db8::1"}
  - {name: fra, router_id: 10.0.0.2, node_sid: 16002, latitude: 50.11, longitude: 8.68, attributes: {city: Frankfurt},
     router_id6: "2001:db8::2"}
  - {name: lon, router_id: 10.0.0.3, node_sid: 16003, latitude: 51.51, longitude: -0.13, attributes: {city: London},
     router_id6: "2001:db8::3"}
  - {name: par, router_id: 10.0.0.4, node_sid: 16004, latitude: 48.86, longitude: 2.35, attributes: {city: Paris},
     router_id6: "2001:db8::4"}
  - {name: bru, router_id: 10.0.0.5, node_sid: 16005, latitude: 50.85, longitude: 4.35, attributes: {city: Brussels},
     router_id6: "2001:db8::5"}
  - {name: ham, router_id: 10.0.0.6, node_sid: 16006, latitude: 53.55, longitude: 9.99, attributes: {city: Hamburg},
     router_id6: "2001:db8::6"}
  - {name: ber, router_id: 10.0.0.7, node_sid: 16007, latitude: 52.52, longitude: 13.40, attributes: {city: Berlin}}
  - {name: muc, router_id: 10.0.0.8, node_sid: 16008, latitude: 48.14, longitude: 11.58, attributes: {city: Munich}}
  - {name: zrh, router_id: 10.0.0.9, node_sid: 16009, latitude: 47.38, longitude: 8.54, attributes: {city: Zurich}}
  - {name: gva, router_id: 10.0.0.10, node_sid: 16010, latitude: 46.20, longitude: 6.14, attributes: {city: Geneva}}
  - {name: mil, router_id: 10.0.0.11, node_sid: 16011, latitude: 45.46, longitude: 9.19, attributes: {city: Milan}}
  - {name: mrs, router_id: 10.0.0.12, node_sid: 16012, latitude: 43.30, longitude: 5.37, attributes: {city: Marseille}}
  - {name: vie, router_id: 10.0.0.13, node_sid: 16013, latitude: 48.21, longitude: 16.37, attributes: {city: Vienna}}
  - {name: prg, router_id: 10.0.0.14, node_sid: 16014, latitude: 50.08, longitude: 14.44, attributes: {city: Prague}}
  - {name: waw, router_id: 10.0.0.15, node_sid: 16015, latitude: 52.23, longitude: 21.01, attributes: {city: Warsaw}}
  - {name: bud, router_id: 10.0.0.16, node_sid: 16016, latitude: 47.50, longitude: 19.04, attributes: {city: Budapest}}
  - {name: cph, router_id: 10.0.0.17, node_sid: 16017, latitude: 55.68, longitude: 12.57, attributes: {city: Copenhagen}}
  - {name: osl, router_id: 10.0.0.18, node_sid: 16018, latitude: 59.91, longitude: 10.75, attributes: {city: Oslo}}
  - {name: sto, router_id: 10.0.0.19, node_sid: 16019, latitude: 59.33, longitude: 18.07, attributes: {city: Stockholm}}
  - {name: hel, router_id: 10.0.0.20, node_sid: 16020, latitude: 60.17, longitude: 24.94, attributes: {city: Helsinki}}
  - {name: rix, router_id: 10.0.0.21, node_sid: 16021, latitude: 56.95, longitude: 24.11, attributes: {city: Riga}}
  - {name: dub, router_id: 10.0.0.22, node_sid: 16022, latitude: 53.35, longitude: -6.26, attributes: {city: Dublin}}
  - {name: man, router_id: 10.0.0.23, node_sid: 16023, latitude: 53.48, longitude: -2.24, attributes: {city: Manchester}}
  - {name: bod, router_id: 10.0.0.24, node_sid: 16024, latitude: 44.84, longitude: -0.58, attributes: {city: Bordeaux}}
  - {name: mad, router_id: 10.0.0.25, node_sid: 16025, latitude: 40.42, longitude: -3.70, attributes: {city: Madrid}}
  - {name: bcn, router_id: 10.0.0.26, node_sid: 16026, latitude: 41.39, longitude: 2.17, attributes: {city: Barcelona}}
  - {name: lis, router_id: 10.0.0.27, node_sid: 16027, latitude: 38.72, longitude: -9.14, attributes: {city: Lisbon}}
  - {name: rom, router_id: 10.0.0.28, node_sid: 16028, latitude: 41.90, longitude: 12.50, attributes: {city: Rome}}
  - {name: zag, router_id: 10.0.0.29, node_sid: 16029, latitude: 45.81, longitude: 15.98, attributes: {city: Zagreb}}
  - {name: buh, router_id: 10.0.0.30, node_sid: 16030, latitude: 44.43, longitude: 26.10, attributes: {city: Bucharest}}
  - {name: sof, router_id: 10.0.0.31, node_sid: 16031, latitude: 42.70, longitude: 23.32, attributes: {city: Sofia}}
  - {name: ath, router_id: 10.0.0.32, node_sid: 16032, latitude: 37.98, longitude: 23.73, attributes: {city: Athens}}

links:
  # The core
  - {from: ams, to: fra, name: rhine, bandwidth: 400Gbps, delay: 2.55ms, igp_metric: 10, te_metric: 51, admin_groups: 0x1, srlgs: [101],
     from_addr: 172.16.0.0, to_addr: 172.16.0.1, adj_sid: 24001, reverse: {adj_sid: 24501},
     from_addr6: "2001:db8:1::1", to_addr6: "2001:db8:1::2"}
  - {from: ams, to: fra, name: ruhr, bandwidth: 100Gbps, delay: 2.93ms, igp_metric: 20, te_metric: 59, admin_groups: 0x5,
     from_addr: 172.16.0.2, to_addr: 172.16.0.3, adj_sid: 24002, reverse: {adj_sid: 24502},
     from_addr6: "2001:db8:2::1", to_addr6: "2001:db8:2::2"}
  - {from: ams, to: lon, bandwidth: 400Gbps, delay: 2.50ms, igp_metric: 10, te_metric: 50, admin_groups: 0x3, srlgs: [102],
     from_addr: 172.16.0.4, to_addr: 172.16.0.5, adj_sid: 24003, reverse: {adj_sid: 24503},
     from_addr6: "2001:db8:3::1", to_addr6: "2001:db8:3::2"}
  - {from: lon, to: par, bandwidth: 400Gbps, delay: 2.40ms, igp_metric: 10, te_metric: 48, admin_groups: 0x3, srlgs: [103],
     from_addr: 172.16.0.6, to_addr: 172.16.0.7, adj_sid: 24004, reverse: {adj_sid: 24504},
     from_addr6: "2001:db8:4::1", to_addr6: "2001:db8:4::2"}
  - {from: par, to: fra, bandwidth: 400Gbps, delay: 3.34ms, igp_metric: 10, te_metric: 67, admin_groups: 0x1,
     from_addr: 172.16.0.8, to_addr: 172.16.0.9, adj_sid: 24005, reverse: {adj_sid: 24505},
     from_addr6: "2001:db8:5::1", to_addr6: "2001:db8:5::2"}
  - {from: ams, to: bru, bandwidth: 100Gbps, delay: 1.21ms, igp_metric: 20, te_metric: 24, srlgs: [101],
     from_addr: 172.16.0.10, to_addr: 172.16.0.11, adj_sid: 24006, reverse: {adj_sid: 24506},
     from_addr6: "2001:db8:6::1", to_addr6: "2001:db8:6::2"}
  - {from: bru, to: par, bandwidth: 100Gbps, delay: 1.85ms, igp_metric: 20, te_metric: 37,
     from_addr: 172.16.0.12, to_addr: 172.16.0.13, adj_sid: 24007, reverse: {adj_sid: 24507},
     from_addr6: "2001:db8:7::1", to_addr6: "2001:db8:7::2"}
  - {from: bru, to: lon, bandwidth: 100Gbps, delay: 2.25ms, igp_metric: 20, te_metric: 45, admin_groups: 0x6, srlgs: [103],
     from_addr: 172.16.0.14, to_addr: 172.16.0.15, adj_sid: 24008, reverse: {adj_sid: 24508},
     from_addr6: "2001:db8:8::1", to_addr6: "2001:db8:8::2"}
  - {from: ams, to: ham, bandwidth: 400Gbps, delay: 2.56ms, igp_metric: 10, te_metric: 51,
     from_addr: 172.16.0.16, to_addr: 172.16.0.17, adj_sid: 24009, reverse: {adj_sid: 24509},
     from_addr6: "2001:db8:9::1", to_addr6: "2001:db8:9::2"}
  - {from: fra, to: ham, bandwidth: 100Gbps, delay: 2.75ms, igp_metric: 20, te_metric: 55,
     from_addr: 172.16.0.18, to_addr: 172.16.0.19, adj_sid: 24010, reverse: {adj_sid: 24510},
     from_addr6: "2001:db8:10::1", to_addr6: "2001:db8:10::2"}
  - {from: fra, to: muc, bandwidth: 400Gbps, delay: 2.13ms, igp_metric: 10, te_metric: 43, srlgs: [104],
     from_addr: 172.16.0.20, to_addr: 172.16.0.21, adj_sid: 24011, reverse: {adj_sid: 24511}}
  - {from: fra, to: zrh, bandwidth: 400Gbps, delay: 2.13ms, igp_metric: 10, te_metric: 43, srlgs: [104],
     from_addr: 172.16.0.22, to_addr: 172.16.0.23, adj_sid: 24012, reverse: {adj_sid: 24512}}
  - {from: fra, to: prg, bandwidth: 100Gbps, delay: 2.88ms, igp_metric: 20, te_metric: 58, admin_groups: 0x4,
     from_addr: 172.16.0.24, to_addr: 172.16.0.25, adj_sid: 24013, reverse: {adj_sid: 24513}}

  # The north
  - {from: ham, to: ber, bandwidth: 100Gbps, delay: 1.79ms, igp_metric: 20, te_metric: 36,
     from_addr: 172.16.0.26, to_addr: 172.16.0.27, adj_sid: 24014, reverse: {adj_sid: 24514}}
  - {from: ham, to: cph, bandwidth: 100Gbps, delay: 2.02ms, igp_metric: 20, te_metric: 40, admin_groups: 0x2, srlgs: [105],
     from_addr: 172.16.0.28, to_addr: 172.16.0.29, adj_sid: 24015, reverse: {adj_sid: 24515}}
  - {from: ber, to: cph, bandwidth: 40Gbps, delay: 2.49ms, igp_metric: 40, te_metric: 50, admin_groups: 0x6, srlgs: [105],
     from_addr: 172.16.0.30, to_addr: 172.16.0.31, adj_sid: 24016, reverse: {adj_sid: 24516}}
  - {from: cph, to: osl, bandwidth: 100Gbps, delay: 3.38ms, igp_metric: 20, te_metric: 68, srlgs: [106],
     from_addr: 172.16.0.32, to_addr: 172.16.0.33, adj_sid: 24017, reverse: {adj_sid: 24517}}
  - {from: cph, to: sto, bandwidth: 100Gbps, delay: 3.65ms, igp_metric: 20, te_metric: 73, srlgs: [106],
     from_addr: 172.16.0.34, to_addr: 172.16.0.35, adj_sid: 24018, reverse: {adj_sid: 24518}}
  - {from: osl, to: sto, bandwidth: 100Gbps, delay: 2.92ms, igp_metric: 20, te_metric: 58,
     from_addr: 172.16.0.36, to_addr: 172.16.0.37, adj_sid: 24019, reverse: {adj_sid: 24519}}
  - {from: sto, to: hel, bandwidth: 100Gbps, delay: 2.77ms, igp_metric: 20, te_metric: 55, admin_groups: 0x2,
     from_addr: 172.16.0.38, to_addr: 172.16.0.39, adj_sid: 24020, reverse: {adj_sid: 24520}}
  - {from: hel, to: rix, bandwidth: 40Gbps, delay: 2.53ms, igp_metric: 40, te_metric: 51, admin_groups: 0x6,
     from_addr: 172.16.0.40, to_addr: 172.16.0.41, adj_sid: 24021, reverse: {adj_sid: 24521}}
  - {from: rix, to: waw, bandwidth: 40Gbps, delay: 3.93ms, igp_metric: 40, te_metric: 79, admin_groups: 0x4,
     from_addr: 172.16.0.42, to_addr: 172.16.0.43, adj_sid: 24022, reverse: {adj_sid: 24522}}

  # The islands
  - {from: lon, to: man, bandwidth: 100Gbps, delay: 1.83ms, igp_metric: 20, te_metric: 37,
     from_addr: 172.16.0.44, to_addr: 172.16.0.45, adj_sid: 24023, reverse: {adj_sid: 24523}}
  - {from: man, to: dub, bandwidth: 100Gbps, delay: 1.87ms, igp_metric: 20, te_metric: 37, admin_groups: 0x2, srlgs: [107],
     from_addr: 172.16.0.46, to_addr: 172.16.0.47, adj_sid: 24024, reverse: {adj_sid: 24524}}
  - {from: lon, to: dub, bandwidth: 40Gbps, delay: 3.24ms, igp_metric: 40, te_metric: 65, admin_groups: 0x6, srlgs: [107],
     from_addr: 172.16.0.48, to_addr: 172.16.0.49, adj_sid: 24025, reverse: {adj_sid: 24525}}
  - {from: man, to: osl, bandwidth: 40Gbps, delay: 7.45ms, igp_metric: 40, te_metric: 149, admin_groups: 0x6,
     from_addr: 172.16.0.50, to_addr: 172.16.0.51, adj_sid: 24026, reverse: {adj_sid: 24526}}

  # The south-west
  - {from: par, to: bod, bandwidth: 100Gbps, delay: 3.50ms, igp_metric: 20, te_metric: 70,
     from_addr: 172.16.0.52, to_addr: 172.16.0.53, adj_sid: 24027, reverse: {adj_sid: 24527}}
  - {from: par, to: gva, bandwidth: 100Gbps, delay: 2.87ms, igp_metric: 20, te_metric: 57, srlgs: [108],
     from_addr: 172.16.0.54, to_addr: 172.16.0.55, adj_sid: 24028, reverse: {adj_sid: 24528}}
  - {from: par, to: mrs, bandwidth: 400Gbps, delay: 4.62ms, igp_metric: 10, te_metric: 92, srlgs: [108],
     from_addr: 172.16.0.56, to_addr: 172.16.0.57, adj_sid: 24029, reverse: {adj_sid: 24529}}
  - {from: bod, to: mad, bandwidth: 100Gbps, delay: 3.88ms, igp_metric: 20, te_metric: 78,
     from_addr: 172.16.0.58, to_addr: 172.16.0.59, adj_sid: 24030, reverse: {adj_sid: 24530}}
  - {from: bod, to: lis, bandwidth: 40Gbps, delay: 6.88ms, igp_metric: 40, te_metric: 138, admin_groups: 0x6,
     from_addr: 172.16.0.60, to_addr: 172.16.0.61, adj_sid: 24031, reverse: {adj_sid: 24531}}
  - {from: mad, to: lis, bandwidth: 100Gbps, delay: 3.52ms, igp_metric: 20, te_metric: 70,
     from_addr: 172.16.0.62, to_addr: 172.16.0.63, adj_sid: 24032, reverse: {adj_sid: 24532}}
  - {from: mad, to: bcn, bandwidth: 100Gbps, delay: 3.53ms, igp_metric: 20, te_metric: 71,
     from_addr: 172.16.0.64, to_addr: 172.16.0.65, adj_sid: 24033, reverse: {adj_sid: 24533}}
  - {from: bcn, to: mrs, bandwidth: 100Gbps, delay: 2.37ms, igp_metric: 20, te_metric: 47,
     from_addr: 172.16.0.66, to_addr: 172.16.0.67, adj_sid: 24034, reverse: {adj_sid: 24534}}

  # The Alps and Italy
  - {from: gva, to: zrh, bandwidth: 100Gbps, delay: 1.57ms, igp_metric: 20, te_metric: 31,
     from_interface: 7, to_interface: 9, adj_sid: 24035, reverse: {adj_sid: 24535}}
  - {from: gva, to: mrs, bandwidth: 100Gbps, delay: 2.30ms, igp_metric: 20, te_metric: 46,
     from_addr: 172.16.0.70, to_addr: 172.16.0.71, adj_sid: 24036, reverse: {adj_sid: 24536}}
  - {from: zrh, to: mil, bandwidth: 400Gbps, delay: 1.53ms, igp_metric: 10, te_metric: 31, srlgs: [109],
     from_addr: 172.16.0.72, to_addr: 172.16.0.73, adj_sid: 24037, reverse: {adj_sid: 24537}}
  - {from: muc, to: mil, bandwidth: 100Gbps, delay: 2.44ms, igp_metric: 20, te_metric: 49, srlgs: [109],
     from_addr: 172.16.0.74, to_addr: 172.16.0.75, adj_sid: 24038, reverse: {adj_sid: 24538}}
  - {from: mrs, to: mil, bandwidth: 100Gbps, delay: 2.71ms, igp_metric: 20, te_metric: 54,
     from_addr: 172.16.0.76, to_addr: 172.16.0.77, adj_sid: 24039, reverse: {adj_sid: 24539}}
  - {from: mil, to: rom, bandwidth: 100Gbps, delay: 3.34ms, igp_metric: 20, te_metric: 67,
     from_addr: 172.16.0.78, to_addr: 172.16.0.79, adj_sid: 24040, reverse: {adj_sid: 24540}}
  - {from: mrs, to: rom, bandwidth: 40Gbps, delay: 4.23ms, igp_metric: 40, te_metric: 85, admin_groups: 0x6,
     from_addr: 172.16.0.80, to_addr: 172.16.0.81, adj_sid: 24041, reverse: {adj_sid: 24541}}

  # The east
  - {from: ber, to: waw, bandwidth: 100Gbps, delay: 3.62ms, igp_metric: 20, te_metric: 72,
     from_addr: 172.16.0.82, to_addr: 172.16.0.83, adj_sid: 24042, reverse: {adj_sid: 24542}}
  - {from: ber, to: prg, bandwidth: 100Gbps, delay: 1.97ms, igp_metric: 20, te_metric: 39,
     from_addr: 172.16.0.84, to_addr: 172.16.0.85, adj_sid: 24043, reverse: {adj_sid: 24543}}
  - {from: prg, to: vie, bandwidth: 100Gbps, delay: 1.76ms, igp_metric: 20, te_metric: 35, srlgs: [110],
     from_addr: 172.16.0.86, to_addr: 172.16.0.87, adj_sid: 24044, reverse: {adj_sid: 24544}}
  - {from: waw, to: vie, bandwidth: 40Gbps, delay: 3.89ms, igp_metric: 40, te_metric: 78, admin_groups: 0x4, srlgs: [110],
     from_addr: 172.16.0.88, to_addr: 172.16.0.89, adj_sid: 24045, reverse: {adj_sid: 24545}}
  - {from: muc, to: vie, bandwidth: 400Gbps, delay: 2.49ms, igp_metric: 10, te_metric: 50,
     from_addr: 172.16.0.90, to_addr: 172.16.0.91, adj_sid: 24046, reverse: {adj_sid: 24546}}
  - {from: vie, to: bud, bandwidth: 100Gbps, delay: 1.50ms, igp_metric: 20, te_metric: 30,
     from_addr: 172.16.0.92, to_addr: 172.16.0.93, adj_sid: 24047, reverse: {adj_sid: 24547}}
  - {from: mil, to: zag, bandwidth: 40Gbps, delay: 3.70ms, igp_metric: 40, te_metric: 74, admin_groups: 0x4,
     from_addr: 172.16.0.94, to_addr: 172.16.0.95, adj_sid: 24048, reverse: {adj_sid: 24548}}
  - {from: zag, to: bud, bandwidth: 40Gbps, delay: 2.10ms, igp_metric: 40, te_metric: 42,
     from_addr: 172.16.0.96, to_addr: 172.16.0.97, adj_sid: 24049, reverse: {adj_sid: 24549}}
  - {from: zag, to: sof, bandwidth: 10Gbps, delay: 4.75ms, igp_metric: 100, te_metric: 95, admin_groups: 0x4,
     from_addr: 172.16.0.98, to_addr: 172.16.0.99, adj_sid: 24050, reverse: {adj_sid: 24550}}
  - {from: bud, to: buh, bandwidth: 100Gbps, delay: 4.50ms, igp_metric: 20, te_metric: 90,
     from_addr: 172.16.0.100, to_addr: 172.16.0.101, adj_sid: 24051, reverse: {adj_sid: 24551}}
  - {from: buh, to: sof, bandwidth: 40Gbps, delay: 2.07ms, igp_metric: 40, te_metric: 41,
     from_addr: 172.16.0.102, to_addr: 172.16.0.103, adj_sid: 24052, reverse: {adj_sid: 24552}}
  - {from: sof, to: ath, bandwidth: 40Gbps, delay: 3.68ms, igp_metric: 40, te_metric: 74,
     from_addr: 172.16.0.104, to_addr: 172.16.0.105, adj_sid: 24053, reverse: {adj_sid: 24553}}
  - {from: rom, to: ath, bandwidth: 10Gbps, delay: 7.36ms, igp_metric: 100, te_metric: 147, admin_groups: 0x6,
     from_addr: 172.16.0.106, to_addr: 172.16.0.107, adj_sid: 24054, reverse: {adj_sid: 24554}}
