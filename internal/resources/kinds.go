// Package resources reads a namespace's resources from a cluster and turns them into the compiler's input.
package resources

import (
	"k8s.io/apimachinery/pkg/runtime/schema"
	"sigs.k8s.io/controller-runtime/pkg/client"

	v1 "github.com/rowgate/rowgate/api/v1"
	"github.com/rowgate/rowgate/internal/rls/policy"
)

// Kind is one of the six kinds of resource.
type Kind struct {
	Name    string
	New     func() v1.Resource
	NewList func() client.ObjectList
}

// Kinds lists every kind, the one that usually has the fewest resources first.
var Kinds = []Kind{
	{policy.KindModule, func() v1.Resource { return &v1.PrivilegedModule{} }, func() client.ObjectList { return &v1.PrivilegedModuleList{} }},
	{policy.KindEntity, func() v1.Resource { return &v1.Entity{} }, func() client.ObjectList { return &v1.EntityList{} }},
	{policy.KindParameter, func() v1.Resource { return &v1.SessionParameter{} }, func() client.ObjectList { return &v1.SessionParameterList{} }},
	{policy.KindTemplate, func() v1.Resource { return &v1.RestrictionTemplate{} }, func() client.ObjectList { return &v1.RestrictionTemplateList{} }},
	{policy.KindRestriction, func() v1.Resource { return &v1.Restriction{} }, func() client.ObjectList { return &v1.RestrictionList{} }},
	{policy.KindRole, func() v1.Resource { return &v1.Role{} }, func() client.ObjectList { return &v1.RoleList{} }},
}

// KindNamed finds a kind by its name.
func KindNamed(name string) (Kind, bool) {
	for _, kind := range Kinds {
		if kind.Name == name {
			return kind, true
		}
	}
	return Kind{}, false
}

// GroupVersionKind returns the kind's full name.
func (k Kind) GroupVersionKind() schema.GroupVersionKind { return v1.GroupVersion.WithKind(k.Name) }
