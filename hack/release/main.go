// Command release packs built programs for `make image` and `make dist`. The same input gives the same bytes.
package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

var errUsage = errors.New("usage: release image OUT NAME ARCH FILE... | archive OUT.tar.gz|OUT.zip FILE... | checksums OUT FILE... (see make image, make dist)")

func main() {
	if err := run(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(2)
	}
}

func run(args []string) error {
	if len(args) < 3 {
		return errUsage
	}
	job, out, paths := args[0], args[1], args[2:]
	var pack func([]file) ([]byte, error)
	switch {
	case job == "image" && len(args) > 4:
		paths = args[4:]
		pack = func(files []file) ([]byte, error) { return image(args[2], args[3], files) }
	case job == "archive" && strings.HasSuffix(out, ".zip"):
		pack = zipped
	case job == "archive":
		pack = tarGzipped
	case job == "checksums":
		pack = checksums
	default:
		return errUsage
	}
	files, err := readFiles(paths)
	if err != nil {
		return err
	}
	packed, err := pack(files)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(out), 0o755); err != nil {
		return err
	}
	return os.WriteFile(out, packed, 0o644)
}

// checksums writes what `sha256sum --check` reads.
func checksums(files []file) ([]byte, error) {
	var text []byte
	for _, f := range files {
		text = fmt.Appendf(text, "%x  %s\n", sha256.Sum256(f.content), f.name)
	}
	return text, nil
}
