// Package v1 holds the resources of the API group access.rowgate.io. One namespace's resources are one policy.
//
// +kubebuilder:object:generate=true
// +groupName=access.rowgate.io
package v1

import (
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/schema"
)

// GroupVersion is the group and version of every resource in this package.
var GroupVersion = schema.GroupVersion{Group: "access.rowgate.io", Version: "v1"}

// A namespace labelled AdmissionLabel=AdmissionWarn admits, with a warning, a resource that contradicts another.
const (
	AdmissionLabel = "access.rowgate.io/admission"
	AdmissionWarn  = "warn"
)

// The ConfigMap in which the operator publishes a namespace's policy, and its keys.
const (
	BundleConfigMap = "rowgate-bundle"
	// BundleKey is under binaryData, and SummaryKey under data.
	BundleKey  = "bundle"
	SummaryKey = "summary"
)

// AddToScheme registers the resources with a scheme.
func AddToScheme(scheme *runtime.Scheme) error {
	scheme.AddKnownTypes(GroupVersion,
		&Entity{}, &EntityList{},
		&SessionParameter{}, &SessionParameterList{},
		&RestrictionTemplate{}, &RestrictionTemplateList{},
		&Restriction{}, &RestrictionList{},
		&Role{}, &RoleList{},
		&PrivilegedModule{}, &PrivilegedModuleList{},
	)
	metav1.AddToGroupVersion(scheme, GroupVersion)
	return nil
}
