# Run from the root of the module. Each file's go_package says where its code goes.
version: v2
plugins:
  - local: protoc-gen-go
    out: .
    opt: module=github.com/pcekit/pcekit
  - local: protoc-gen-go-grpc
    out: .
    opt: module=github.com/pcekit/pcekit
    types: [pcekit.algorithm.v1]
  - local: protoc-gen-connect-go
    out: .
    opt: [module=github.com/pcekit/pcekit, simple]
    types: [pcekit.api.v1]
