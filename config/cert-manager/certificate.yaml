# A long-lived CA signs the serving certificate, so renewing that one leaves the webhook's caBundle as it is.
apiVersion: cert-manager.io/v1
kind: Issuer
metadata:
  name: rowgate-self-signed
  namespace: rowgate-system
spec:
  selfSigned: {}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: rowgate-ca
  namespace: rowgate-system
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
  namespace: rowgate-system
spec:
  ca: {secretName: rowgate-ca}
---
apiVersion: cert-manager.io/v1
kind: Certificate
metadata:
  name: rowgate-webhook
  namespace: rowgate-system
spec:
  dnsNames: [rowgate-webhook.rowgate-system.svc]
  secretName: rowgate-webhook-tls
  privateKey: {algorithm: ECDSA}
  issuerRef: {name: rowgate-ca}
