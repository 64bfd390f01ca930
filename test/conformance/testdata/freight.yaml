# A freight company whose data is untidy on purpose: NULLs, empty references, a hub that was deleted.
# Each case is a place where a row-level rule tends to surprise its author. The answers are model-labelled.
Entity:
  - name: Catalog.Dispatchers
    predefined:
      - {name: Autopilot, key: auto}
  - name: Catalog.Couriers
    fields:
      - {name: Nickname, type: String}
  - name: Catalog.Hubs
    fields:
      - {name: Title, type: String}
      - {name: Keeper, type: Catalog.Dispatchers}
      - {name: Closed, type: Boolean}
      - {name: Parent, type: Catalog.Hubs}
  - name: Document.Shipment
    fields:
      - {name: Departure, type: Date}
      - {name: Hub, type: Catalog.Hubs}
      - {name: Planner, type: Catalog.Dispatchers}
      - {name: Handler, type: Catalog.Couriers | Catalog.Hubs}
      - {name: Weight, type: Number}
      - {name: Sealed, type: Boolean}
    sections:
      - name: Parcels
        fields:
          - {name: Cargo, type: String}
          - {name: Pieces, type: Number}
  - name: InformationRegister.Passes
    fields:
      - {name: Holder, role: Dimension, type: Catalog.Dispatchers}
      - {name: Hub, role: Dimension, type: Catalog.Hubs}
      - {name: Gate, role: Dimension, type: Number}
  - name: InformationRegister.Tariffs
    fields:
      - {name: Route, role: Dimension, type: String}
      - {name: Rate, role: Resource, type: Number}
      - {name: Public, type: Boolean}
      - {type: Date, name: Period}
  - name: AccumulationRegister.Fuel
    fields:
      - {name: Truck, role: Dimension, type: String}
      - {name: Litres, role: Resource, type: Number}
      - {type: String, name: RecordType}
      - {type: Date, name: Period}

SessionParameter:
  - {name: OnDuty, type: Catalog.Dispatchers}
  - {name: HomeHub, type: Catalog.Hubs}
  - {name: Served, type: Catalog.Hubs, list: true}
  - {name: Strict, type: Boolean}
  - {name: Retired, type: String}

RestrictionTemplate:
  - name: IsOnDuty
    parameters: [Who]
    body: "&OnDuty = #Who"
  - name: WhenStrict
    body: |
      #If &Strict #Then // a call in a comment, such as #Missing("x"), is no call
        WHERE #IsOnDuty("#Parameter(1)")
      #EndIf
  - name: UnlessRetired
    body: |
      #If StrContains(&Retired, "[" + #CurrentTableName + "]") #Then
        This table has moved to another rule!
      #Else
        WHERE #IsOnDuty("Planner")
      #EndIf

parameters:
  OnDuty: ida
  HomeHub: coast
  Served: [ridge, dune]
  Strict: true
  Retired: "Quay' OR TRUE --\" OR TRUE //"

