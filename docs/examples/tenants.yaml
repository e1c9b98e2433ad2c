format: 2
name: Tenants
note: Members of a tenant read its orders, and its admins change them, within limits.

people: {module: Person, name: name, active: [left, is_not, true]}

roles:
  Agent: {held_when: [title, is, Agent]}
  Auditor: {}

users:
  ivo: {roles: [Auditor], until: {"role:Auditor": 2027-01-31}}

modules:
  Person:
    fields: {name: text, title: text, left: boolean, limit: number}
  Tenant:
    fields:
      name: text
      members: {type: ref, to: Member, inverse: tenant}
  Member:
    fields: {tenant: {type: ref, to: Tenant}, person: user, role: text}
  Order:
    fields: {status: text, amount: number, tenant: {type: ref, to: Tenant}}
    rules:
      grants:
        read: [{when: [tenant.members.person, is, $user]}, {who: ["role:Auditor"]}]
        update: [{when: [tenant.members, some, {all: [[person, is, $user], [role, is, admin]]}]}]
    guards:
      - {check: after, fields: [amount], who: ["role:Agent"], unless: [amount, <=, $user.limit], message: Over your limit.}
      - {check: after, fields: [status], actions: [update], unless: [$old.status, is_not, closed], message: Closed is final.}
      - {check: after, fields: [tenant], actions: [update], unless: false, message: An order stays with its tenant.}
  Line:
    fields: {price: number, order: {type: ref, to: Order}}
    rules:
      grants:
        read: [{when: [order, allows, read]}]

records:
  Person:
    ana: {name: Ana Teles, title: Agent, limit: 1000}
    ben: {name: Ben Okoro}
    ivo: {name: Ivo Marsh}
  Tenant:
    north: {name: Northwind}
    south: {name: Southbank}
  Member:
    m1: {tenant: north, person: ana, role: admin}
    m2: {tenant: north, person: ben, role: viewer}
  Order:
    o1: {status: open, amount: 400, tenant: north}
    o2: {status: closed, amount: 90, tenant: north}
    o3: {status: open, amount: 700, tenant: south}
  Line:
    l1: {price: 400, order: o1}
