format: 1
name: Suppliers
roles:
  Clerk: {access: {modules: {Order: Staff, Supplier: false}}}
users:
  ana: {name: Ana, roles: [Clerk]}
  ben: {name: Ben}
modules:
  Order:
    fields:
      supplier: {type: ref, to: Supplier, profile: Picker}
    profiles:
      Staff: {allow: {read: true}, field_defaults: [read]}
  Supplier:
    fields: {name: text, bank_account: text}
    profiles:
      Picker: {allow: {read: true}, field_defaults: [read]}
records:
  Supplier:
    s1: {name: Acme, bank_account: PT50}
