image:
  # Where you pushed or loaded the archive that `make image` writes.
  repository: localhost/rowgate
  # The default is the chart's appVersion.
  tag: ""
  pullPolicy: IfNotPresent
imagePullSecrets: []

replicas: 2
resources:
  requests: {cpu: 100m, memory: 128Mi}
  limits: {memory: 1Gi}

# More flags for the operator, such as --log-level=debug.
extraArgs: []

podAnnotations: {}
nodeSelector: {}
tolerations: []
priorityClassName: ""

crds:
  # Installs and upgrades the CRDs with the release. Uninstalling leaves them, and so every policy, in place.
  install: true

certManager:
  # Takes the webhook's certificate from cert-manager. Otherwise the operator keeps its own.
  enabled: false
