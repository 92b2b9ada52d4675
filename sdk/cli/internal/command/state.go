package command

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/pcekit/pcekit/sdk/cli/internal/backup"
	"github.com/pcekit/pcekit/sdk/internal/textfile"
	"github.com/pcekit/pcekit/sdk/store"
)

func (e *Env) state() *cobra.Command {
	cmd := &cobra.Command{
		Use: "state", Short: "Back up, restore and move intent",
		Long: "Back up, restore and move intent: created LSPs, topology edits and the choice of\n" +
			"algorithm. These commands open the store themselves. A cluster may be running, but\n" +
			"a daemon with a state folder must be stopped.",
	}
	cmd.AddCommand(e.stateExport(), e.stateImport())
	return cmd
}

func (e *Env) stateExport() *cobra.Command {
	var where storeFlags
	var overwrite bool
	cmd := &cobra.Command{
		Use: "export [FILE]", Short: "Write all intent to a file, or to standard output", Args: cobra.MaximumNArgs(1),
		Example: "  pcekit state export --state-dir state intent.json\n  pcekit state export --store etcd://10.0.0.1 > intent.json",
	}
	where.add(cmd, true)
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, "replace FILE if it exists")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		s, err := e.openStore(cmd.Context(), &where, false)
		if err != nil {
			return err
		}
		defer s.Close()
		entries, err := s.List(cmd.Context(), "")
		if err != nil {
			return err
		}
		if len(args) == 0 || args[0] == "-" {
			return backup.Write(e.Out, entries)
		}
		if err = writeBackup(args[0], entries, overwrite); err == nil {
			e.note("entries exported to %s: %d", args[0], len(entries))
		}
		return err
	}
	return cmd
}

// writeBackup leaves either the whole file or what was there before.
func writeBackup(path string, entries []store.Entry, overwrite bool) error {
	switch info, err := os.Lstat(path); {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is not a plain file: leave the name out, and redirect the output", path)
	case !overwrite:
		return fmt.Errorf("%s exists: --overwrite replaces it", path)
	}
	draft, err := os.CreateTemp(filepath.Dir(path), ".pcekit-state-")
	if err == nil {
		defer os.Remove(draft.Name())
		if err = errors.Join(backup.Write(draft, entries), draft.Sync(), draft.Close()); err == nil {
			err = os.Rename(draft.Name(), path)
		}
	}
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("writing %s: %w", path, cause.Err)
	}
	return err
}

func (e *Env) stateImport() *cobra.Command {
	var where storeFlags
	var overwrite, asJSON bool
	cmd := &cobra.Command{
		Use: "import [FILE]", Short: "Add the intent of a file, or of standard input, to a store", Args: cobra.MaximumNArgs(1),
		Long: "Add the intent of a file, or of standard input, to a store. Nothing is written if the\n" +
			"file has a mistake, or if the store has another value for one of its keys. What the\n" +
			"store has beyond the file stays. A running cluster acts on the entries at once.",
		Example: "  pcekit state import --store etcd://10.0.0.1 intent.json",
	}
	where.add(cmd, true)
	cmd.Flags().BoolVar(&overwrite, "overwrite", false, "replace the store's values with the file's")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		entries, err := e.readBackup(args)
		if err != nil {
			return err
		}
		s, err := e.openStore(cmd.Context(), &where, true)
		if err != nil {
			return err
		}
		defer s.Close()
		o, err := backup.Restore(cmd.Context(), s, entries, overwrite)
		switch {
		case errors.Is(err, backup.ErrDiffers):
			return fmt.Errorf("%w: nothing was imported, and --overwrite replaces them", err)
		case err != nil:
			return err
		case asJSON:
			return e.printJSON(o)
		}
		_, err = fmt.Fprintf(e.Out, "%d added, %d replaced, %d unchanged\n", o.Added, o.Replaced, o.Unchanged)
		return err
	}
	return cmd
}

func (e *Env) readBackup(args []string) (entries []store.Entry, err error) {
	var data []byte
	name := "standard input"
	if len(args) > 0 && args[0] != "-" {
		name = args[0]
		data, err = textfile.ReadBytes(name, backup.MaxSize)
	} else if len(args) == 0 && isTerminal(e.In) {
		err = usage("name the FILE to import")
	} else if data, err = io.ReadAll(io.LimitReader(e.In, backup.MaxSize+1)); len(data) > backup.MaxSize {
		err = errors.New("standard input has more than 1 GiB")
	}
	if err != nil {
		return nil, err
	}
	if entries, err = backup.Parse(data); err != nil {
		return nil, textfile.In(name, err)
	}
	return entries, nil
}
