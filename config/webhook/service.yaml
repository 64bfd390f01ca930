apiVersion: v1
kind: Service
metadata:
  name: rowgate-webhook
  namespace: rowgate-system
spec:
  selector:
    app.kubernetes.io/name: rowgate-operator
  ports:
  - {name: webhook, port: 443, targetPort: webhook}
