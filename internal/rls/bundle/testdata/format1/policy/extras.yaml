# What the samples lack, so that the stored bundle has every member of the format. Some of it is broken on purpose.
apiVersion: v1
kind: List
items:
- apiVersion: access.rowgate.io/v1
  kind: Entity
  metadata: {name: ledger}
  spec:
    name: РегистрБухгалтерии.Журнал
    table: books.ledger
    fields:
    - {name: Фирма, type: Catalog.Firms, role: Dimension, balance: true, nullIsEmpty: true, column: firm_id}
    - {name: Период, type: Date, zoned: true}
    - {name: Основание, type: Document.* | String, typeColumn: basis_kind}
- apiVersion: access.rowgate.io/v1
  kind: Entity
  metadata: {name: tickets}
  spec:
    name: Table.Tickets
    key: {column: number, type: integer}
    sections: [{name: Notes, table: notes, ownerColumn: ticket, lineNumberColumn: position}]
    predefined: [{name: First, key: 1}]
- {apiVersion: access.rowgate.io/v1, kind: Entity, metadata: {name: broken}, spec: {name: Task.Broken, key: {type: guid}}}
- {apiVersion: access.rowgate.io/v1, kind: SessionParameter, metadata: {name: limit}, spec: {name: Limit, type: Number, default: 10.5}}
- {apiVersion: access.rowgate.io/v1, kind: SessionParameter, metadata: {name: broken}, spec: {name: Broken, type: Task.Broken}}
- {apiVersion: access.rowgate.io/v1, kind: Restriction, metadata: {name: broken}, spec: {object: Table.Tickets, rights: [Delete], condition: Ref = &Broken}}
- {apiVersion: access.rowgate.io/v1, kind: Role, metadata: {name: broken}, spec: {grants: [{object: "*", rights: [Raed]}]}}
- {apiVersion: access.rowgate.io/v1, kind: PrivilegedModule, metadata: {name: broken}, spec: {name: Broken, roles: [], objects: ["*"]}}
- apiVersion: access.rowgate.io/v1
  kind: Role
  metadata: {name: auditor}
  spec:
    attributesByDefault: false
    independentChildRights: true
    grants:
    - {object: "Report.*", rights: [View]}
    - {object: Catalog.Customers.Attribute.CreditLimit, rights: [View]}
    - {object: Catalog.Firms, rights: [Read], restrictions: [missing]}
    - {object: Table.Tickets, rights: [Delete], restrictions: [broken]}
    - {object: Document.Invoice, rights: [Read], restrictions: [own-invoices, firm-invoices]}
