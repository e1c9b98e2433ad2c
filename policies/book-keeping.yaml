format: 1
name: Book-keeping
note: An entity tree in which one folder acts as a role, so that its viewers see every invoice and contract.
time_zone: Europe/Tallinn

users:
  kadri: {name: Kadri Tamm, note: Owns the firm.}
  marek: {name: Marek Saar, note: A book-keeper.}
  leila: {name: Leila Karimi, note: "A book-keeper, whose right comes through her person card.", entities: ["Person:leila"]}
  oskar: {name: Oskar Lepp, note: Sells and files this year's invoices.}
  daniel: {name: Daniel Osei, note: Looks after staff contracts.}
  sofia: {name: Sofia Marino, note: Audits the year 2025.}

modules:
  Folder:
    fields:
      name: text
      description: text
    tree: {public_fields: [name], domain_fields: [description]}
  Invoice:
    fields:
      number: text
      customer: text
      total: {type: number, note: In euros.}
      issued: date
      folder: {type: ref, to: Folder}
    tree: {parent_field: folder, children: [], definition: "Form:invoice"}
  Contract:
    fields:
      title: text
      value: {type: number, note: In euros a year.}
      signed: date
      folder: {type: ref, to: Folder}
    tree: {parent_field: folder, children: []}
  Person:
    note: A card that stands for a user in grants. Colleagues see the name and phone number.
    fields:
      name: text
      phone: text
      home_address: text
    tree: {default_parents: ["Folder:people"], children: [], domain_fields: [name, phone]}
  Form:
    note: The definition of a module. Its editors may design that module.
    fields:
      name: text
    tree: {default_parents: ["Folder:firm"], children: []}

entities:
  "Folder:firm":
    visibility: domain
    grants: [{to: "user:kadri", level: owner}]

  # The role. To make someone a book-keeper, make them a viewer here.
  "Folder:book-keeping":
    parents: ["Folder:firm"]
    children: [Folder]
    grants:
      - {to: "user:marek", level: viewer, by: kadri}
      - {to: "entity:Person:leila", level: viewer, by: kadri}

  # Each of these four has two parents: its own place, and the role.
  "Folder:invoices-2025":
    parents: ["Folder:sales", "Folder:book-keeping"]
    children: [Invoice]
    grants: [{to: "user:sofia", level: viewer, by: kadri}]
  "Folder:invoices-2026":
    parents: ["Folder:sales", "Folder:book-keeping"]
    children: [Invoice]
    grants: [{to: "user:oskar", level: expander, by: kadri}]
  "Folder:customer-contracts":
    parents: ["Folder:sales", "Folder:book-keeping"]
    children: [Contract]
    grants: [{to: "user:oskar", level: editor, by: kadri}]
  "Folder:staff-contracts":
    parents: ["Folder:people", "Folder:book-keeping"]
    children: [Contract]

  "Folder:sales":
    parents: ["Folder:firm"]
    visibility: domain
    grants: [{to: "user:oskar", level: viewer, by: kadri}]
  "Folder:people":
    parents: ["Folder:firm"]
    visibility: domain
    grants: [{to: "user:daniel", level: editor, by: kadri}]
  "Contract:c4":
    note: Daniel edits staff contracts, but is kept from his own.
    blocked: ["user:daniel"]
  "Person:leila": {visibility: domain}
  "Person:oskar": {visibility: domain}
  "Form:invoice":
    grants: [{to: "user:marek", level: editor, by: kadri}]

records:
  Folder:
    firm: {name: Kask Joinery, description: Everything that the firm keeps.}
    book-keeping: {name: Book-keeping, description: Its viewers see every invoice and contract.}
    sales: {name: Sales, description: Invoices and customer contracts.}
    people: {name: People, description: Person cards and staff contracts.}
    invoices-2025: {name: Invoices 2025}
    invoices-2026: {name: Invoices 2026}
    customer-contracts: {name: Customer contracts}
    staff-contracts: {name: Staff contracts}
  Invoice:
    i1: {number: 2025-014, customer: Pirita Bakery, total: 4200, issued: 2025-03-11, folder: invoices-2025}
    i2: {number: 2025-052, customer: Old Town Hostel, total: 11850, issued: 2025-08-26, folder: invoices-2025}
    i3: {number: 2025-077, customer: Nõmme School, total: 2640, issued: 2025-12-02, folder: invoices-2025}
    i4: {number: 2026-009, customer: Old Town Hostel, total: 1980, issued: 2026-02-17, folder: invoices-2026}
    i5: {number: 2026-041, customer: Harju Saunas, total: 7300, issued: 2026-07-07, folder: invoices-2026}
    i6: {number: 2026-068, customer: Pirita Bakery, total: 860, issued: 2026-11-24, folder: invoices-2026}
  Contract:
    c1: {title: Hostel upkeep, value: 9600, signed: 2025-06-30, folder: customer-contracts}
    c2: {title: Sauna benches, value: 24000, signed: 2026-04-14, folder: customer-contracts}
    c3: {title: Employment of Oskar Lepp, value: 31200, signed: 2023-09-01, folder: staff-contracts}
    c4: {title: Employment of Daniel Osei, value: 33600, signed: 2024-01-15, folder: staff-contracts}
  Person:
    leila: {name: Leila Karimi, phone: "+372 555 0114", home_address: "Kalda 8, Tallinn"}
    oskar: {name: Oskar Lepp, phone: "+372 555 0162", home_address: "Metsa 21, Keila"}
  Form:
    invoice: {name: Invoice form}

tests:
  - {name: Book-keepers see old invoices, user: marek, action: read, type: Invoice, record: i1, allow: true}
  - {name: Book-keepers see staff contracts, user: leila, action: read, type: Contract, record: c3, allow: true}
  - {name: Book-keepers see a new invoice at once,
     user: marek, action: read, type: Invoice, record: {id: i7, folder: invoices-2026}, allow: true}
  - {name: Book-keepers cannot change an invoice, user: marek, action: update, type: Invoice, record: i5, allow: false}
  - {name: Sales files this year's invoices,
     user: oskar, action: create, type: Invoice, record: {folder: invoices-2026}, allow: true}
  - {name: Sales cannot file into last year,
     user: oskar, action: create, type: Invoice, record: {folder: invoices-2025}, allow: false}
  - {name: An invoice folder takes no contracts,
     user: kadri, action: create, type: Contract, record: {folder: invoices-2026}, allow: false}
  - {name: An editor cannot move a contract,
     user: oskar, action: update, type: Contract, record: c1, changes: {folder: staff-contracts}, allow: false}
  - {name: The auditor sees only one year, user: sofia, action: read, type: Invoice, record: i4, allow: false}
  - {name: A block beats an inherited right, user: daniel, action: read, type: Contract, record: c4, allow: false}
  - {name: Colleagues see a phone number,
     user: marek, action: read, type: Person, record: oskar, field: phone, allow: true}
  - {name: Colleagues cannot see a home address,
     user: marek, action: read, type: Person, record: oskar, field: home_address, allow: false}
  - {name: The form's editor designs invoices, user: marek, action: design, type: Invoice, allow: true}
