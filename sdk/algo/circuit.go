package algo

// Circuit makes a demand one for a GMPLS connection.
type Circuit struct{}
