apiVersion: access.rowgate.io/v1
kind: RestrictionTemplate
metadata:
  name: by-firm
spec:
  name: ByFirm
  parameters: [Field]
  body: "WHERE #Field IN (&MyFirms)"
