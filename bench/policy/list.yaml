# The two roles of list.sql's row-level security policies.
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: users}
spec: {name: Catalog.Users, table: users, key: {column: id, type: integer}}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: customers}
spec:
  name: Catalog.Customers
  table: customers
  key: {column: id, type: integer}
  fields:
  - {name: Manager, type: Catalog.Users, column: manager_id}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata: {name: invoices}
spec:
  name: Document.Invoice
  table: invoices
  key: {column: id, type: integer}
  fields:
  - {name: Author, type: Catalog.Users, column: author_id}
  - {name: Customer, type: Catalog.Customers, column: customer_id}
  - {name: Amount, type: Number, column: amount}
---
apiVersion: access.rowgate.io/v1
kind: SessionParameter
metadata: {name: me}
spec: {name: Me, type: Catalog.Users}
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata: {name: authored}
spec: {object: Document.Invoice, condition: WHERE Author = &Me}
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata: {name: managed}
spec: {object: Document.Invoice, condition: WHERE Customer.Manager = &Me}
---
apiVersion: access.rowgate.io/v1
kind: Role
metadata: {name: author}
spec:
  grants: [{object: Document.Invoice, rights: [Read], restrictions: [authored]}]
---
apiVersion: access.rowgate.io/v1
kind: Role
metadata: {name: manager}
spec:
  grants: [{object: Document.Invoice, rights: [Read], restrictions: [managed]}]
