apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
- bases/access.rowgate.io_accessroles.yaml
- bases/access.rowgate.io_entities.yaml
- bases/access.rowgate.io_privilegedmodules.yaml
- bases/access.rowgate.io_restrictions.yaml
- bases/access.rowgate.io_restrictiontemplates.yaml
- bases/access.rowgate.io_sessionparameters.yaml
