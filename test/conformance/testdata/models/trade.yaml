# The model that most suites share.
Entity:
- {name: Enum.States, predefined: [{name: Draft}, {name: Done}]}
- {name: Catalog.Users, table: users, fields: [{name: Description, type: String}], predefined: [{name: Robot, key: cyd}]}
- name: Catalog.Firms
  table: firms
  key: {type: integer}
  fields: [{name: Parent, type: Catalog.Firms}]
  sections: [{name: Offices, fields: [{name: City, type: String}]}]
- name: Catalog.Customers
  table: customers
  fields:
  - {name: Description, type: String}
  - {name: Parent, type: Catalog.Customers}
  - {name: Manager, type: Catalog.Users, nullIsEmpty: true}
  - {name: Credit, type: Number}
  - {name: Firm, type: Catalog.Firms}
- name: Document.Order
  table: orders
  fields:
  - {name: Customer, type: Catalog.Customers}
  - {name: Author, type: Catalog.Users}
  - {name: Payer, type: Catalog.Customers | Catalog.Users | String}
  - {name: State, type: Enum.States}
  - {name: Total, type: Number}
  - {name: Date, type: Date}
  sections:
  - {name: Lines, fields: [{name: Product, type: String}, {name: Qty, type: Number}]}
  - {name: Steps, fields: [{name: Who, type: Catalog.Users}]}
- name: InformationRegister.Shares
  fields: [{name: Person, type: Catalog.Users, role: Dimension}, {name: Customer, type: Catalog.Customers, role: Dimension}, {name: Level, type: Number, role: Resource}]
- name: InformationRegister.Prices
  fields: [{name: Period, type: Date}, {name: Product, type: String, role: Dimension}, {name: Price, type: Number, role: Resource}, {name: Draft, type: Boolean}]
- name: AccumulationRegister.Stock
  fields:
  - {name: Period, type: Date}
  - {name: RecordType, type: String}
  - {name: Depot, type: String, role: Dimension}
  - {name: Product, type: String, role: Dimension}
  - {name: Qty, type: Number, role: Resource}
- name: AccountingRegister.Ledger
  fields: [{name: Firm, type: Catalog.Firms, role: Dimension, balance: true}, {name: Currency, type: String, role: Dimension}, {name: Amount, type: Number, role: Resource, balance: true}]
- name: CalculationRegister.Wages
  fields: [{name: Person, type: Catalog.Users, role: Dimension}, {name: Amount, type: Number, role: Resource}]
