# Only Go is needed, but for `interop` and the Python and JavaScript parts of
# `lint`, whose tools .ci/run installs.

VERSION  ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
LDFLAGS  := -X main.version=$(VERSION)
BENCH    ?= .
FUZZTIME ?= 30s
PKG      ?= ./...
BASE     ?= main

# Tools are built once, outside the module, at these versions.
TOOLS    ?= $(shell go env GOCACHE)/../pcekit-tools
GOLANGCI := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
BUF      := github.com/bufbuild/buf/cmd/buf@v1.75.0
APIDIFF  := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
PROTOC   := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12 \
            google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2 \
            connectrpc.com/connect/cmd/protoc-gen-connect-go@v1.21.1
export PATH := $(abspath $(TOOLS)):$(PATH)
need = for tool in $(1); do GOBIN=$(abspath $(TOOLS)) go install $$tool || exit; done

.PHONY: build demo test race interop soak lint bench fuzz generate install dist apicheck clean

build:
	go build -ldflags '$(LDFLAGS)' -o bin/pcekit ./cmd/pcekit

demo: build
	bin/pcekit demo

install:
	go install -ldflags '$(LDFLAGS)' ./cmd/pcekit

test:
	go test $(PKG)

# -short runs fewer seeds of the comparisons with brute force.
race:
	go test -race -short $(PKG)

# Against tshark, FRR, etcd, Chromium and Python. FRR's tests need root.
interop:
	go test -tags interop -count 1 -p 1 -run '^TestInterop' $(PKG)

soak:
	go test -tags soak -count 1 -timeout 0 -v -run '^TestSoak' ./sdk/internal/soak

lint:
	@$(call need,$(GOLANGCI) $(BUF))
	go vet -tags interop,soak ./...
	golangci-lint run
	buf lint sdk
	.ci/lint-scripts

bench:
	go test -p 1 -timeout 1h -run '^$$' -bench '$(BENCH)' -benchmem $(PKG)

fuzz:
	.ci/fuzz $(FUZZTIME) $(PKG)

generate:
	@$(call need,$(BUF) $(PROTOC))
	buf generate sdk --template sdk/buf.gen.yaml

dist:
	.ci/dist $(VERSION)

# Fails if the exported Go names or the .proto files break those of BASE.
apicheck:
	@$(call need,$(APIDIFF) $(BUF))
	.ci/apicheck $(BASE)

clean:
	rm -rf bin dist
