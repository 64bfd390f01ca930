# Run with: rowgate test config/samples
data: ../data.json
sessions:
  anna: {roles: [Manager], parameters: {CurrentUser: anna}}
  nobody: {roles: [Manager]}
tests:
- name: a manager sees her own customers
  session: anna
  object: Catalog.Customers
  visible: [bakery, cafe]

- name: and their invoices
  session: anna
  object: Document.Invoice
  visible: [inv-1, inv-2]

# A register has no key, so its records are named by their fields.
- name: and their contacts
  session: anna
  object: InformationRegister.Contacts
  visible: [{Customer: bakery}, {Customer: cafe}]

- name: she may raise her customer's credit limit
  session: anna
  object: Catalog.Customers
  right: Edit
  key: bakery
  record: {CreditLimit: 6000}
  allowed: true

- name: she may not take over another manager's customer
  session: anna
  object: Catalog.Customers
  right: Edit
  key: hotel
  record: {Manager: anna}
  allowed: false

- name: nor bill one
  session: anna
  object: Document.Invoice
  right: Insert
  record: {Ref: inv-5, Firm: north, Customer: hotel}
  allowed: false

- name: she cannot move stock by hand
  session: anna
  object: AccumulationRegister.Stock
  right: Update
  allowed: false

- name: but posting an invoice can
  session: anna
  module: Posting
  object: AccumulationRegister.Stock
  right: Update
  allowed: true

- name: her totals count only her invoices
  session: anna
  query: SELECT ALLOWED Customer.Description, SUM(Total) FROM Document.Invoice GROUP BY Customer.Description
  rows: [[Corner Bakery, 740], [Harbour Cafe, 277]]

- name: without ALLOWED the query fails
  session: anna
  query: SELECT SUM(Total) FROM Document.Invoice
  error: AccessDenied

- name: a session with no user sees nothing
  session: nobody
  object: Document.Invoice
  visible: []
  error: UnsetParameter
