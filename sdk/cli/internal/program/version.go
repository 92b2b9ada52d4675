package program

import "runtime/debug"

// BuiltVersion is the version of the main module, as Go recorded it.
func BuiltVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}
