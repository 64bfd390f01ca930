# What the operator needs to keep its own webhook certificates. With cert-manager it needs none of this.
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRole
metadata:
  name: rowgate-certificates
rules:
- apiGroups: [admissionregistration.k8s.io]
  resources: [validatingwebhookconfigurations]
  resourceNames: [rowgate-webhook]
  verbs: [get, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: rowgate-certificates
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: rowgate-certificates}
subjects:
- {kind: ServiceAccount, name: rowgate-operator, namespace: rowgate-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: rowgate-certificates
  namespace: rowgate-system
rules:
- apiGroups: [""]
  resources: [secrets]
  resourceNames: [rowgate-webhook]
  verbs: [get, create, patch, update]
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: rowgate-certificates
  namespace: rowgate-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: rowgate-certificates}
subjects:
- {kind: ServiceAccount, name: rowgate-operator, namespace: rowgate-system}
