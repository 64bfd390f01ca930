data: ../data.json
sessions:
  admin: {roles: [Administrator]}
tests:
- name: an administrator may edit any invoice
  session: admin
  object: Document.Invoice
  right: Edit
  visible: [inv-1, inv-2, inv-3, inv-4]

- name: but delete none
  session: admin
  object: Document.Invoice
  right: InteractiveDelete
  visible: []
