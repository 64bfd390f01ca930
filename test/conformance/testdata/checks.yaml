# Roles, fields, writes, gaps, modules, session parameters and templates. Model-labelled.
model: trade.yaml
object: Document.Order
cases:
# Roles and fields
- {name: no role, roles: [], check: {right: Read, record: {Ref: o1}}, allowed: false}
- {name: equal conditions, roles: [{Document.Order: Author = &Me}, {Document.Order: Author = &Me}, {Document.Order: Total = 20}], visible: [o1, o2, o5]}
- {name: a role that is NULL does not hold back another, roles: [{Document.Order: Total > 15}, {Document.Order: Author = VALUE(Catalog.Users.Robot)}], visible: [o2, o3, o4]}
- {name: each role has its own line, roles: [{Document.Order: Lines.Qty = 2}, {Document.Order: Lines.Qty = 5}], visible: [o1, o2]}
- name: a revoke acts inside its own role
  roles: [{Document.Order: {rights: ["*"], revoke: [Read]}}, {Document.Order: Author = &Me}]
  visible: [o1, o5]
- name: a restriction holds for rights that a wildcard gave
  roles: [{"*": {rights: ["*"]}, Document.Order: {rights: [Read], restrictions: [{condition: Author = &Me}]}}]
  check: {right: Delete, record: {Ref: o2, Author: bob}}
  allowed: false
- name: a field that no rule names is free
  roles: &totals [{Document.Order: {rights: [Read], restrictions: [{fields: [Total], condition: Author = &Me}]}}]
  fields: [Date]
  visible: [o1, o2, o3, o4, o5]
- {name: a named field hides the record, roles: *totals, fields: [Date, Total], visible: [o1, o5]}
- {name: no fields means all fields, roles: *totals, check: {right: Read, record: {Ref: o2, Author: bob}}, allowed: false}
- {name: an unknown field, roles: *totals, check: {right: Read, fields: [Totl], record: {Ref: o2, Author: bob}}, fails: UnknownName}
- name: each field rule has its own line
  roles: [{Document.Order: {rights: [Read], restrictions: [{fields: [Total], condition: Lines.Qty = 1}, {condition: Lines.Qty = 2}]}}]
  fields: [Total]
  visible: [o1]
- name: one field under two rules
  roles: [{Document.Order: {rights: [Read], restrictions: [{fields: [Total], condition: "TRUE"}, {fields: [Total, Date], condition: "TRUE"}]}}]
  rejected: true
- name: an invalid restriction denies
  roles: [{Document.Order: Autor = &Me}]
  broken: true
  check: {right: Read, record: {Ref: o1, Author: ann}}
  allowed: false
  error: InvalidPolicy
- {name: an invalid restriction leaves other roles alone, roles: [{Document.Order: Autor = &Me}, {Document.Order: Total = 20}], broken: true, visible: [o2], error: InvalidPolicy}
# Writes
- {name: Read restrictions do not apply to Insert, roles: &readonly [{Document.Order: {rights: [Insert, Update, Delete], restrictions: [{rights: [Read], condition: "FALSE"}]}}], check: {right: Insert, record: {Ref: o9}}, allowed: true}
- {name: nor to Update, roles: *readonly, check: {right: Update, record: {Ref: o1}, previous: {Ref: o1}}, allowed: true}
- {name: nor to Delete, roles: *readonly, check: {right: Delete, record: {Ref: o1}}, allowed: true}
- {name: View follows Read, roles: [{Document.Order: {rights: [View], restrictions: [{rights: [Read], condition: "FALSE"}]}}], check: {right: View, record: {Ref: o1}}, allowed: false}
- name: the two sides of an update may pass in different roles
  roles:
  - &drafts {Document.Order: {rights: [Update], restrictions: [{rights: [Update], condition: State = VALUE(Enum.States.Draft)}]}}
  - {Document.Order: {rights: [Update], restrictions: [{rights: [Update], condition: State = VALUE(Enum.States.Done)}]}}
  check: {right: Update, previous: {Ref: o3, State: Draft}, record: {Ref: o3, State: Done}}
  allowed: true
- {name: but each must pass in some role, roles: [*drafts], check: {right: Update, previous: {Ref: o3, State: Draft}, record: {Ref: o3, State: Done}}, allowed: false}
- {name: on Insert the stored record is NULL, roles: [{Document.Order: {rights: [Insert], restrictions: [{rights: [Insert], condition: Ref.Total IS NULL AND Total = 5}]}}], check: {right: Insert, record: {Ref: o1, Total: 5}}, allowed: true}
- {name: on Delete it is the record, roles: [{Document.Order: {rights: [Delete], restrictions: [{rights: [Delete], condition: Ref.Total = Total}]}}], check: {right: Delete, record: {Ref: o1, Total: 10}}, allowed: true}
- name: the lines of the new record are tested, not the stored ones
  roles: &small [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: Lines.Qty < 3}]}}]
  check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}
  allowed: false
