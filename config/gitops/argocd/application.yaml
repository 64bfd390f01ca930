# Keeps the namespace "shop" equal to the folder policy/ of your repository.
apiVersion: argoproj.io/v1alpha1
kind: Application
metadata:
  name: shop-policy
  namespace: argocd
spec:
  project: default
  source:
    repoURL: https://git.example.com/shop.git
    targetRevision: main
    path: policy
  destination:
    server: https://kubernetes.default.svc
    namespace: shop
  syncPolicy:
    # A Role deleted from Git must leave the cluster too.
    automated: {prune: true, selfHeal: true}
    syncOptions:
    - CreateNamespace=true
    # A large template does not fit in the annotation that a client-side apply writes.
    - ServerSideApply=true
    managedNamespaceMetadata:
      labels:
        # One commit may change an Entity and its Restriction, which are then applied in either order.
        access.rowgate.io/admission: warn
