data: ../data.json
sessions:
  # MyFirms is left to its query, which finds North Trading in the staff register.
  clara: {roles: [Accountant], parameters: {CurrentUser: clara}}
tests:
- name: an accountant sees her firm's invoices
  session: clara
  object: Document.Invoice
  visible: [inv-1, inv-3]

- name: and its stock
  session: clara
  query: SELECT ALLOWED Firm, Product, QuantityBalance FROM AccumulationRegister.Stock.Balance
  rows: [[north, flour, 60], [north, coffee, 20]]

- name: she sees every customer's name
  session: clara
  object: Catalog.Customers
  fields: [Ref, Description]
  visible: [bakery, cafe, hotel, school]

- name: but a credit limit only if her firm has billed the customer
  session: clara
  object: Catalog.Customers
  fields: [Ref, CreditLimit]
  visible: [bakery, hotel]

- name: roles add up
  session: {roles: [Accountant, Manager], parameters: {CurrentUser: anna}}
  object: Document.Invoice
  visible: [inv-1, inv-2, inv-3]
