# A small trading business. Apply it with: kubectl apply -k config/samples
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
- entities.yaml
- parameters.yaml
- templates.yaml
- restrictions.yaml
- roles.yaml
- modules.yaml
