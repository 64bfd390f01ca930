# What a write's restriction finds by the key of the record: its new lines and its new parent. Model-labelled.
model: trade.yaml
object: Document.Order
cases:
- name: NOT EXISTS admits small new lines
  roles: &none [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "T WHERE NOT EXISTS (SELECT 1 FROM Document.Order.Lines AS L WHERE L.Ref = T.Ref AND L.Qty > 2)"}]}}]
  check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 2}]}}
  allowed: true
- {name: NOT EXISTS sees a large new line, roles: *none, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 7}]}}, allowed: false}
- {name: NOT EXISTS sees a line that grew, roles: *none, check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}, allowed: false}
- {name: NOT EXISTS sees a large stored line, roles: *none, check: {right: Update, key: o2, record: {Ref: o2, Lines: [{Qty: 1}]}}, allowed: false}
- {name: NOT EXISTS admits a small change, roles: *none, check: {right: Update, key: o1, record: {Ref: o1, Lines: [{Qty: 2}]}}, allowed: true}
- name: NOT IN admits small new lines
  roles: &outside [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "Ref NOT IN (SELECT L.Ref FROM Document.Order.Lines AS L WHERE L.Qty > 2)"}]}}]
  check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 2}]}}
  allowed: true
- {name: NOT IN sees a large new line, roles: *outside, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 7}]}}, allowed: false}
- {name: NOT IN sees a line that grew, roles: *outside, check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}, allowed: false}
- {name: NOT IN sees a large stored line, roles: *outside, check: {right: Update, key: o2, record: {Ref: o2, Lines: [{Qty: 1}]}}, allowed: false}
- {name: NOT IN admits a small change, roles: *outside, check: {right: Update, key: o1, record: {Ref: o1, Lines: [{Qty: 2}]}}, allowed: true}
- name: IN over groups admits small new lines
  roles: &grouped [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "Ref IN (SELECT L.Ref FROM Document.Order.Lines AS L GROUP BY L.Ref HAVING MAX(L.Qty) <= 2)"}]}}]
  check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 2}]}}
  allowed: true
- {name: IN over groups sees a large new line, roles: *grouped, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 7}]}}, allowed: false}
- {name: IN over groups sees a line that grew, roles: *grouped, check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}, allowed: false}
- {name: IN over groups sees a large stored line, roles: *grouped, check: {right: Update, key: o2, record: {Ref: o2, Lines: [{Qty: 1}]}}, allowed: false}
- {name: IN over groups admits a small change, roles: *grouped, check: {right: Update, key: o1, record: {Ref: o1, Lines: [{Qty: 2}]}}, allowed: true}
- name: a left join admits small new lines
  roles: &joined [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "T FROM T LEFT JOIN Document.Order.Lines AS L ON T.Ref = L.Ref AND L.Qty > 2 WHERE L.Ref IS NULL"}]}}]
  check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 2}]}}
  allowed: true
- {name: a left join sees a large new line, roles: *joined, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 7}]}}, allowed: false}
- {name: a left join sees a line that grew, roles: *joined, check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}, allowed: false}
- {name: a left join sees a large stored line, roles: *joined, check: {right: Update, key: o2, record: {Ref: o2, Lines: [{Qty: 1}]}}, allowed: false}
- {name: a left join admits a small change, roles: *joined, check: {right: Update, key: o1, record: {Ref: o1, Lines: [{Qty: 2}]}}, allowed: true}
- name: a joined total admits small new lines
  roles: &total [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "T FROM T JOIN (SELECT L.Ref AS R, MAX(L.Qty) AS Most FROM Document.Order.Lines AS L GROUP BY L.Ref) AS X ON X.R = T.Ref WHERE X.Most <= 2"}]}}]
  check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 2}]}}
  allowed: true
