# Teaches Argo CD the health of Rowgate's resources. Merge it into argocd-cm:
#   kubectl patch configmap argocd-cm --namespace argocd --patch-file config/gitops/argocd/health.yaml
# If argocd-cm already has resource.customizations, add this entry to that key by hand instead.
data:
  resource.customizations: |
    access.rowgate.io/*:
      health.lua: |
        if obj.status == nil or obj.status.observedGeneration ~= obj.metadata.generation then
          return {status = "Progressing", message = "Waiting for the operator"}
        end
        local health = {status = "Progressing", message = "Waiting for the operator"}
        for _, condition in ipairs(obj.status.conditions or {}) do
          if condition.type == "Stalled" and condition.status == "True" then
            return {status = "Degraded", message = condition.message}
          end
          if condition.type == "Ready" then
            health.message = condition.message
            if condition.status == "True" then
              health.status = "Healthy"
            end
          end
        end
        return health
