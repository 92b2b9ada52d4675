# A made-up optical network across the United States, in four layers that share
# their sites: 96 channels of 50 GHz everywhere, a flexible grid in the east, OTN
# in the middle, and an SDH ring in the west.
#
# A fibre is taken to be 1.25 times as long as the straight line. The TE metric
# is the length in tens of kilometres. Kansas City and Atlanta can change a
# lightpath's wavelength.
#
# The shortest way from San Francisco to Denver, through Salt Lake City, has
# channels free on each fibre but none on both.
#
# Shared risks (srlgs):
#   201 the duct east of Chicago    202 the corridor from Washington to New York

nodes:
  - {name: sea, router_id: 10.1.0.1, latitude: 47.61, longitude: -122.33, attributes: {city: Seattle}}
  - {name: sfo, router_id: 10.1.0.2, latitude: 37.77, longitude: -122.42, attributes: {city: San Francisco}}
  - {name: lax, router_id: 10.1.0.3, latitude: 34.05, longitude: -118.24, attributes: {city: Los Angeles}}
  - {name: slc, router_id: 10.1.0.4, latitude: 40.76, longitude: -111.89, attributes: {city: Salt Lake City}}
  - {name: phx, router_id: 10.1.0.5, latitude: 33.45, longitude: -112.07, attributes: {city: Phoenix}}
  - {name: den, router_id: 10.1.0.6, latitude: 39.74, longitude: -104.99, attributes: {city: Denver}}
  - {name: dal, router_id: 10.1.0.7, latitude: 32.78, longitude: -96.80, attributes: {city: Dallas}}
  - {name: hou, router_id: 10.1.0.8, latitude: 29.76, longitude: -95.37, attributes: {city: Houston}}
  - {name: kcy, router_id: 10.1.0.9, latitude: 39.10, longitude: -94.58, converter: true, attributes: {city: Kansas City}}
  - {name: msp, router_id: 10.1.0.10, latitude: 44.98, longitude: -93.27, attributes: {city: Minneapolis}}
  - {name: chi, router_id: 10.1.0.11, latitude: 41.88, longitude: -87.63, attributes: {city: Chicago}}
  - {name: atl, router_id: 10.1.0.12, latitude: 33.75, longitude: -84.39, converter: true, attributes: {city: Atlanta}}
  - {name: mia, router_id: 10.1.0.13, latitude: 25.76, longitude: -80.19, attributes: {city: Miami}}
  - {name: was, router_id: 10.1.0.14, latitude: 38.91, longitude: -77.04, attributes: {city: Washington}}
  - {name: nyc, router_id: 10.1.0.15, latitude: 40.71, longitude: -74.01, attributes: {city: New York}}
  - {name: bos, router_id: 10.1.0.16, latitude: 42.36, longitude: -71.06, attributes: {city: Boston}}

