apiVersion: v2
name: rowgate
description: Record-level access control as Kubernetes resources
type: application
version: 0.1.0
appVersion: dev
kubeVersion: ">=1.30.0-0"