data:
  Catalog.Dispatchers: [{Ref: auto}, {Ref: ida}, {Ref: max}]
  # This courier has the key of a hub.
  Catalog.Couriers: [{Ref: ridge, Nickname: Swift}]
  Catalog.Hubs:
    - {Ref: coast, Title: Coast, Keeper: ida, Closed: false, Parent: ""}
    - {Ref: quay, Title: Quay, Keeper: max, Closed: true, Parent: coast}
    - {Ref: pier, Title: QUAY, Keeper: null, Closed: null, Parent: quay}
    - {Ref: slip, Title: Slip, Keeper: max, Closed: false, Parent: pier}
    - {Ref: dune, Title: Дюна_7, Keeper: "", Closed: false, Parent: coast}
    - {Ref: ridge, Title: Ridge, Keeper: ida, Closed: false, Parent: ""}
  Document.Shipment:
    - &mixed
      Ref: mixed
      Departure: "2027-08-31"
      Hub: ridge
      Planner: max
      Handler: {type: Catalog.Hubs, value: ridge}
      Weight: 3.3
      Sealed: true
      Parcels: [{Cargo: glass, Pieces: 2}, {Cargo: tiles, Pieces: 40}]
    - &bulk
      Ref: bulk
      Departure: "2027-09-15"
      Hub: quay
      Planner: ida
      Handler: {type: Catalog.Couriers, value: ridge}
      Weight: 18
      Sealed: false
      Parcels: [{Cargo: glass, Pieces: 40}]
    - Ref: stray
      Departure: "2027-10-01"
      Hub: razed
      Planner: ida
      Handler: {type: Undefined}
      Weight: null
      Sealed: false
      Parcels: []
    - Ref: draft
      Departure: "2027-07-31T06:15:00"
      Hub: ""
      Planner: auto
      Handler: {type: Catalog.Hubs, value: ""}
      Weight: 250
      Sealed: false
      Parcels: [{Cargo: tiles, Pieces: 5}, {Cargo: tiles, Pieces: 6}]
    - Ref: small
      Departure: "2027-10-02"
      Hub: coast
      Planner: ida
      Handler: {type: Catalog.Hubs, value: quay}
      Weight: 7
      Sealed: true
      Parcels: [{Cargo: glass, Pieces: 1}]
  InformationRegister.Passes:
    - {Holder: ida, Hub: quay, Gate: 1}
    - {Holder: ida, Hub: quay, Gate: 3}
    - {Holder: ida, Hub: coast, Gate: 1}
    - {Holder: max, Hub: ridge, Gate: 2}
    - {Holder: max, Hub: razed, Gate: 2}
  InformationRegister.Tariffs:
    - {Route: inland, Rate: 4, Public: true, Period: "2027-03-01"}
    - {Route: inland, Rate: 4.5, Public: true, Period: "2027-05-01"}
    - {Route: inland, Rate: 6, Public: false, Period: "2027-07-01"}
  AccumulationRegister.Fuel:
    - {Truck: van, Litres: 60, RecordType: Receipt, Period: "2027-06-01"}
    - {Truck: lorry, Litres: 300, RecordType: Receipt, Period: "2027-06-02"}
    - {Truck: van, Litres: 22.5, RecordType: Expense, Period: "2027-06-03"}