links:
  # Fixed grid: channel n is 193.1 THz + n × 50 GHz.
  - {from: sea, to: sfo, name: dwdm, from_addr: 172.17.0.0, to_addr: 172.17.0.1, length: 1370km, te_metric: 137,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: sea, to: slc, name: dwdm, from_addr: 172.17.0.2, to_addr: 172.17.0.3, length: 1410km, te_metric: 141,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: sea, to: msp, name: dwdm, from_addr: 172.17.0.4, to_addr: 172.17.0.5, length: 2800km, te_metric: 280,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-20..60]}}
  - {from: sfo, to: lax, name: dwdm, from_addr: 172.17.0.6, to_addr: 172.17.0.7, length: 700km, te_metric: 70,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-30..60]}}
  - {from: sfo, to: slc, name: dwdm, from_addr: 172.17.0.8, to_addr: 172.17.0.9, length: 1210km, te_metric: 121,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..-28]}}
  - {from: lax, to: phx, name: dwdm, from_addr: 172.17.0.10, to_addr: 172.17.0.11, length: 720km, te_metric: 72,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-12..60]}}
  - {from: lax, to: slc, name: dwdm, from_addr: 172.17.0.12, to_addr: 172.17.0.13, length: 1170km, te_metric: 117,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-8..60]}}
  - {from: slc, to: den, name: dwdm, from_addr: 172.17.0.14, to_addr: 172.17.0.15, length: 750km, te_metric: 75,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [0..11, 40..60]}}
  - {from: phx, to: dal, name: dwdm, from_addr: 172.17.0.16, to_addr: 172.17.0.17, length: 1780km, te_metric: 178,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: den, to: kcy, name: dwdm, from_addr: 172.17.0.18, to_addr: 172.17.0.19, length: 1120km, te_metric: 112,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-10..30]}}
  - {from: den, to: dal, name: dwdm, from_addr: 172.17.0.20, to_addr: 172.17.0.21, length: 1330km, te_metric: 133,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: dal, to: hou, name: dwdm, from_addr: 172.17.0.22, to_addr: 172.17.0.23, length: 450km, te_metric: 45,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: dal, to: kcy, name: dwdm, from_addr: 172.17.0.24, to_addr: 172.17.0.25, length: 910km, te_metric: 91,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: hou, to: atl, name: dwdm, from_addr: 172.17.0.26, to_addr: 172.17.0.27, length: 1410km, te_metric: 141,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-24..60]}}
  - {from: hou, to: mia, name: dwdm, from_addr: 172.17.0.28, to_addr: 172.17.0.29, length: 1950km, te_metric: 195,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: kcy, to: chi, name: dwdm, from_addr: 172.17.0.30, to_addr: 172.17.0.31, length: 830km, te_metric: 83,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [32..60]}}
  - {from: kcy, to: atl, name: dwdm, from_addr: 172.17.0.32, to_addr: 172.17.0.33, length: 1360km, te_metric: 136,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: msp, to: chi, name: dwdm, from_addr: 172.17.0.34, to_addr: 172.17.0.35, length: 710km, te_metric: 71,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: chi, to: nyc, name: dwdm, from_addr: 172.17.0.36, to_addr: 172.17.0.37, length: 1430km, te_metric: 143, srlgs: [201],
     switching: lsc, wavelengths: {spacing: 50GHz, free: [4..60]}}
  - {from: chi, to: was, name: dwdm, from_addr: 172.17.0.38, to_addr: 172.17.0.39, length: 1190km, te_metric: 119, srlgs: [201],
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: atl, to: mia, name: dwdm, from_addr: 172.17.0.40, to_addr: 172.17.0.41, length: 1220km, te_metric: 122,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: atl, to: was, name: dwdm, from_addr: 172.17.0.42, to_addr: 172.17.0.43, length: 1090km, te_metric: 109,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-16..60]}}
  - {from: was, to: nyc, name: dwdm, from_addr: 172.17.0.44, to_addr: 172.17.0.45, length: 410km, te_metric: 41, srlgs: [202],
     switching: lsc, wavelengths: {spacing: 50GHz, free: [8..60]}}
  - {from: nyc, to: bos, name: dwdm, from_addr: 172.17.0.46, to_addr: 172.17.0.47, length: 380km, te_metric: 38,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}
  - {from: chi, to: bos, name: dwdm, from_addr: 172.17.0.48, to_addr: 172.17.0.49, length: 1710km, te_metric: 171,
     switching: lsc, wavelengths: {spacing: 50GHz, free: [-35..60]}}

  # Flexible grid: slice n is the 6.25 GHz above 193.1 THz + n × 6.25 GHz.
  # Switching type 152 is Flexi-Grid-LSC.
  - {from: chi, to: nyc, name: flex, from_addr: 172.17.0.50, to_addr: 172.17.0.51, length: 1430km, te_metric: 143, srlgs: [201],
     switching: 152, spectrum: {free: [-280..-275, -100..479]}}
  - {from: chi, to: was, name: flex, from_addr: 172.17.0.52, to_addr: 172.17.0.53, length: 1190km, te_metric: 119, srlgs: [201],
     switching: 152, spectrum: {free: [-280..479]}}
  - {from: was, to: nyc, name: flex, from_addr: 172.17.0.54, to_addr: 172.17.0.55, length: 410km, te_metric: 41, srlgs: [202],
     switching: 152, spectrum: {free: [-200..479]}}
  - {from: nyc, to: bos, name: flex, from_addr: 172.17.0.56, to_addr: 172.17.0.57, length: 380km, te_metric: 38,
     switching: 152, spectrum: {free: [-280..-1, 64..479]}}
  - {from: atl, to: was, name: flex, from_addr: 172.17.0.58, to_addr: 172.17.0.59, length: 1090km, te_metric: 109,
     switching: 152, spectrum: {free: [-280..479]}}

  # OTN: ODU4 has 80 tributary slots, and ODU3 has 32.
  - {from: den, to: kcy, name: otn, from_addr: 172.17.0.60, to_addr: 172.17.0.61, length: 1120km, te_metric: 112,
     switching: otn-tdm, timeslots: {grid: otn, size: 80, free: [9..80]}, protection: "1+1"}
  - {from: kcy, to: chi, name: otn, from_addr: 172.17.0.62, to_addr: 172.17.0.63, length: 830km, te_metric: 83,
     switching: otn-tdm, timeslots: {grid: otn, size: 80, free: [1..80]}, protection: "1+1"}
  - {from: dal, to: kcy, name: otn, from_addr: 172.17.0.64, to_addr: 172.17.0.65, length: 910km, te_metric: 91,
     switching: otn-tdm, timeslots: {grid: otn, size: 32, free: [1..32]}}
  - {from: den, to: dal, name: otn, from_addr: 172.17.0.66, to_addr: 172.17.0.67, length: 1330km, te_metric: 133,
     switching: otn-tdm, timeslots: {grid: otn, size: 32, free: [1..32]}}
  - {from: kcy, to: atl, name: otn, from_addr: 172.17.0.68, to_addr: 172.17.0.69, length: 1360km, te_metric: 136,
     switching: otn-tdm, timeslots: {grid: otn, size: 80, free: [33..80]}}

  # SDH: STM-16 has 16 timeslots for a VC-4 each.
  - {from: sea, to: sfo, name: sdh, from_addr: 172.17.0.70, to_addr: 172.17.0.71, length: 1370km, te_metric: 137,
     switching: tdm, timeslots: {grid: sdh, size: 16, free: [11..16]}}
  - {from: sfo, to: lax, name: sdh, from_addr: 172.17.0.72, to_addr: 172.17.0.73, length: 700km, te_metric: 70,
     switching: tdm, timeslots: {grid: sdh, size: 16, free: [1..16]}}
  - {from: lax, to: slc, name: sdh, from_addr: 172.17.0.74, to_addr: 172.17.0.75, length: 1170km, te_metric: 117,
     switching: tdm, timeslots: {grid: sdh, size: 16, free: [5..16]}}
  - {from: sea, to: slc, name: sdh, from_addr: 172.17.0.76, to_addr: 172.17.0.77, length: 1410km, te_metric: 141,
     switching: tdm, timeslots: {grid: sdh, size: 16, free: [1..4, 15..16]}}
