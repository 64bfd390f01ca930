# Whoever may view a namespace may read its policy.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: rowgate-policy-viewer
  labels:
    rbac.authorization.k8s.io/aggregate-to-view: "true"
rules:
- apiGroups: [access.rowgate.io]
  resources: [accessroles, entities, privilegedmodules, restrictions, restrictiontemplates, sessionparameters]
  verbs: [get, list, watch]
---
# A namespace's administrators may change it. Bind this role to anyone else who should.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: rowgate-policy-editor
  labels:
    rbac.authorization.k8s.io/aggregate-to-admin: "true"
rules:
- apiGroups: [access.rowgate.io]
  resources: [accessroles, entities, privilegedmodules, restrictions, restrictiontemplates, sessionparameters]
  verbs: [get, list, watch, create, update, patch, delete, deletecollection]