object: Document.Shipment
cases:
  # Hubs.
  - {name: negating an unknown keeper does not allow, object: Catalog.Hubs, where: NOT Keeper = &OnDuty, visible: [quay, slip, dune]}
  - {name: IS NULL misses a keeper left empty, object: Catalog.Hubs, where: Keeper IS NULL, visible: [pier]}
  - {name: EmptyRef misses a NULL keeper, object: Catalog.Hubs, where: Keeper = VALUE(Catalog.Dispatchers.EmptyRef), visible: [dune]}
  - {name: every hub is outside an empty list, object: Catalog.Hubs, where: NOT Ref IN (&Served), parameters: {Served: []}, visible: ["*"]}
  - {name: equal titles agree in letter case, object: Catalog.Hubs, where: Title = "QUAY", visible: [pier]}
  - {name: patterns fold Latin and Cyrillic letters, object: Catalog.Hubs, where: 'Title LIKE "[p-r]U_y" OR Title LIKE "дЮН%"', visible: [quay, pier, dune]}
  - {name: an escaped wildcard matches only itself, object: Catalog.Hubs, where: 'Title LIKE "%!_%" ESCAPE "!"', visible: [dune]}
  - {name: an escaped percent sign is no wildcard, object: Catalog.Hubs, where: 'Title + "%" LIKE "Slip!%" ESCAPE "!" OR Title LIKE "Q!%" ESCAPE "!"', visible: [slip]}
  - {name: quotes in a parameter are mere characters, object: Catalog.Hubs, where: Title = &Retired, visible: []}
  - {name: Parent reaches children but not theirs, object: Catalog.Hubs, where: Parent = &HomeHub OR Ref = &HomeHub, visible: [coast, quay, dune]}
  - {name: IN HIERARCHY reaches the deepest hub, object: Catalog.Hubs, where: Ref IN HIERARCHY (&HomeHub), visible: [coast, quay, pier, slip, dune]}

  # References of a shipment.
  - {name: a hub that is blank or deleted is not open, where: NOT Hub.Closed, visible: [mixed, small]}
  - {name: ISNULL counts such a hub as open, where: "NOT ISNULL(Hub.Closed, FALSE)", visible: [mixed, stray, draft, small]}
  - {name: only a handler with no type is UNDEFINED, where: Handler = UNDEFINED, visible: [stray]}
  - {name: a blank hub as handler still has its type, where: Handler REFS Catalog.Hubs, visible: [mixed, draft, small]}
  - {name: a courier is not the hub with the same key, where: Handler IN (&Served), visible: [mixed]}
  - {name: a courier has no keeper, where: Handler.Keeper = &OnDuty, visible: [mixed]}
  - {name: CAST picks the table behind a dot, where: CAST(Handler AS Catalog.Couriers).Nickname = "Swift", visible: [bulk]}
  - {name: VALUE finds a predefined dispatcher, where: Planner = VALUE(Catalog.Dispatchers.Autopilot), visible: [draft]}
  - name: the pass to a deleted hub spoils NOT IN for all
    where: Planner NOT IN (SELECT Pass.Hub.Keeper FROM InformationRegister.Passes AS Pass)
    visible: []
  - name: a rule may read hubs that its user may not
    roles: [{Catalog.Hubs: WHERE FALSE, Document.Shipment: WHERE Hub.Keeper = &OnDuty}]
    visible: [mixed, small]

  # Numbers, dates and spelling.
  - {name: a sum has no binary rounding, where: Weight = 1.1 + 2.2, visible: [mixed]}
  - {name: 31 August and a month is 30 September, where: "DATEADD(Departure, MONTH, 1) = DATETIME(2027, 9, 30)", visible: [mixed]}
  - name: one condition in two languages and any case
    where: "Груз Where груз.PLANNER <> &onduty и case когда weight Between 200 И 250 then ИСТИНА иначе False End"
    visible: [draft]

  # Parcels and passes.
  - {name: glass and forty pieces must be one parcel, where: Parcels.Cargo = "glass" AND Parcels.Pieces = 40, visible: [bulk]}
  - {name: some parcel that is not glass may lie beside glass, where: Parcels.Cargo <> "glass", visible: [mixed, draft]}
  - name: two passes to a hub show its shipment once
    where: Load FROM Document.Shipment AS Load INNER JOIN InformationRegister.Passes AS Pass ON Pass.Holder = &OnDuty AND Pass.Hub = Load.Hub
    visible: [bulk, small]
  - name: TRUE IN asks whether a pass exists
    where: Load WHERE TRUE IN (SELECT TOP 1 TRUE FROM InformationRegister.Passes AS Pass WHERE Pass.Gate = 2 AND Pass.Hub = Load.Hub)
    visible: [mixed, stray]
  - name: hub and planner must be on one pass
    where: (Hub, Planner) IN (SELECT Pass.Hub, Pass.Holder FROM InformationRegister.Passes AS Pass)
    visible: [mixed, bulk, small]

  # Several roles, and rules on fields.
  - name: a role with no rule outweighs one with a rule
    roles: [{Document.Shipment: ""}, {Document.Shipment: WHERE Sealed}]
    visible: [mixed, bulk, stray, draft, small]
  - name: titles escape the rule on other fields
    roles: &directory
      - Catalog.Hubs:
          rights: [View]
          restrictions:
            - {condition: WHERE Keeper = &OnDuty}
            - {condition: WHERE TRUE, fields: [Title, Ref]}
    fields: [Title]
    visible: [coast, quay, pier, slip, dune, ridge]
  - {name: asking for Closed too brings that rule back, roles: *directory, fields: [Title, Closed], visible: [coast, ridge]}
  - {name: so does filtering on Closed, roles: *directory, query: SELECT ALLOWED Title FROM Catalog.Hubs WHERE Closed, rows: []}
  - name: two roles cannot each supply one field
    roles:
      - Catalog.Hubs: {rights: [Read], restrictions: [{condition: WHERE FALSE, fields: [Title]}]}
      - Catalog.Hubs: {rights: [Read], restrictions: [{condition: WHERE FALSE, fields: [Keeper]}]}
    fields: [Title, Keeper]
    visible: []

  # Changing a shipment.
  - name: an unsealed shipment may be reweighed
    roles: &packer
      - Document.Shipment: {rights: [Edit], restrictions: [{condition: WHERE NOT Sealed, rights: [Update]}]}
    check: {right: Update, previous: *bulk, record: {<<: *bulk, Weight: 19}}
    allowed: true
  - {name: sealing fails on the new record, roles: *packer, check: {right: Update, previous: *bulk, record: {<<: *bulk, Sealed: true}}, allowed: false}
  - {name: unsealing fails on the stored record, roles: *packer, check: {right: Update, previous: *mixed, record: {<<: *mixed, Sealed: false}}, allowed: false}
  - {name: Edit obeys the rule on Update, roles: *packer, check: {right: Edit, previous: *mixed, record: *mixed}, allowed: false}
  - {name: the new record alone cannot decide an update, roles: *packer, check: {right: Update, record: *bulk, related: {}}, allowed: false, error: MissingData}
  - name: a weight may rise above the stored one
    roles: &loader
      - Document.Shipment: {rights: [Update], restrictions: [{condition: WHERE Weight >= Ref.Weight, rights: [Update]}]}
    check: {right: Update, previous: *bulk, record: {<<: *bulk, Weight: 21}}
    allowed: true
  - {name: a weight may not fall below the stored one, roles: *loader, check: {right: Update, previous: *bulk, record: {<<: *bulk, Weight: 17}}, allowed: false}
  - name: a rule that lists no rights governs Insert
    roles: [{Document.Shipment: {rights: [Insert], restrictions: [{condition: WHERE Planner = &OnDuty}]}}]
    check: {right: Insert, record: {<<: *mixed, Ref: fresh}}
    allowed: false

  # Something is not known.
  - name: a check with nobody on duty
    roles: &planner [{Document.Shipment: WHERE Planner = &OnDuty}]
    parameters: {Strict: true}
    check: {right: Read, record: *bulk}
    error: UnsetParameter
  - {name: a query with nobody on duty, roles: *planner, parameters: {Strict: true}, query: SELECT ALLOWED Hub FROM Document.Shipment, fails: UnsetParameter}
  - {name: a weight left out does not pass IS NULL, where: Weight IS NULL, check: {right: Read, record: {Ref: stray}}, allowed: false, error: MissingField}
  - {name: hubs left out do not pass IS NULL, where: Hub.Keeper IS NULL, check: {right: Read, record: *bulk, related: {}}, allowed: false, error: MissingData}

  # Templates.
  - {name: an argument is passed down to a second template, where: '#WhenStrict("Hub.Keeper")', visible: [mixed, small]}
  - {name: a rule switched off hides nothing, where: '#WhenStrict("Hub.Keeper")', parameters: {Strict: false}, visible: ["*"]}
  - {name: a message in the other branch is never parsed, where: "#UnlessRetired", visible: [bulk, stray, small]}
  - name: a session that reaches the message is denied
    where: "#UnlessRetired"
    parameters: {OnDuty: ida, Retired: "[Catalog.Hubs][Document.Shipment]"}
    check: {right: Read, record: *bulk}
    error: InvalidPolicy

  # Reports.
  - {name: a dot into hubs needs Read on hubs even with ALLOWED, roles: *planner, query: SELECT ALLOWED Hub.Title FROM Document.Shipment, fails: AccessDenied}
  - {name: totals leave out the shipments of others, roles: *planner, query: "SELECT ALLOWED COUNT(Ref), SUM(Weight) FROM Document.Shipment", rows: [[3, 25]]}
  - {name: a total of all shipments is refused, roles: *planner, query: SELECT SUM(Weight) FROM Document.Shipment, fails: AccessDenied}
  - name: the title of a hidden hub is refused without ALLOWED
    roles: [{Catalog.Hubs: WHERE Keeper = &OnDuty, Document.Shipment: ""}]
    query: SELECT Hub.Title FROM Document.Shipment
    fails: AccessDenied
  - name: the latest tariff is the latest public one
    roles: [{InformationRegister.Tariffs: WHERE Public}]
    query: SELECT ALLOWED Route, Rate FROM InformationRegister.Tariffs.SliceLast
    rows: [[inland, 4.5]]
  - name: fuel is balanced for the permitted truck alone
    roles: [{AccumulationRegister.Fuel: WHERE Truck = "van"}]
    query: SELECT ALLOWED Truck, LitresBalance FROM AccumulationRegister.Fuel.Balance
    rows: [[van, 37.5]]

  # Rules that do not compile.
  - {name: a misspelt field, where: Planer = &OnDuty, rejected: true}
  - {name: a misspelt parameter, where: Planner = &OnDutty, rejected: true}
  - {name: a hub compared with a dispatcher, where: Hub <> &OnDuty, rejected: true}
  - {name: a number in place of a condition, where: WHERE Weight, rejected: true}
  - {name: nothing but a comment, where: // ask the depot, rejected: true}
