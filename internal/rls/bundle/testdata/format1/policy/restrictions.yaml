# A condition on the record's own fields.
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: own-customers
spec:
  object: Catalog.Customers
  condition: WHERE Manager = &CurrentUser
---
# Conditions that follow a reference into another table.
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: own-invoices
spec:
  object: Document.Invoice
  condition: WHERE Customer.Manager = &CurrentUser
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: own-contacts
spec:
  object: InformationRegister.Contacts
  condition: WHERE Customer.Manager = &CurrentUser
---
# One template serves two objects.
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: firm-invoices
spec:
  object: Document.Invoice
  condition: '#ByFirm("Firm")'
---
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: firm-stock
spec:
  object: AccumulationRegister.Stock
  rights: [Read]
  condition: '#ByFirm("Firm")'
---
# One field only: every customer is readable, a credit limit only if the user's firms have billed that customer.
apiVersion: access.rowgate.io/v1
kind: Restriction
metadata:
  name: billed-credit-limits
spec:
  object: Catalog.Customers
  fields: [CreditLimit]
  condition: |
    WHERE Ref IN (
      SELECT Invoice.Customer FROM Document.Invoice AS Invoice
      WHERE Invoice.Firm IN (&MyFirms))
