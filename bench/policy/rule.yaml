# The rule that every peer decides.
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: users}
spec: {name: Catalog.Users}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: organisations}
spec: {name: Catalog.Organisations}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: invoices}
spec:
  name: Document.Invoice
  fields:
  - {name: Responsible, type: Catalog.Users}
  - {name: Organisation, type: Catalog.Organisations}
  - {name: Amount, type: Number}
---
apiVersion: access.rowgate.io/v1
kind: SessionParameter
metadata: {name: user}
spec: {name: User, type: Catalog.Users}
---
apiVersion: access.rowgate.io/v1
kind: SessionParameter
metadata: {name: organisations}
spec: {name: Organisations, type: Catalog.Organisations, list: true}
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata: {name: clerk-invoices}
spec:
  object: Document.Invoice
  condition: WHERE Responsible = &User OR (Organisation IN (&Organisations) AND Amount < 1000)
---
apiVersion: access.rowgate.io/v1
kind: Role
metadata: {name: clerk}
spec:
  name: Clerk
  grants:
  - {object: Document.Invoice, rights: [Read], restrictions: [clerk-invoices]}
