apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: rowgate-operator
spec:
  selector:
    matchLabels:
      app.kubernetes.io/name: rowgate-operator
  podMetricsEndpoints:
  - port: metrics
---
# Every Pod with a port named rowgate-ops, as in config/sidecar.
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  name: rowgate-sidecars
spec:
  namespaceSelector: {any: true}
  selector: {}
  podMetricsEndpoints:
  - port: rowgate-ops
