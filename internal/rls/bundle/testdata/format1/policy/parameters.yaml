# The application states who the user is.
apiVersion: access.rowgate.io/v1
kind: SessionParameter
metadata:
  name: current-user
spec:
  name: CurrentUser
  type: Catalog.Users
---
# Read from the database once per session, unless the application gives it.
apiVersion: access.rowgate.io/v1
kind: SessionParameter
metadata:
  name: my-firms
spec:
  name: MyFirms
  type: Catalog.Firms
  list: true
  query: SELECT Firm FROM InformationRegister.Staff WHERE Person = &CurrentUser
