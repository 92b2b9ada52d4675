version: v2
modules:
  - path: sdk/algo/proto
lint:
  use: [STANDARD]
breaking:
  use: [FILE]
