apiVersion: v1
kind: ServiceAccount
metadata:
  name: rowgate-operator
  namespace: rowgate-system
---
apiVersion: rbac.authorization.k8s.io/v1
kind: ClusterRoleBinding
metadata:
  name: rowgate-operator
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: rowgate-operator}
subjects:
- {kind: ServiceAccount, name: rowgate-operator, namespace: rowgate-system}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: rowgate-operator
  namespace: rowgate-system
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: rowgate-operator}
subjects:
- {kind: ServiceAccount, name: rowgate-operator, namespace: rowgate-system}
