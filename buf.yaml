version: v2
modules:
  - path: sdk/algo/proto
  - path: sdk/api/proto
lint:
  use: [STANDARD]
breaking:
  use: [FILE]
