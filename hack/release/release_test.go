package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/opencontainers/go-digest"
	oci "github.com/opencontainers/image-spec/specs-go/v1"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// release runs the command on a program that holds the text "program", and returns what it wrote.
func release(t *testing.T, job, out string, args ...string) []byte {
	t.Helper()
	t.Chdir(t.TempDir())
	if err := os.WriteFile("rowgate", []byte("program"), 0o700); err != nil {
		t.Fatal(err)
	}
	out = filepath.Join("dist", out)
	if err := run(slices.Concat([]string{job, out}, args, []string{"./rowgate"})); err != nil {
		t.Fatal(err)
	}
	return must(os.ReadFile(out))
}

func untar(archive []byte) map[string]file {
	files := map[string]file{}
	for reader := tar.NewReader(bytes.NewReader(archive)); ; {
		header, err := reader.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		files[header.Name] = file{mode: header.FileInfo().Mode(), content: must(io.ReadAll(reader))}
	}
}

func gunzip(packed []byte) []byte {
	return must(io.ReadAll(must(gzip.NewReader(bytes.NewReader(packed)))))
}

func decode[T any](content []byte) (document T) {
	err := json.Unmarshal(content, &document)
	return must(document, err)
}

func wantProgram(t *testing.T, f file) {
	t.Helper()
	if string(f.content) != "program" || f.mode != 0o755 {
		t.Errorf("packed %q with mode %v", f.content, f.mode)
	}
}

func TestImageLeadsFromItsIndexToTheProgram(t *testing.T) {
	archive := release(t, "image", "image.tar", "localhost/rowgate:dev", "arm64")
	files := untar(archive)
	blob := func(descriptor oci.Descriptor) []byte {
		content := files["blobs/sha256/"+descriptor.Digest.Encoded()].content
		if digest.FromBytes(content) != descriptor.Digest || int64(len(content)) != descriptor.Size {
			t.Fatalf("no blob matches %+v", descriptor)
		}
		return content
	}
	manifest := decode[oci.Manifest](blob(decode[oci.Index](files["index.json"].content).Manifests[0]))
	config, layer := decode[oci.Image](blob(manifest.Config)), gunzip(blob(manifest.Layers[0]))
	if config.Architecture != "arm64" || config.Config.Entrypoint[0] != "/rowgate" || config.RootFS.DiffIDs[0] != digest.FromBytes(layer) {
		t.Errorf("config: %+v", config)
	}
	wantProgram(t, untar(layer)["rowgate"])
	if !bytes.Equal(archive, release(t, "image", "image.tar", "localhost/rowgate:dev", "arm64")) {
		t.Error("a second run gave other bytes")
	}
}

func TestArchivesHoldTheProgram(t *testing.T) {
	wantProgram(t, untar(gunzip(release(t, "archive", "a.tar.gz")))["rowgate"])

	packed := release(t, "archive", "a.zip")
	entry := must(zip.NewReader(bytes.NewReader(packed), int64(len(packed)))).File[0]
	wantProgram(t, file{mode: entry.Mode(), content: must(io.ReadAll(must(entry.Open())))})

	if got, want := string(release(t, "checksums", "sums")), digest.FromString("program").Encoded()+"  rowgate\n"; got != want {
		t.Errorf("checksums: %q, want %q", got, want)
	}
}
