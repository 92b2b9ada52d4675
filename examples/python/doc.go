// Package python holds shortest.py, an algorithm plugin in Python, and its test.
package python
