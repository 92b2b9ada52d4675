// Package soak holds the tests and benchmarks that put the real binary under
// faults, costly requests and scale. They read /proc, so they run on Linux.
//
// The soak itself needs the build tag soak. SOAK_TIME sets its length, and
// SOAK_SEED what each of its actors chooses; their timing is the machine's.
package soak
