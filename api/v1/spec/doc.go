// Package spec holds the specs of Rowgate's resources. It imports nothing from Kubernetes, so the compiler shares it.
//
// The comments on fields are what `kubectl explain` prints.
//
// +kubebuilder:object:generate=true
package spec
