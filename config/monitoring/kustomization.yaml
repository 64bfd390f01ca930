# For clusters with the Prometheus Operator. Elsewhere, spec in alerts.yaml is a plain Prometheus rule file.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rowgate-system
resources:
- monitors.yaml
- alerts.yaml
