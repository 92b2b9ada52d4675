version: v2
modules:
  - path: algo/proto
  - path: api/proto
lint:
  use: [STANDARD]
breaking:
  use: [FILE]
