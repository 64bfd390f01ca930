apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: rowgate-bundle-reader
rules:
- apiGroups: [""]
  resources: [configmaps]
  resourceNames: [rowgate-bundle]
  verbs: [get, list, watch]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: invoices-reads-rowgate-bundle
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: rowgate-bundle-reader}
subjects:
- {kind: ServiceAccount, name: invoices}
