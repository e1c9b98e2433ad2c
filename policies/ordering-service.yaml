format: 2
name: Ordering Service
note: One application for several companies. People and memberships are records, and an order goes from draft to approval.
time_zone: Europe/Dublin

# Each Person record is a user, so someone who signs up needs no change here.
people: {module: Person, name: name, active: [suspended, is_not, true]}

# These two work across all companies. What someone is within one company is the Role on their Member record.
roles:
  Support:
    note: The service's own staff. They set companies up, and see no orders.
    held_when: [staff, is, true]
  Auditor:
    note: Reads every approved order, and changes nothing.

users:
  ivo: {roles: [Auditor], until: {"role:Auditor": 2035-12-31}}

modules:
  Order:
    note: Members read their company's orders. Buyers draft them, and an approver who did not draft one decides on it.
    fields:
      title: text
      company: {type: ref, to: Company}
      status: {type: text, options: [Draft, Submitted, Approved, Rejected]}
      placed_by: user
      lines: {type: ref, to: Line, inverse: order}
    creator: placed_by
    guards:
      - {check: after, fields: [company], actions: [update], unless: false, message: An order stays with its company.}
      - {check: after, fields: [status], actions: [create], unless: [status, is, Draft], message: A new order is a draft.}
      - {check: after, actions: [create], unless: [status, is_set], message: A new order needs a status.}
      - check: after
        fields: [status]
        actions: [update]
        unless:
          any:
            - all: [[$old.status, is, Draft], [status, is, Submitted]]
            - all: [[$old.status, is, Submitted], [status, in, [Approved, Rejected]]]
        message: A draft is submitted, and then approved or rejected.
      - check: after
        fields: [title]
        actions: [update]
        unless: [$old.status, is, Draft]
        message: Only a draft can be renamed.
    rules:
      grants:
        read:
          - when: [company.members.person, is, $user]
          - {who: ["role:Auditor"], when: [status, is, Approved]}
        # With `some`, the person and the role must be on the same membership.
        create:
          - when: [company.members, some, {all: [[person, is, $user], [role, is, Buyer]]}]
        update:
          - when:
              all:
                - [status, is, Draft]
                - [company.members, some, {all: [[person, is, $user], [role, is, Buyer]]}]
          - when:
              all:
                - [status, is, Submitted]
                - [placed_by, is_not, $user]
                - [company.members, some, {all: [[person, is, $user], [role, is, Approver]]}]
        delete:
          - when: {all: [[status, is, Draft], [placed_by, is, $user], [company.members.person, is, $user]]}

  Line:
    note: A line follows its order. Whoever may read or edit the one may read or edit the other, while it is a draft.
    fields:
      item: text
      order: {type: ref, to: Order}
      quantity: number
      price: {type: number, note: In euros.}
    guards:
      - check: both
        actions: [create, update, delete]
        unless: {all: [[order, allows, update], [order.status, is, Draft]]}
        message: Lines change only on a draft that you may edit.
    rules:
      grants:
        read: [{when: [order, allows, read]}]
        create: [{when: [order, allows, read]}]
        update: [{when: [order, allows, read]}]
        delete: [{when: [order, allows, read]}]

  Company:
    note: A customer of the service. Its members see nothing of any other.
    fields:
      name: text
      members: {type: ref, to: Member, inverse: company}
    rules:
      grants:
        read: [{when: [members.person, is, $user]}]
        update: [{when: [members, some, {all: [[person, is, $user], [role, is, Admin]]}]}]
      permissions:
        "role:Support": [read, create, update]
        "role:Auditor": [read]

  Member:
    note: One person's role in one company. Its admins manage these, but nobody manages their own.
    fields:
      company: {type: ref, to: Company}
      person: user
      role: {type: text, options: [Admin, Buyer, Approver]}
    guards:
      - check: both
        actions: [create, update, delete]
        unless: [person, is_not, $user]
        message: Nobody changes their own membership.
      - check: after
        fields: [company, person]
        actions: [update]
        unless: false
        message: Remove this membership, and add another.
    rules:
      grants:
        read: [{when: [company, allows, read]}]
        create: [{when: [company, allows, update]}]
        update: [{when: [company, allows, update]}]
        delete: [{when: [company, allows, update]}]

  Person:
    note: People see those with whom they share a company, and edit their own name.
    fields:
      name: text
      staff: {type: boolean, label: Works for the service}
      suspended: boolean
      memberships: {type: ref, to: Member, inverse: person}
    guards:
      - check: after
        fields: [staff, suspended]
        unless: [id, is_not, $user]
        message: Nobody changes their own standing.
    rules:
      grants:
        read:
          - when: [id, is, $user]
          - when: [memberships.company.members.person, is, $user]
        update:
          - when: [id, is, $user]
      permissions:
        "role:Support": [read, create, update]

