package resources

import (
	"context"
	"fmt"
	"maps"

	"golang.org/x/sync/errgroup"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"sigs.k8s.io/controller-runtime/pkg/client"

	v1 "github.com/rowgate/rowgate/api/v1"
	"github.com/rowgate/rowgate/internal/rls/policy"
)

// +kubebuilder:rbac:groups=access.rowgate.io,resources=accessroles;entities;privilegedmodules;restrictions;restrictiontemplates;sessionparameters,verbs=list;watch

// Cached returns what the cache holds of a namespace. Each kind has a watch of its own, so the set may be outdated,
// or mix a new Role with an old Restriction in a way that never existed.
func Cached(ctx context.Context, cache client.Reader, namespace string) (Set, error) {
	set := Set{}
	for _, kind := range Kinds {
		if err := set.list(ctx, cache, kind, client.InNamespace(namespace), client.UnsafeDisableDeepCopy); err != nil {
			return nil, err
		}
	}
	return set, nil
}

// Snapshot returns the namespace's resources as they all stood at one moment, which is later than the call's start.
//
// It lists only the metadata of each kind, at one resource version, and takes the specs from known. It reads a kind
// whole only where known lacks one of them.
func Snapshot(ctx context.Context, api client.Reader, namespace string, known Set) (Set, error) {
	reader := snapshotReader{api: api, namespace: namespace, known: known}
	set, version, err := reader.read(ctx, Kinds[0], "")
	if err != nil {
		return nil, err
	}
	parts := make([]Set, len(Kinds)-1)
	group, ctx := errgroup.WithContext(ctx)
	for i, kind := range Kinds[1:] {
		group.Go(func() (err error) {
			parts[i], _, err = reader.read(ctx, kind, version)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	for _, part := range parts {
		maps.Copy(set, part)
	}
	return set, nil
}

type snapshotReader struct {
	api       client.Reader
	namespace string
	known     Set
}

// read returns one kind's resources at a version, or at the newest if it is empty, and the version that it read.
func (r snapshotReader) read(ctx context.Context, kind Kind, version string) (Set, string, error) {
	var heads metav1.PartialObjectMetadataList
	heads.SetGroupVersionKind(v1.GroupVersion.WithKind(kind.Name + "List"))
	if err := r.api.List(ctx, &heads, r.at(version)); err != nil {
		return nil, "", fmt.Errorf("listing %s: %w", kind.Name, err)
	}
	set := make(Set, len(heads.Items))
	for i := range heads.Items {
		if heads.Items[i].DeletionTimestamp != nil {
			continue
		}
		id := policy.ID{Kind: kind.Name, Name: heads.Items[i].Name}
		resource, ok := r.known[id]
		if !ok || !SameSpec(resource, &heads.Items[i]) {
			return set, heads.ResourceVersion, set.list(ctx, r.api, kind, r.at(heads.ResourceVersion))
		}
		set[id] = resource
	}
	return set, heads.ResourceVersion, nil
}

func (r snapshotReader) at(version string) *client.ListOptions {
	options := &client.ListOptions{Namespace: r.namespace}
	if version != "" {
		options.Raw = &metav1.ListOptions{ResourceVersion: version, ResourceVersionMatch: metav1.ResourceVersionMatchExact}
	}
	return options
}

// list adds the listed resources of a kind to the set. One that a finalizer keeps after its deletion counts as gone.
func (s Set) list(ctx context.Context, reader client.Reader, kind Kind, options ...client.ListOption) error {
	list := kind.NewList()
	if err := reader.List(ctx, list, options...); err != nil {
		return fmt.Errorf("listing %s: %w", kind.Name, err)
	}
	return meta.EachListItem(list, func(item runtime.Object) error {
		if resource := item.(v1.Resource); resource.GetDeletionTimestamp() == nil {
			s[policy.ID{Kind: kind.Name, Name: resource.GetName()}] = resource
		}
		return nil
	})
}
