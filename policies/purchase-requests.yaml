format: 1
name: Purchase requests
note: An ACL table for a college's purchases, where people see their own requests and only approvers decide.
time_zone: Europe/Dublin

# These roles are markers. They open sections and pass guards, but only the ACL gives a level.
roles:
  Approver: {note: Sees and fills in the Approval section.}
  Purchaser: {note: "Places the orders, and so can always edit a request."}
  Controller: {note: May open any request.}

groups:
  staff: {label: All staff}
  science: {label: Science, parent: staff}
  library: {label: Library, parent: staff}
  bursary: {label: Bursary, parent: staff}

users:
  aoife: {name: Aoife Brennan, group: science}
  tomasz: {name: Tomasz Wójcik, group: science}
  priya: {name: Priya Raman, group: library}
  declan: {name: Declan Moore, group: library}
  grace: {name: Grace Achieng, roles: [Approver], group: bursary}
  mateo: {name: Mateo Ruiz, roles: [Purchaser], group: bursary}
  hanna: {name: Hanna Virtanen, roles: [Controller], note: An outside controller who only reads.}
  idris: {name: Idris Bello, group: staff, note: Designs the forms.}
  niamh: {name: Niamh Walsh, roles: [Approver], group: bursary, note: The bursar.}

acls:
  purchasing:
    note: A person's level is the highest that matches them.
    anonymous: none
    authenticated: reader
    "group:staff": author
    "role:Approver": editor
    "user:idris": designer
    "user:niamh": manager

modules:
  Request:
    label: Purchase request
    fields:
      item: text
      cost: {type: number, note: In euros.}
      vendor: {type: ref, to: Vendor}
      status: {type: text, options: [Submitted, Ordered, Delivered]}
      requested_by: text
      authors: {type: text, list: true, note: "Who may edit it. While it is empty, the person who asked."}
      approved: boolean
      approval_note: text
      order_number: text
    creator: requested_by
    guards:
      # Nobody is exempt from a guard, not even the ACL's manager.
      - unless: {any: [[requested_by, is, $user], [$user.roles, in, [Approver, Purchaser, Controller]]]}
        message: This request belongs to someone else.
      # Left for lint to find: whoever edits a request can set Status back to Submitted, and so get past this guard.
      - unless: [status, is, Submitted]
        actions: [delete]
        message: A request cannot be deleted once it has been ordered.
    acl:
      list: purchasing
      authors: authors
      always_authors: ["role:Purchaser"]
      sections:
        Approval: {fields: [approved, approval_note], who: ["role:Approver"]}
        Ordering: {fields: [order_number], who: ["role:Purchaser", "role:Controller"]}

  Vendor:
    note: Shares the ACL of requests. A readers list keeps a vendor from everyone else.
    fields:
      name: text
      terms: text
      added_by: text
      readers: {type: text, list: true}
    creator: added_by
    acl:
      list: purchasing
      readers: readers
      always_authors: ["role:Purchaser"]

records:
  Request:
    r1: {item: Microscope slides, cost: 86, vendor: v1, status: Submitted, requested_by: aoife}
    r2: {item: Fume hood filter, cost: 1240, vendor: v1, status: Ordered, requested_by: aoife,
         authors: ["user:aoife", "user:mateo"], approved: true, approval_note: A safety item., order_number: PO-2211}
    r3: {item: Oscilloscope, cost: 2890, vendor: v1, status: Submitted, requested_by: tomasz,
         approved: false, approval_note: Get a second quote.}
    r4: {item: Book trolleys, cost: 540, vendor: v2, status: Delivered, requested_by: priya,
         authors: ["user:priya", "user:mateo"], approved: true, order_number: PO-2187}
    r5: {item: Archive boxes, cost: 132, vendor: v3, status: Submitted, requested_by: declan}
    r6: {item: Reading lamps, cost: 415, vendor: v2, status: Submitted, requested_by: priya, approved: true}
    r7: {item: Contract review, cost: 3500, vendor: v4, status: Ordered, requested_by: niamh,
         approved: true, order_number: PO-2219}
  Vendor:
    v1: {name: Corrib Lab Supplies, terms: 30 days, added_by: mateo}
    v2: {name: Oak & Ash Furniture, terms: 14 days, added_by: mateo}
    v3: {name: Liffey Paper, terms: On delivery, added_by: declan}
    v4: {name: Keane Solicitors, terms: On account, added_by: niamh, readers: [bursary, "[Controller]"]}

tests:
  - {name: Staff may ask for something, user: aoife, action: create, type: Request, allow: true}
  - {name: People edit their own request, user: aoife, action: update, type: Request, record: r1, allow: true}
  - {name: A colleague's request is private, user: tomasz, action: read, type: Request, record: r1, allow: false}
  - {name: Nobody approves without the role,
     user: aoife, action: update, type: Request, record: r1, field: approved, allow: false}
  - {name: Approvers approve, user: grace, action: update, type: Request, record: r1, field: approved, allow: true}
  - {name: The purchaser can always edit, user: mateo, action: update, type: Request, record: r5, allow: true}
  - {name: The controller opens any request, user: hanna, action: read, type: Request, record: r7, allow: true}
  - {name: The controller changes nothing, user: hanna, action: update, type: Request, record: r7, allow: false}
  - {name: An ordered request is kept, user: niamh, action: delete, type: Request, record: r2, allow: false}
  - {name: A readers list hides a vendor, user: priya, action: read, type: Vendor, record: v4, allow: false}
  - {name: The designer changes the vendor form, user: idris, action: design, type: Vendor, allow: true}
  - {name: Visitors see nothing, user: null, action: read, type: Vendor, record: v1, allow: false}
