format: 1
name: Orders
note: Clerks see the orders of their own region, without the margin. Managers see everything.

roles:
  Clerk: {}
  Manager: {}

users:
  ana: {roles: [Clerk], attributes: {region: north}}
  ben: {roles: [Clerk], attributes: {region: south}}
  cleo: {roles: [Manager]}

modules:
  Order:
    fields: {title: text, region: text, margin: number}
    storage: {table: orders}
    rules:
      administrators: [Manager]
      grants:
        read:
          - {who: ["role:Clerk"], same_value: {user: region, record: region}}
      fields:
        margin: {mode: hidden}
