# The business objects, and the tables that store them.
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: users
spec:
  name: Catalog.Users
  table: users
  fields:
  - {name: Description, type: String}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: firms
spec:
  name: Catalog.Firms
  subsystems: [Accounting]
  table: firms
  fields:
  - {name: Description, type: String}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: staff
spec:
  name: InformationRegister.Staff
  table: staff
  fields:
  - {name: Person, type: Catalog.Users, column: person_id, role: Dimension}
  - {name: Firm, type: Catalog.Firms, column: firm_id, role: Dimension}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: customers
spec:
  name: Catalog.Customers
  subsystems: [Sales]
  table: customers
  fields:
  - {name: Description, type: String}
  - {name: Manager, type: Catalog.Users, column: manager_id}
  - {name: CreditLimit, type: Number}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: contact-kinds
spec:
  name: Enum.ContactKinds
  predefined:
  - {name: Phone}
  - {name: Email}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: contacts
spec:
  name: InformationRegister.Contacts
  subsystems: [Sales]
  table: contacts
  fields:
  - {name: Period, type: Date}
  - {name: Customer, type: Catalog.Customers, column: customer_id, role: Dimension}
  - {name: Kind, type: Enum.ContactKinds, role: Dimension}
  - {name: Address, type: String, role: Resource}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: products
spec:
  name: Catalog.Products
  subsystems: [Sales, Accounting]
  table: products
  fields:
  - {name: Description, type: String}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: invoices
spec:
  name: Document.Invoice
  subsystems: [Sales]
  table: invoices
  fields:
  - {name: Number, type: String}
  - {name: Date, type: Date}
  - {name: Posted, type: Boolean}
  - {name: Firm, type: Catalog.Firms, column: firm_id}
  - {name: Customer, type: Catalog.Customers, column: customer_id}
  - {name: Total, type: Number}
  sections:
  - name: Items
    table: invoice_items
    ownerColumn: invoice_id
    fields:
    - {name: Product, type: Catalog.Products, column: product_id}
    - {name: Quantity, type: Number}
    - {name: Price, type: Number}
---
apiVersion: access.rowgate.io/v1
kind: Entity
metadata:
  name: stock
spec:
  name: AccumulationRegister.Stock
  table: stock
  fields:
  - {name: Period, type: Date}
  - {name: RecordType, type: String}
  - {name: Firm, type: Catalog.Firms, column: firm_id, role: Dimension}
  - {name: Product, type: Catalog.Products, column: product_id, role: Dimension}
  - {name: Quantity, type: Number, role: Resource}
