# Posting an invoice moves stock, which the person who posts it may not change by hand.
apiVersion: access.rowgate.io/v1
kind: PrivilegedModule
metadata:
  name: posting
spec:
  name: Posting
  roles: [Manager, Accountant]
  objects: [AccumulationRegister.Stock]
