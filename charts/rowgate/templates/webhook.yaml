apiVersion: v1
kind: Service
metadata:
  name: rowgate-webhook
  namespace: {{ .Release.Namespace | quote }}
spec:
  selector:
    app.kubernetes.io/name: rowgate-operator
  ports:
  - {name: webhook, port: 443, targetPort: webhook}
---
apiVersion: admissionregistration.k8s.io/v1
kind: ValidatingWebhookConfiguration
metadata:
  name: rowgate-webhook
  {{- if .Values.certManager.enabled }}
  annotations:
    cert-manager.io/inject-ca-from: {{ .Release.Namespace }}/rowgate-webhook
  {{- end }}
webhooks:
- name: policy.access.rowgate.io
  admissionReviewVersions: [v1]
  clientConfig:
    service:
      name: rowgate-webhook
      namespace: {{ .Release.Namespace | quote }}
      path: /validate
  failurePolicy: Fail
  sideEffects: None
  timeoutSeconds: 25
  rules:
  - apiGroups: [access.rowgate.io]
    apiVersions: [v1]
    operations: [CREATE, UPDATE]
    resources: [accessroles, entities, privilegedmodules, restrictions, restrictiontemplates, sessionparameters]