SessionParameter:
- {name: Me, type: Catalog.Users}
- {name: MyFirms, type: Catalog.Firms, list: true}
- {name: Mode, type: String}
- {name: Enforce, type: Boolean}
- {name: Unset, type: String}
- {name: Limit, type: Number, default: 15}
- {name: MyCustomers, type: Catalog.Customers, list: true, query: SELECT Ref FROM Catalog.Customers WHERE Manager = &Me}
- {name: TheirOrders, type: Document.Order, list: true, query: SELECT Ref FROM Document.Order WHERE Customer IN (&MyCustomers)}
- {name: MyName, type: String, query: SELECT Description FROM Catalog.Users WHERE Ref = &Me}
RestrictionTemplate:
- {name: Own, parameters: [Field], body: "#Field = &Me"}
- {name: OwnOf, parameters: [Field], body: "T WHERE T.#Field = &Me"}
- {name: Both, body: "WHERE #Parameter(1) #Parameter(2)"}
- {name: Русский, body: "ГДЕ #Параметр(1) = &Me И #ИмяТекущейТаблицы = \"Document.Order\""}
- {name: Named, parameters: [Name], body: 'WHERE Description = "#Name"'}
- {name: Shared, body: SELECT S.Customer FROM InformationRegister.Shares AS S WHERE S.Person = &Me}
- {name: Largest, body: "T WHERE T.Ref IN (SELECT TOP 1 X.Ref FROM #CurrentTable AS X ORDER BY X.Total DESC)"}
- {name: ByRight, body: '#If #CurrentAccessRightName = "Read" #Then WHERE TRUE #Else WHERE Author = &Me #EndIf'}
- {name: Hashes, body: 'WHERE SUBSTRING("a##b#none", 2, 3) = SUBSTRING("##b##", 1, 3) AND SUBSTRING("a##b#none", 5, 9) = "none"'}
- {name: Lenient, parameters: [Field], body: "WHERE NOT #Field = &Me"}
- {name: Loop, body: "#Loop"}
- {name: Unparsable, body: "WHERE ( ( ("}
PrivilegedModule:
- {name: Posting, roles: [Role1], objects: [AccumulationRegister.Stock, Catalog.Customers]}
- {name: Closing, roles: [Role2], objects: ["*"]}
parameters: {Me: ann, MyFirms: [2, 10], Mode: own, Enforce: true}
data:
  Catalog.Users: [{Ref: ann, Description: Ann}, {Ref: bob, Description: Bob}, {Ref: cyd, Description: Cyd}]
  Catalog.Firms:
  - {Ref: 1, Parent: "", Offices: [{City: Oslo}, {City: Rome}]}
  - {Ref: 2, Parent: 1, Offices: [{City: Oslo}]}
  - {Ref: 10, Parent: ""}
  Catalog.Customers: # c4 and c5 are each other's parents
  - {Ref: c1, Description: Alder, Parent: "", Manager: ann, Credit: 100, Firm: 1}
  - {Ref: c2, Description: birch, Parent: c1, Manager: bob, Credit: 50, Firm: 2}
  - {Ref: c3, Description: Cedar, Parent: c2, Manager: null, Credit: null, Firm: 10}
  - {Ref: c4, Description: Ёлка, Parent: c5, Manager: ann, Credit: 0, Firm: 99}
  - {Ref: c5, Description: Fir, Parent: c4, Manager: bob, Credit: 50, Firm: ""}
  Document.Order:
  - {Ref: o1, Customer: c1, Author: ann, Payer: {type: Catalog.Customers, value: c1}, State: Done, Total: 10, Date: 2026-01-10,
     Lines: [{Product: tea, Qty: 1}, {Product: jam, Qty: 2}], Steps: [{Who: bob}]}
  - {Ref: o2, Customer: c2, Author: bob, Payer: {type: Catalog.Users, value: ann}, State: Done, Total: 20, Date: 2026-02-10,
     Lines: [{Product: tea, Qty: 5}], Steps: [{Who: ann}, {Who: bob}]}
  - {Ref: o3, Customer: c1, Author: bob, Payer: {type: String, value: ann}, State: Draft, Total: 30, Date: 2026-02-20}
  - {Ref: o4, Customer: gone, Author: cyd, Payer: {type: Undefined}, State: "", Total: null, Date: 2026-03-01, Lines: [{Product: jam, Qty: null}]}
  - {Ref: o5, Customer: "", Author: ann, Payer: null, State: Draft, Total: 0, Date: 2026-03-05,
     Lines: [{Product: tea, Qty: 3}, {Product: tea, Qty: 3}], Steps: [{Who: ann}]}
  InformationRegister.Shares:
  - {Person: ann, Customer: c2, Level: 1}
  - {Person: ann, Customer: c1, Level: 2}
  - {Person: bob, Customer: c1, Level: 1}
  - {Person: bob, Customer: null, Level: 3}
  InformationRegister.Prices:
  - {Period: 2026-01-01, Product: tea, Price: 10, Draft: false}
  - {Period: 2026-02-01, Product: tea, Price: 12, Draft: true}
  - {Period: 2026-03-01, Product: tea, Price: 15, Draft: false}
  - {Period: 2026-02-01, Product: jam, Price: 7, Draft: false}
  AccumulationRegister.Stock:
  - {Period: 2026-01-01, RecordType: Receipt, Depot: east, Product: tea, Qty: 10}
  - {Period: 2026-01-05, RecordType: Expense, Depot: east, Product: tea, Qty: 3}
  - {Period: 2026-01-05, RecordType: Receipt, Depot: east, Product: jam, Qty: 4}
  - {Period: 2026-01-02, RecordType: Receipt, Depot: west, Product: tea, Qty: 5}
  - {Period: 2026-01-10, RecordType: Expense, Depot: west, Product: tea, Qty: 2}
