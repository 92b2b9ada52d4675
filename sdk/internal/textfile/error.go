package textfile

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error is a mistake at a place in a file. Lines and columns count from 1, and
// are 0 where they are not known.
type Error struct {
	File         string
	Line, Column int
	Err          error
}

// Error has the form "file:line:column: cause", which editors understand.
func (e *Error) Error() string {
	place := e.File
	if e.Line > 0 {
		place += ":" + strconv.Itoa(e.Line)
		if e.Column > 0 {
			place += ":" + strconv.Itoa(e.Column)
		}
	}
	if place == "" {
		return e.Err.Error()
	}
	if e.File == "" {
		place = "line " + place[1:]
	}
	return place + ": " + e.Err.Error()
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// Errorf returns an [*Error] at a byte offset of text.
func Errorf(text string, offset int, format string, args ...any) error {
	line, column := Place(text, offset)
	return &Error{Line: line, Column: column, Err: fmt.Errorf(format, args...)}
}

// Place turns a byte offset of text into a line and a column of characters.
func Place(text string, offset int) (line, column int) {
	before := text[:min(offset, len(text))]
	return strings.Count(before, "\n") + 1, utf8.RuneCountInString(before[strings.LastIndexByte(before, '\n')+1:]) + 1
}

// In names the file in which err was found. It returns nil for nil.
func In(file string, err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*Error](err); ok {
		return &Error{file, e.Line, e.Column, e.Err}
	}
	return &Error{File: file, Err: err}
}
