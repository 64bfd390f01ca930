# A small trading business. Apply it with: kubectl apply -k config/samples
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
# What is named comes before what names it, which leaves only one warning each: that a Restriction has no Role yet.
# Any order gives the same policy.
sortOptions: {order: fifo}
resources:
- entities.yaml
- parameters.yaml
- templates.yaml
- restrictions.yaml
- roles.yaml
- modules.yaml
