package main

import (
	_ "crypto/sha256" // The digest package needs it linked.
	"encoding/json"
	"errors"
	"path"

	"github.com/opencontainers/go-digest"
	"github.com/opencontainers/image-spec/specs-go"
	oci "github.com/opencontainers/image-spec/specs-go/v1"
)

// image returns an OCI archive of a one-layer image that has the files at its root. The first is its entry point.
func image(name, architecture string, files []file) ([]byte, error) {
	layer, err := tarred(files)
	if err != nil {
		return nil, err
	}
	compressed, err := gzipped(layer)
	if err != nil {
		return nil, err
	}
	var l layout
	platform, version := oci.Platform{OS: "linux", Architecture: architecture}, specs.Versioned{SchemaVersion: 2}
	layers := []oci.Descriptor{l.addBlob(oci.MediaTypeImageLayerGzip, compressed)}
	config := l.addBlob(oci.MediaTypeImageConfig, l.encode(oci.Image{
		Platform: platform,
		Config:   oci.ImageConfig{User: "65532:65532", Entrypoint: []string{"/" + files[0].name}},
		RootFS:   oci.RootFS{Type: "layers", DiffIDs: []digest.Digest{digest.FromBytes(layer)}},
	}))
	manifest := l.addBlob(oci.MediaTypeImageManifest, l.encode(oci.Manifest{
		Versioned: version, MediaType: oci.MediaTypeImageManifest, Config: config, Layers: layers,
	}))
	manifest.Platform = &platform
	manifest.Annotations = map[string]string{oci.AnnotationRefName: name, "io.containerd.image.name": name}
	l.add(oci.ImageIndexFile, l.encode(oci.Index{Versioned: version, MediaType: oci.MediaTypeImageIndex, Manifests: []oci.Descriptor{manifest}}))
	l.add(oci.ImageLayoutFile, l.encode(oci.ImageLayout{Version: oci.ImageLayoutVersion}))
	// Docker's classic image store reads only this file.
	l.add("manifest.json", l.encode([]dockerManifest{{blobPath(config), []string{name}, []string{blobPath(layers[0])}}}))
	if l.err != nil {
		return nil, l.err
	}
	return tarred(l.files)
}

type dockerManifest struct {
	Config           string
	RepoTags, Layers []string
}

// layout gathers the files of an OCI image layout.
type layout struct {
	files []file
	err   error
}

func (l *layout) add(name string, content []byte) {
	l.files = append(l.files, file{name: name, mode: 0o644, content: content})
}

func (l *layout) addBlob(mediaType string, content []byte) oci.Descriptor {
	descriptor := oci.Descriptor{MediaType: mediaType, Digest: digest.FromBytes(content), Size: int64(len(content))}
	l.add(blobPath(descriptor), content)
	return descriptor
}

func (l *layout) encode(document any) []byte {
	content, err := json.Marshal(document)
	l.err = errors.Join(l.err, err)
	return content
}

func blobPath(blob oci.Descriptor) string {
	return path.Join(oci.ImageBlobsDir, blob.Digest.Algorithm().String(), blob.Digest.Encoded())
}
