# Every type of key and field. Rank has another type in each catalog, so a dot through a composite gives a composite.
entities:
- {name: Enum.Grades, predefined: [{name: Low}, {name: high}, {name: Top}]}
- name: Catalog.Users
  key: {type: uuid}
  fields:
  - {name: Description, type: String}
  - {name: Parent, type: Catalog.Users}
  - {name: Rank, type: Number}
  - {name: Enabled, type: Boolean}
  - {name: Employer, type: Catalog.Firms}
  predefined: [{name: Robot, key: a0000000-0000-0000-0000-000000000001}]
- name: Catalog.Firms
  table: firms
  key: {type: integer}
  fields:
  - {name: Description, type: String}
  - {name: Parent, type: Catalog.Firms, nullIsEmpty: true}
  - {name: Boss, type: Catalog.Users, nullIsEmpty: true}
  - {name: Rank, type: Enum.Grades}
  - {name: Founded, type: Date, zoned: true}
  sections: [{name: Offices, fields: [{name: City, type: String}, {name: Head, type: Catalog.Users}]}]
  predefined: [{name: Main, key: "1"}]
- name: Catalog.Goods
  table: 'trade."Goods ""x"""'
  fields:
  - {name: Parent, type: Catalog.Goods}
  - {name: Price, type: Number, column: order}
  - {name: Rank, type: String}
  - {name: Token, type: UUID}
  - {name: Owner, type: Catalog.Users | Catalog.Firms}
  predefined: [{name: Tea, key: a}]
- name: Document.Sale
  fields:
  - {name: Date, type: Date}
  - {name: Posted, type: Boolean}
  - {name: Total, type: Number}
  - {name: Note, type: String}
  - {name: Firm, type: Catalog.Firms}
  - {name: Author, type: Catalog.Users}
  - {name: Basis, type: Document.Sale, nullIsEmpty: true}
  - {name: Party, type: Catalog.Users | Catalog.Firms | Catalog.Goods | Document.Sale}
  - {name: Extra, type: String | Number | Boolean | Date | Catalog.Firms}
  sections:
  - {name: Lines, fields: [{name: Good, type: Catalog.Goods}, {name: Qty, type: Number}, {name: Source, type: Catalog.Firms | Catalog.Goods}]}
  - {name: Steps, fields: [{name: Who, type: Catalog.Users, nullIsEmpty: true}, {name: Due, type: Date}, {name: Done, type: Boolean}]}
- name: InformationRegister.Shares
  fields:
  - {name: Period, type: Date}
  - {name: Person, type: Catalog.Users, role: Dimension}
  - {name: Subject, type: Catalog.Firms | Catalog.Goods | Document.Sale, role: Dimension}
  - {name: Level, type: Number, role: Resource}
- name: AccumulationRegister.Stock
  fields:
  - {name: Period, type: Date}
  - {name: RecordType, type: String}
  - {name: Firm, type: Catalog.Firms, role: Dimension}
  - {name: Good, type: Catalog.Goods, role: Dimension}
  - {name: Qty, type: Number, role: Resource}
parameters:
- {name: Me, type: Catalog.Users}
- {name: MyFirm, type: Catalog.Firms}
- {name: Good, type: Catalog.Goods}
- {name: Sale, type: Document.Sale}
- {name: Limit, type: Number}
- {name: Word, type: String}
- {name: Today, type: Date}
- {name: Flag, type: Boolean}
- {name: Token, type: UUID}
- {name: Subject, type: Catalog.Firms | Catalog.Goods | Number | String}
- {name: People, type: Catalog.Users, list: true}
- {name: Firms, type: Catalog.Firms, list: true}
- {name: Goods, type: Catalog.Goods, list: true}
- {name: Words, type: String, list: true}
- {name: Amounts, type: Number, list: true}
- {name: Days, type: Date, list: true}
- {name: Flags, type: Boolean, list: true}
- {name: Subjects, type: Catalog.Users | Catalog.Firms | Document.Sale | Number | Date | Boolean, list: true}
