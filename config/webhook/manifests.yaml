---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: rowgate-webhook
webhooks:
- admissionReviewVersions:
  - v1
  clientConfig:
    service:
      name: rowgate-webhook
      namespace: rowgate-system
      path: /validate
  failurePolicy: Fail
  name: policy.access.rowgate.io
  rules:
  - apiGroups:
    - access.rowgate.io
    apiVersions:
    - v1
    operations:
    - CREATE
    - UPDATE
    resources:
    - accessroles
    - entities
    - privilegedmodules
    - restrictions
    - restrictiontemplates
    - sessionparameters
  sideEffects: None
  timeoutSeconds: 25