- {name: a joined total sees a large new line, roles: *total, check: {right: Insert, record: {Ref: o9, Lines: [{Qty: 1}, {Qty: 7}]}}, allowed: false}
- {name: a joined total sees a line that grew, roles: *total, check: {right: Update, previous: {Ref: o1, Lines: [{Qty: 1}]}, record: {Ref: o1, Lines: [{Qty: 7}]}}, allowed: false}
- {name: a joined total sees a large stored line, roles: *total, check: {right: Update, key: o2, record: {Ref: o2, Lines: [{Qty: 1}]}}, allowed: false}
- {name: a joined total admits a small change, roles: *total, check: {right: Update, key: o1, record: {Ref: o1, Lines: [{Qty: 2}]}}, allowed: true}
- {name: lines count before there is a key, roles: *none, check: {right: Insert, record: {Ref: null, Lines: [{Qty: 7}]}}, allowed: false}
- {name: a line cannot name another owner, roles: *outside, check: {right: Insert, record: {Ref: o9, Lines: [{Ref: o8, Qty: 7}]}}, allowed: false}
- {name: lines left out are not no lines, roles: *none, check: {right: Insert, record: {Ref: o9}}, allowed: false, error: MissingField}
- name: the lines of other records are the stored ones
  roles: [{Document.Order: {rights: [Insert, Update], restrictions: [{condition: "T WHERE EXISTS (SELECT 1 FROM Document.Order.Lines AS L WHERE L.Ref <> T.Ref AND L.Qty = 5)"}]}}]
  check: {right: Insert, record: {Ref: o9}}
  allowed: true
- name: a new item is placed by its parent
  roles: &tree [{Catalog.Firms: {rights: [Insert, Update], restrictions: [{condition: "Ref IN HIERARCHY (&MyFirms)"}]}}]
  parameters: &first {MyFirms: [1]}
  check: {right: Insert, record: {Ref: 3, Parent: 2}}
  allowed: true
- {name: a new item in another tree, roles: *tree, parameters: *first, check: {right: Insert, record: {Ref: 3, Parent: 10}}, allowed: false}
- {name: a move within the tree, roles: *tree, parameters: {MyFirms: [1, 10]}, check: {right: Update, key: 2, record: {Ref: 2, Parent: 10}}, allowed: true}
- {name: a move out of the tree, roles: *tree, parameters: *first, check: {right: Update, previous: {Ref: 2, Parent: 1}, record: {Ref: 2, Parent: 10}}, allowed: false}
- {name: a root may move anywhere, roles: *tree, check: {right: Update, previous: {Ref: 2, Parent: 1}, record: {Ref: 2, Parent: ""}}, allowed: true}
- {name: a parent left out, roles: *tree, check: {right: Insert, record: {Ref: 3}}, allowed: false, error: MissingField}
- name: a NULL parent is outside every tree
  roles: [{Catalog.Firms: {rights: [Insert, Update], restrictions: [{condition: "Ref NOT IN HIERARCHY (&MyFirms)"}]}}]
  check: {right: Insert, record: {Ref: 3, Parent: null}}
  allowed: true
# A record that does not change gets the same answer from a filter as from a check.
- {name: rows to update by NOT EXISTS, roles: *none, right: Update, visible: [o1, o3, o4]}
- {name: rows to update by NOT IN, roles: *outside, right: Update, visible: [o1, o3, o4]}
- {name: rows to update by IN over groups, roles: *grouped, right: Update, visible: [o1]}
- {name: rows to update by a left join, roles: *joined, right: Update, visible: [o1, o3, o4]}
- {name: rows to update by a joined total, roles: *total, right: Update, visible: [o1]}
- {name: rows to update in a tree, roles: *tree, parameters: *first, right: Update, visible: ["1", "2"]}
- name: lines stay with their owner under a full join
  roles:
  - Document.Order:
      rights: [Update]
      restrictions:
      - condition: >
          T WHERE EXISTS (SELECT 1 FROM Catalog.Users AS U JOIN Document.Order.Lines AS L ON L.Ref = T.Ref
          FULL JOIN Catalog.Firms AS F ON FALSE WHERE L.Qty = 5)
  right: Update
  visible: [o2]