- {name: a new record brings its lines, roles: *small, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 7}, {Qty: 2}]}}, allowed: true}
- name: a new record's references lead into stored data
  roles: &mine [{Document.Order: {rights: [Insert, Update, Delete], restrictions: [{condition: Customer.Manager = &Me}]}}]
  check: {right: Insert, record: {Ref: o9, Customer: c4}}
  allowed: true
- name: the stored lines through Ref
  roles: [{Document.Order: {rights: [Update], restrictions: [{rights: [Update], condition: Ref.Steps.Who = &Me}]}}]
  check: {right: Update, previous: {Ref: o1, Steps: [{Who: bob}]}, record: {Ref: o1, Steps: [{Who: ann}]}}
  allowed: false
# A key loads the stored record
- {name: delete by key, roles: *mine, check: {right: Delete, key: o1}, allowed: true}
- {name: delete another's by key, roles: *mine, check: {right: Delete, key: o2}, allowed: false}
- {name: a key gives the stored side of an update, roles: *mine, check: {right: Update, key: o2, record: {Ref: o2, Customer: c1}}, allowed: false}
- {name: an update by key that passes, roles: *mine, check: {right: Update, key: o1, record: {Ref: o1, Customer: c4}}, allowed: true}
- {name: the new side is still tested, roles: *mine, check: {right: Update, key: o1, record: {Ref: o1, Customer: c2}}, allowed: false}
- {name: a key that is not stored is no record of NULLs, where: Total IS NULL, check: {right: Read, key: o9}, allowed: false, error: MissingData}
- {name: a key of the wrong type, object: Catalog.Firms, where: Ref IN (&MyFirms), check: {right: Read, key: x}, fails: BadRequest}
# Gaps
- {name: an unset parameter counts though TRUE comes first, where: TRUE OR &Unset = "", check: {right: Read, record: {Ref: o1}}, allowed: false, error: UnsetParameter}
- {name: so does an absent field, where: Author = &Me OR Total = 1, check: {right: Read, record: {Author: ann}}, allowed: false, error: MissingField}
- {name: so does an absent table, where: Author = &Me OR Customer.Credit = 1, check: {right: Read, record: {Author: ann, Customer: ""}, related: {}}, allowed: false, error: MissingData}
- {name: an absent section is not an empty one, where: Lines.Qty IS NULL, check: {right: Read, record: {Ref: o3}}, allowed: false, error: MissingField}
- {name: a field absent from one line, where: Lines.Qty = 1, check: {right: Read, record: {Lines: [{Qty: 1}, {}]}}, allowed: false, error: MissingField}
- {name: a field absent from a related record, where: Customer.Credit IS NULL, check: {right: Read, record: {Customer: c1}, related: {Catalog.Customers: [{Ref: c1}]}}, allowed: false, error: MissingField}
- {name: a related table is complete, where: Customer.Credit IS NULL, check: {right: Read, record: {Customer: c1}, related: {Catalog.Customers: []}}, allowed: true}
- {name: other roles still count, roles: [{Document.Order: '&Unset = ""'}, {Document.Order: Author = &Me}], visible: [o1, o5], error: UnsetParameter}
- {name: no record and a restricted right, where: Author = &Me, check: {right: Read}, allowed: false, error: MissingData}
- {name: no record and a free right, roles: [{Document.Order: ""}], check: {right: Read}, allowed: true}
- {name: an unknown object, check: {object: Document.Ordr, right: Read}, fails: UnknownName}
- {name: a right that the kind lacks, check: {object: Catalog.Users, right: Posting}, fails: UnknownName}
- {name: a value of the wrong type, where: Total > 0, check: {right: Read, record: {Total: many}}, fails: BadRequest}
- {name: a parameter of the wrong type, where: Total > &Limit, parameters: {Limit: many}, check: {right: Read, record: {Total: 1}}, fails: BadRequest}
# Modules
- {name: a module lifts restrictions, roles: &closed [{Catalog.Customers: "FALSE", Document.Order: Author = &Me}], check: {object: Catalog.Customers, right: Read, record: {Ref: c1}, module: Posting}, allowed: true}
- {name: other objects are checked as usual, roles: *closed, check: {right: Read, record: {Author: bob}, module: Posting}, allowed: false}
- {name: and may pass as usual, roles: *closed, check: {right: Read, record: {Author: ann}, module: Posting}, allowed: true}
- {name: a module of another role denies even what is granted, roles: *closed, check: {right: Read, record: {Author: ann}, module: Closing}, allowed: false}
- {name: a query under a module, roles: *closed, query: "SELECT ALLOWED Ref, Customer.Credit FROM Document.Order", with: {module: Posting}, rows: [[o1, 100], [o5, null]]}
- {name: a query under a module of another role, roles: *closed, query: SELECT ALLOWED Ref FROM Document.Order, with: {module: Closing}, fails: AccessDenied}
# Session parameters
- {name: a default, where: Total > &Limit, visible: [o2, o3]}
- {name: the caller outranks a default, where: Total > &Limit, parameters: {Limit: 25}, visible: [o3]}
- {name: a query, where: Customer IN (&MyCustomers), needsDatabase: true, visible: [o1, o3]}
- {name: the caller outranks a query, where: Customer IN (&MyCustomers), parameters: {MyCustomers: [c2]}, visible: [o2]}
- {name: a query on a query, where: Ref IN (&TheirOrders), parameters: {Me: bob}, needsDatabase: true, visible: [o2]}
- {name: a query for one value, where: Author.Description = &MyName, needsDatabase: true, visible: [o1, o5]}
- {name: a query is free of restrictions, roles: [{Document.Order: Customer IN (&MyCustomers), Catalog.Customers: "FALSE"}], needsDatabase: true, visible: [o1, o3]}
- {name: a query that needs an unset parameter, where: NOT Customer IN (&MyCustomers), parameters: {}, needsDatabase: true, check: {right: Read, record: {Customer: c1}}, allowed: false, error: UnsetParameter}
- {name: a query with nothing to read, where: NOT Customer IN (&MyCustomers), check: {right: Read, record: {Customer: c1}, related: {}}, allowed: false, error: MissingData}
# Templates
- {where: 'WHERE #Own("Author") OR #Own("Customer.Manager")', visible: [o1, o3, o5]}
- {where: '#OwnOf("Steps.Who")', visible: [o2, o5]}
- {name: an argument that is not given is empty, where: '#Both("Total > 10")', visible: [o2, o3]}
- {name: arguments span lines and lose their quotes, where: "#Both(\"Total > 0\n AND\", \"Lines.Product = \"\"jam\"\"\")", visible: [o1]}
- {where: '#Русский("Author")', visible: [o1, o5]}
- {name: substitution inside a string, object: Catalog.Customers, where: '#Named("Fir")', visible: [c5]}
- {where: Customer IN (#Shared), visible: [o1, o2, o3]}
- {where: "#Largest", visible: [o3]}
- {where: "#Hashes", visible: [o1, o2, o3, o4, o5]}
- {name: the name of the right on a read, roles: &byright [{Document.Order: {rights: [Delete], restrictions: [{condition: "#ByRight"}]}}], visible: [o1, o2, o3, o4, o5]}
- {name: the name of the right on a write, roles: *byright, check: {right: Delete, record: {Author: bob}}, allowed: false}
- {name: types that never match are unequal in a template, where: '#Lenient("Customer")', visible: [o1, o2, o3, o4, o5]}
- {where: "#Loop", rejected: true}
- {where: "#Unparsable", rejected: true}
- {where: "#Unknown", rejected: true}
# The preprocessor
- name: the first branch that holds
  where: &modes 'WHERE #If &Mode = "all" #Then TRUE #ElseIf &Mode + "!" = "own!" #Then Author = &Me #ElsIf &Mode <> "" #Then Total = 20 #Else FALSE #EndIf'
  visible: [o1, o5]
- {name: a later branch, where: *modes, parameters: {Mode: other}, visible: [o2]}
- {name: the last branch, where: *modes, parameters: {Mode: ""}, visible: []}
- {name: nested and in Russian, where: 'ГДЕ Total > 0 #Если &Enforce #Тогда #Если НЕ СтрСодержит(&Mode, "w") #Тогда И ЛОЖЬ #Иначе И Author = &Me #КонецЕсли #КонецЕсли', visible: [o1]}
- {name: a parameter that is not reached need not be set, where: '#If &Enforce OR &Unset = "" #Then Author = &Me #Else &Unset = "" #EndIf', visible: [o1, o5]}
- {name: one that is reached must be, where: '#If &Unset = "x" #Then FALSE #EndIf', check: {right: Read, record: {}}, allowed: false, error: UnsetParameter}
- {where: '#If &Me = Value(Catalog.Users.EmptyRef) #Then FALSE #Else Author = &Me #EndIf', visible: [o1, o5]}
- {name: a value never becomes text, where: "Payer = &Mode", parameters: {Mode: '" OR TRUE #EndIf //'}, visible: []}
- {name: every variant fails, where: "#If &Enforce #Then not a condition #Else nor is this one #EndIf", rejected: true}
- {name: an If with no end, where: "#If &Enforce #Then TRUE", rejected: true}
