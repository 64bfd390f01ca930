# The sidecar watches its namespace's bundle through the API server, and follows a change at once.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
- ../base
- rbac.yaml
patches:
- target: {kind: Deployment}
  patch: |
    - op: add
      path: /spec/template/spec/initContainers/0/args/-
      value: --namespace=$(POD_NAMESPACE)
    - op: add
      path: /spec/template/spec/initContainers/0/env/-
      value: {name: POD_NAMESPACE, valueFrom: {fieldRef: {fieldPath: metadata.namespace}}}
