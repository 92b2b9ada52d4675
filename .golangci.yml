version: "2"
run:
  build-tags: [interop, soak]
linters:
  default: standard
  enable: [bodyclose, errorlint, misspell, nolintlint, unconvert, usetesting]
  settings:
    misspell:
      ignore-rules: [cancelled, cancelling, signalled, signalling]
  exclusions:
    generated: strict
    presets: [std-error-handling]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
formatters:
  enable: [gofmt]
