# Works with her own customers, their contacts and their invoices.
apiVersion: access.rowgate.io/v1
kind: Role
metadata:
  name: manager
spec:
  name: Manager
  grants:
  - {object: Catalog.Customers, rights: [Edit], restrictions: [own-customers]}
  - {object: InformationRegister.Contacts, rights: [Edit], restrictions: [own-contacts]}
  - {object: Document.Invoice, rights: [InteractiveInsert, Posting], restrictions: [own-invoices]}
  - {object: Catalog.Products, rights: [View]}
  - {object: Catalog.Firms, rights: [View]}
  - {object: Catalog.Users, rights: [View]}
---
# Keeps the books of the firms that employ her.
apiVersion: access.rowgate.io/v1
kind: Role
metadata:
  name: accountant
spec:
  name: Accountant
  grants:
  - {subsystem: Accounting, rights: [View]}
  - {object: Document.Invoice, rights: [Edit, Posting, UndoPosting], restrictions: [firm-invoices]}
  - {object: AccumulationRegister.Stock, rights: [View], restrictions: [firm-stock]}
  - {object: Catalog.Customers, rights: [View], restrictions: [billed-credit-limits]}
---
# May do everything except delete an invoice.
apiVersion: access.rowgate.io/v1
kind: Role
metadata:
  name: administrator
spec:
  name: Administrator
  grants:
  - {object: "*", rights: ["*"]}
  revoke:
  - {object: Document.Invoice, rights: [Delete]}
