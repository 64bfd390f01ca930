{{- if .Values.certManager.enabled }}
# A long-lived CA signs the serving certificate, so renewing that one leaves the webhook's caBundle as it is.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: rowgate-self-signed
  namespace: {{ .Release.Namespace | quote }}
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: rowgate-ca
  namespace: {{ .Release.Namespace | quote }}
spec:
  isCA: true
  commonName: rowgate-ca
  duration: 87600h
  secretName: rowgate-ca
  privateKey: {algorithm: ECDSA, rotationPolicy: Never}
  issuerRef: {name: rowgate-self-signed}
---
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: rowgate-ca
  namespace: {{ .Release.Namespace | quote }}
spec:
  ca: {secretName: rowgate-ca}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: rowgate-webhook
  namespace: {{ .Release.Namespace | quote }}
spec:
  dnsNames: ["rowgate-webhook.{{ .Release.Namespace }}.svc"]
  secretName: rowgate-webhook-tls
  privateKey: {algorithm: ECDSA}
  issuerRef: {name: rowgate-ca}
{{- else }}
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
- {kind: ServiceAccount, name: rowgate-operator, namespace: {{ .Release.Namespace | quote }} }
---
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: rowgate-certificates
  namespace: {{ .Release.Namespace | quote }}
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
  namespace: {{ .Release.Namespace | quote }}
roleRef: {apiGroup: rbac.authorization.k8s.io, kind: Role, name: rowgate-certificates}
subjects:
- {kind: ServiceAccount, name: rowgate-operator, namespace: {{ .Release.Namespace | quote }} }
{{- end }}