records:
  Order:
    o1: {title: Flour for March, company: bakery, status: Draft, placed_by: bea}
    o2: {title: A second oven, company: bakery, status: Submitted, placed_by: bea}
    o3: {title: Paper bags, company: bakery, status: Approved, placed_by: bea}
    o4: {title: Brake parts, company: cycles, status: Draft, placed_by: cian}
    o5: {title: Winter tyres, company: cycles, status: Submitted, placed_by: cian}
    o6: {title: Workshop stands, company: cycles, status: Submitted, placed_by: eva}
    o7: {title: Neon sign, company: cycles, status: Rejected, placed_by: cian}
  Line:
    l1: {item: "Strong flour, 25 kg", order: o1, quantity: 40, price: 21}
    l2: {item: "Rye flour, 25 kg", order: o1, quantity: 8, price: 26}
    l3: {item: Deck oven, order: o2, quantity: 1, price: 7400}
    l4: {item: "Bags, box of 1,000", order: o3, quantity: 12, price: 38}
    l5: {item: Brake pads, order: o4, quantity: 60, price: 9}
    l6: {item: Studded tyres, order: o5, quantity: 24, price: 45}
    l7: {item: Repair stand, order: o6, quantity: 3, price: 210}
    l8: {item: Sign, order: o7, quantity: 1, price: 1650}
  Company:
    bakery: {name: Quay Street Bakery}
    cycles: {name: Corrib Cycles}
  Member:
    m1: {company: bakery, person: aoife, role: Admin}
    m2: {company: bakery, person: bea, role: Buyer}
    m3: {company: bakery, person: cian, role: Approver}
    m4: {company: bakery, person: fintan, role: Buyer}
    m5: {company: cycles, person: dara, role: Admin}
    m6: {company: cycles, person: cian, role: Buyer}
    m7: {company: cycles, person: eva, role: Buyer}
    m8: {company: cycles, person: eva, role: Approver}
  Person:
    bea: {name: Bea Moreno}
    aoife: {name: Aoife Walsh}
    cian: {name: Cian Doyle}
    dara: {name: Dara Okafor}
    eva: {name: Eva Lindgren}
    fintan: {name: Fintan Roche, suspended: true}
    hana: {name: Hana Sato, staff: true}
    ivo: {name: Ivo Marek}

tests:
  - {name: Members read their company's orders, user: bea, action: read, type: Order, record: o2, allow: true}
  - {name: Another company's orders are hidden, user: bea, action: read, type: Order, record: o4, allow: false}
  - {name: Someone who is suspended gets nothing, user: fintan, action: read, type: Order, record: o1, allow: false}
  - {name: Support sees every company, user: hana, action: read, type: Company, record: cycles, allow: true}
  - {name: Support sees no orders, user: hana, action: read, type: Order, record: o3, allow: false}

  - {name: Buyers draft orders,
     user: bea, action: create, type: Order, changes: {title: Yeast, company: bakery, status: Draft}, allow: true}
  - {name: Nobody drafts an order for another company,
     user: bea, action: create, type: Order, changes: {title: Yeast, company: cycles, status: Draft}, allow: false}
  - {name: No order starts out approved,
     user: bea, action: create, type: Order, changes: {title: Yeast, company: bakery, status: Approved}, allow: false}
  - {name: An order cannot move to another company,
     user: cian, action: update, type: Order, record: o4, changes: {company: bakery}, allow: false}
  - {name: Buyers submit a draft,
     user: bea, action: update, type: Order, record: o1, changes: {status: Submitted}, allow: true}
  - {name: A draft cannot skip approval,
     user: bea, action: update, type: Order, record: o1, changes: {status: Approved}, allow: false}
  - {name: Cian approves for the bakery,
     user: cian, action: update, type: Order, record: o2, changes: {status: Approved}, allow: true}
  - {name: Cian only buys for the cycle shop,
     user: cian, action: update, type: Order, record: o6, changes: {status: Approved}, allow: false}
  - {name: Nobody approves their own order,
     user: eva, action: update, type: Order, record: o6, changes: {status: Approved}, allow: false}

  - {name: Lines are read with their order, user: bea, action: read, type: Line, record: l3, allow: true}
  - {name: Lines are hidden with their order, user: bea, action: read, type: Line, record: l5, allow: false}
  - {name: Buyers change the lines of a draft,
     user: bea, action: update, type: Line, record: l1, changes: {quantity: 50}, allow: true}
  - {name: A line cannot be moved onto an approved order,
     user: bea, action: update, type: Line, record: l1, changes: {order: o3}, allow: false}
  - name: A server sends the order that a line is on
    user: bea
    action: read
    type: Line
    record: {item: Salt, order: o99}
    related: {Order: {o99: {company: bakery, status: Draft}}}
    allow: true

  - {name: Admins add members,
     user: aoife, action: create, type: Member, changes: {company: bakery, person: eva, role: Buyer}, allow: true}
  - {name: Nobody joins a company by themselves,
     user: dara, action: create, type: Member, changes: {company: bakery, person: dara, role: Admin}, allow: false}
  - {name: Admins cannot make themselves approvers,
     user: aoife, action: update, type: Member, record: m1, changes: {role: Approver}, allow: false}
  - {name: People edit their own name,
     user: bea, action: update, type: Person, record: bea, changes: {name: Beatriz Moreno}, allow: true}
  - {name: Nobody makes themselves staff,
     user: bea, action: update, type: Person, record: bea, changes: {staff: true}, allow: false}

  - {name: The auditor reads approved orders through the last day,
     user: ivo, action: read, type: Order, record: o3, now: "2035-12-31T23:00:00Z", allow: true}
  - {name: The auditor cannot read drafts,
     user: ivo, action: read, type: Order, record: o1, now: "2035-12-31T23:00:00Z", allow: false}
  - {name: The auditor's access ends,
     user: ivo, action: read, type: Order, record: o3, now: "2036-01-01T00:00:00Z", allow: false}
