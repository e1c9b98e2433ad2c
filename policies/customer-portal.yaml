format: 1
name: Customer portal
note: A role matrix for a lift maintenance firm, with staff on one site and customers on another.
time_zone: America/Toronto

roles:
  Dispatcher: {note: Takes calls and books visits.}
  Technician: {}
  Billing: {label: Billing clerk}
  Contact: {label: Customer contact, note: Reports faults for one customer.}
  Payer: {label: Customer payer, note: A contact who also sees the bills., includes: [Contact]}
  SYSADMIN: {label: System administrator}

groups:
  staff: {label: Staff}
  customers: {label: Customers, roles: [Contact]}

# Staff work on the site `main`, and customers on `client`. Without a `sites` list a user belongs to both.
users:
  noor: {name: Noor Rahman, roles: [Dispatcher], group: staff, sites: [main]}
  luc: {name: Luc Tremblay, roles: [Technician], group: staff, sites: [main]}
  keisha: {name: Keisha Grant, roles: [Technician], group: staff, sites: [main]}
  owen: {name: Owen Price, roles: [Billing], group: staff, sites: [main]}
  mei: {name: Mei Lin, roles: [SYSADMIN], group: staff}
  farid: {name: Farid Azizi, group: customers, sites: [client], attributes: {account: maple}}
  joan: {name: Joan Whitaker, roles: [Payer], group: customers, sites: [client], attributes: {account: maple}}
  paolo: {name: Paolo Ferri, roles: [Payer], group: customers, sites: [client], attributes: {account: lakeside}}

# A matrix knows nothing of single records, so a guard keeps each customer to their own.
modules:
  Account:
    fields:
      name: text
      address: text
      discount: {type: number, note: In per cent.}
    guards:
      - unless: {any: [[$allgroups, in, [staff]], [id, is, $user.account]]}
        message: This is another customer's account.
    matrix:
      roles:
        main: {"*": B, Dispatcher: BIU, Billing: BU}
        client: {Contact: B, Payer: BU}
      administrators: [SYSADMIN]
      fields:
        discount: {roles: {main: {Billing: BU}}}

  Ticket:
    fields:
      subject: text
      account: {type: ref, to: Account}
      status: {type: text, options: [New, Booked, Fixed]}
      reported_by: text
      workshop_notes: text
    creator: reported_by
    guards:
      - unless: {any: [[$allgroups, in, [staff]], [account, is, $user.account]]}
        actions: [read, create, update, delete]
        message: This ticket belongs to another customer.
    matrix:
      roles:
        "*": {"*": B} # everyone signed in, on every site
        main: {Dispatcher: "*", Technician: BU}
        client: {Contact: BI}
      administrators: [SYSADMIN]
      fields:
        account: {actions: BI} # set once, by anyone who may open a ticket
        status: {roles: {"*": {"*": B}, main: {Dispatcher: BIU, Technician: BU}}}
        workshop_notes: {roles: {main: {Dispatcher: B, Technician: BU}}}

  Bill:
    note: The ceiling leaves out Delete, so not even an administrator removes a bill.
    fields:
      number: text
      account: {type: ref, to: Account}
      total: number
      paid: boolean
    actions: BIU
    guards:
      - unless: {any: [[$allgroups, in, [staff]], [account, is, $user.account]]}
        message: This bill belongs to another customer.
    matrix:
      roles:
        main: {Billing: BIU}
        client: {Payer: B}
      administrators: [SYSADMIN]

  Response times:
    note: A grid over a database view. Its layout makes it read-only.
    fields:
      name: {type: text, label: Quarter}
      calls: number
      average_hours: number
    layout: {kind: grid, table: v_response_times, table_is_view: true}
    matrix:
      roles:
        main: {Dispatcher: B, Billing: B}
      administrators: [SYSADMIN]

records:
  Account:
    maple: {name: Maple Court Residences, address: 48 Alder Street, discount: 5}
    lakeside: {name: Lakeside Clinic, address: 210 Shore Road, discount: 12}
    foundry: {name: Foundry Lofts, address: 7 Ironworks Lane, discount: 0}
  Ticket:
    t1: {subject: Doors reopen on the third floor, account: maple, status: Booked, reported_by: farid,
         workshop_notes: Bring a new light curtain.}
    t2: {subject: Alarm button sticks, account: maple, status: Fixed, reported_by: joan}
    t3: {subject: Bed lift stops short, account: lakeside, status: New, reported_by: paolo}
    t4: {subject: Yearly inspection, account: lakeside, status: Booked, reported_by: noor}
    t5: {subject: Grinding noise in the shaft, account: foundry, status: New, reported_by: noor,
         workshop_notes: The third call about this.}
  Bill:
    b1: {number: B-4410, account: maple, total: 860, paid: true}
    b2: {number: B-4436, account: maple, total: 215, paid: false}
    b3: {number: B-4428, account: lakeside, total: 3120, paid: true}
    b4: {number: B-4441, account: foundry, total: 1475, paid: false}
  Response times:
    q2: {name: Second quarter of 2026, calls: 118, average_hours: 4.1}
    q3: {name: Third quarter of 2026, calls: 134, average_hours: 3.6}

tests:
  - {name: Customers follow their own tickets,
     user: farid, site: client, action: read, type: Ticket, record: t1, allow: true}
  - {name: Customers cannot read each other's tickets,
     user: farid, site: client, action: read, type: Ticket, record: t3, allow: false}
  - {name: Customers report a fault,
     user: farid, site: client, action: create, type: Ticket, record: {account: maple}, allow: true}
  - {name: Customers cannot report for someone else,
     user: farid, site: client, action: create, type: Ticket, record: {account: foundry}, allow: false}
  - {name: Workshop notes stay in the firm,
     user: farid, site: client, action: read, type: Ticket, record: t1, field: workshop_notes, allow: false}
  - {name: Customers get nothing on the staff site, user: farid, action: read, type: Ticket, record: t1, allow: false}
  - {name: Payers see their bills, user: joan, site: client, action: read, type: Bill, record: b1, allow: true}
  - {name: Other contacts see no bills, user: farid, site: client, action: read, type: Bill, record: b1, allow: false}
  - {name: Technicians close tickets, user: luc, action: update, type: Ticket, record: t1, field: status, allow: true}
  - {name: Nobody deletes a bill, user: mei, action: delete, type: Bill, record: b1, allow: false}
  - {name: A view cannot be edited, user: mei, action: update, type: Response times, record: q2, allow: false}
