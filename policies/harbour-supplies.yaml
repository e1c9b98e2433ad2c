format: 2
name: Harbour Supplies
note: A ship chandler with two branches that uses all five schemes, from field rules on orders to a tree of invoices.
time_zone: Europe/Lisbon

# A role's access map picks its profile on Order, Payroll and Supplier. The other schemes name roles themselves.
roles:
  Clerk:
    note: Takes orders at a branch counter.
    access: {modules: {Order: Staff, Payroll: Payslip, Supplier: false}}
  Lead:
    label: Branch lead
    note: Runs a branch, and can do all that a clerk can.
    includes: [Clerk]
    access: {modules: {Order: Supervisor, Supplier: Basic}}
  Buyer:
    note: Keeps the shelves stocked and deals with suppliers.
    access: {modules: {Order: Stock, Payroll: Payslip, Supplier: Purchasing}}
  Accountant:
    note: Keeps the books and approves spending.
    access: {defaults: Basic, modules: {Payroll: Payslip}}
  Personnel:
    label: Personnel officer
    access: {modules: {Payroll: Office}}
  Director:
    note: Reads everything, and changes little.
    access: {defaults: Basic}
  Administrator:
    note: Looks after the systems. That gives no sight of orders or of other people's pay.
    access: {modules: {Payroll: Payslip}}

groups:
  company: {label: Whole company}
  sales: {label: Sales, parent: company}
  north: {label: North, parent: sales, roles: [Clerk], note: The branch at Leixões.}
  south: {label: South, parent: sales, roles: [Clerk], note: The branch at Portimão.}
  warehouse: {label: Warehouse, parent: company, roles: [Buyer]}
  office: {label: Head office, parent: company}

users:
  ana: {name: Ana Teles, group: north, attributes: {limit: 1000, department: counter}}
  ben: {name: Ben Okoro, group: north, attributes: {limit: 1500, department: counter}}
  carla: {name: Carla Mendes, roles: [Lead], group: north, attributes: {limit: 10000, department: sales}}
  dmitri: {name: Dmitri Volkov, group: north, attributes: {limit: 1000, department: trade}}
  elif: {name: Elif Aydın, group: north, note: In her first month., attributes: {limit: 250, department: counter}}
  femi: {name: Femi Adeyemi, group: north, groups: [south], attributes: {limit: 2500, department: trade}}
  greta: {name: Greta Lindqvist, roles: [Lead], group: south, attributes: {limit: 10000, department: sales}}
  hugo: {name: Hugo Baptista, group: south, attributes: {limit: 1000, department: counter}}
  ines: {name: Inês Carvalho, group: south, attributes: {limit: 1500, department: trade}}
  jun: {name: Jun Watanabe, group: south, attributes: {limit: 1000, department: counter}}
  kofi: {name: Kofi Mensah, group: south, attributes: {limit: 500, department: counter}}
  lena: {name: Lena Fischer, group: south, active: false, note: Has left., attributes: {limit: 1000}}
  marta: {name: Marta Kowalska, group: warehouse, attributes: {department: operations}}
  nuno: {name: Nuno Pires, group: warehouse, attributes: {department: stores}}
  olga: {name: Olga Petrenko, group: warehouse, attributes: {department: stores}}
  pavel: {name: Pavel Novák, group: warehouse, attributes: {department: delivery}}
  quentin: {name: Quentin Marchand, roles: [Accountant], group: office, attributes: {department: finance}}
  rosa: {name: Rosa Delgado, roles: [Accountant], group: office, attributes: {department: finance}}
  samir: {name: Samir Haddad, roles: [Personnel], group: office, attributes: {department: people}}
  teresa: {name: Teresa Vaz, roles: [Director], group: office, attributes: {department: company}}
  umar: {name: Umar Siddiqui, roles: [Administrator], group: office, attributes: {department: operations}}
  vera: {name: Vera Santos, roles: [Personnel], group: office, attributes: {department: people}}
  wei: {name: Wei Zhang, group: office, note: At the front desk., attributes: {department: people}}
  yara: {name: Yara Nasser, note: An outside auditor who sees only the closed year's invoices., sites: []}

modules:
  Customer:
    note: A role matrix. B, I, U and D stand for browse, insert, update and delete.
    fields:
      name: text
      port: {type: text, label: Home port}
      phone: text
      credit_limit: number
    matrix:
      roles: {"*": B, Clerk: BIU, Lead: BIUD, Accountant: BU}
      administrators: [Administrator]
      fields:
        credit_limit: {roles: {Clerk: B, Accountant: BU, Director: B}}

  Folder:
    note: An entity tree. A right on a folder reaches everything beneath it.
    fields:
      name: text
    tree: {children: [Folder, Invoice], domain_fields: [name]}

  Invoice:
    note: Each invoice takes its rights from the folder in which it is filed.
    fields:
      number: text
      customer: {type: ref, to: Customer}
      total: number
      issued: date
      paid: boolean
      folder: {type: ref, to: Folder}
    tree: {parent_field: folder, children: []}

  Order:
    note: Profiles. Each says which orders its holders reach, and what they may do with each field.
    fields:
      number: text
      title: text
      status: {type: text, options: [Open, Shipped, Closed, Cancelled]}
      customer: {type: ref, to: Customer}
      # Clerks cannot open Supplier. This lookup still lets them pick one by name.
      supplier: {type: ref, to: Supplier, profile: Picker, shows: [name, country]}
      amount: {type: number, note: In euros.}
      margin: {type: number, note: In per cent.}
      due: date
      owner: text
      team: text
      opened_by: text
      internal_notes: text
    creator: opened_by
    # A profile's conditions read an order as it is. These guards read it as a write would leave it.
    guards:
      - {check: after, fields: [amount], unless: [amount, <=, $user.limit], message: That amount is over your limit.}
      - check: after
        fields: [supplier]
        who: ["role:Clerk"]
        unless: {any: [[supplier, is_empty], [supplier.approved, is, true]]}
        message: Choose an approved supplier.
      - {check: after, fields: [team], unless: [team, in, $allgroups], message: Choose one of your own branches.}
      - check: after
        fields: [status]
        who: ["role:Buyer"]
        unless: [status, is, Shipped]
        message: The warehouse can only mark an order as shipped.
      - check: after
        fields: [status]
        actions: [update]
        except: ["role:Lead"]
        unless: [$old.status, is_not, Closed]
        message: Only a branch lead reopens a closed order.
    profiles:
      Staff:
        note: The orders of one's own branches.
        allow:
          read: [team, in, $allgroups]
          create: [team, in, $allgroups]
          update: [team, in, $allgroups]
          export.pdf.view: [owner, is, $user]
        field_defaults: [read]
        fields:
          title: {create: true, update: [status, is_not, Closed]}
          status: {create: true, update: true}
          customer: {create: true, update: [owner, is, $user]}
          supplier: {create: true, update: [owner, is, $user]}
          amount: {create: true, update: [amount, <=, $user.limit]}
          margin: {read: [owner, is, $user]}
          due: {create: true, update: true}
          owner: {create: [owner, is, $user]}
          team: {create: true}
          internal_notes: {read: false}
      Supervisor:
        note: Reads every branch's orders, and runs their own.
        allow:
          read: true
          create: [team, in, $allgroups]
          update: [team, in, $allgroups]
          # Left for lint to find, as the tutorial shows: a lead can cancel an order or backdate it, and so delete it.
          delete: {all: [[team, in, $allgroups], [status, is, Cancelled], [due, <, "$daysAgo:30"]]}
          export.csv.list: true
          export.pdf.view: true
          owner.change: true
          owner.replace: true
        field_defaults: [read, create, update, delete]
        fields:
          number: {update: false}
          internal_notes: {read: [team, in, $allgroups]}
        assignable_users: [group, in, $allgroups]
      Stock:
        note: What the warehouse needs in order to pick and ship.
        allow:
          read: [status, in, [Open, Shipped]]
          update: [status, is, Open]
        field_defaults: [read]
        fields:
          status: {update: true}
          supplier: {update: true}
          margin: {read: false}
          internal_notes: {read: false}

  Payroll:
    note: People read their own payslips. Only the personnel office changes them, and never their own.
    fields:
      title: text
      employee: text
      gross: number
      paid_on: date
      bank_account: text
    actions: BIU # nobody deletes a payslip
    profiles:
      Payslip:
        allow: {read: [employee, is, $user]}
        field_defaults: [read]
      Office:
        allow:
          read: true
          create: [employee, is_not, $user]
          update: [employee, is_not, $user]
        field_defaults: [read, create, update]
        fields:
          employee: {update: false}

  Supplier:
    note: Hidden from clerks, who reach names and countries only through the lookup on Order.
    fields:
      name: text
      country: text
      approved: boolean
      discount: {type: number, note: In per cent.}
      bank_account: text
    profiles:
      Picker:
        note: Used by the lookup on Order.
        allow: {read: [approved, is, true]}
        field_defaults: [read]
      Purchasing:
        allow: {read: true, create: true, update: true}
        field_defaults: [read, create, update]
        fields:
          bank_account: {update: false}

  Process:
    note: Rule lists. People read the procedures of their own department, and of those above and below it.
    fields:
      name: text
      department: {type: ref, to: Department}
      stage: {type: text, options: [Draft, Published]}
      yearly_cost: number
      author: text
    creator: author
    guards:
      - check: after
        fields: [department, stage]
        unless: [author, is, $user]
        message: Only its author moves, publishes or withdraws a procedure.
    rules:
      administrators: [Administrator]
      grants:
        read:
          - term: {user: department, field: department, scope: lineage}
            when: [stage, is, Published]
          - who: ["role:Director"]
        update:
          - who: ["role:Lead"]
            term: {user: department, field: department, scope: descendants}
            when: [stage, is, Published]
      permissions:
        "group:company": [create, "read:own", "update:own", revisions.view]
      fields:
        yearly_cost:
          mode: custom
          permissions:
            "role:Director": [read]
            "group:company": [create, "read:own", "update:own"]

  Department:
    note: The vocabulary that the rules of Process use.
    fields:
      name: text
      part_of: {type: ref, to: Department}
    parent: part_of
    rules:
      administrators: [Administrator]
      permissions:
        "group:company": [read]

  Purchase request:
    note: An ACL table. Anyone on the staff may ask, and only accountants approve.
    fields:
      item: text
      cost: number
      requested_by: text
      readers: {type: text, list: true}
      authors: {type: text, list: true}
      approved: boolean
    creator: requested_by
    guards:
      - unless: {any: [[requested_by, is, $user], [$user.roles, in, [Buyer, Accountant, Director]]]}
        message: Only the person who asked, buyers, accountants and directors may open a purchase request.
      - check: after
        fields: [item, cost]
        actions: [update]
        except: ["role:Accountant"]
        unless: [$old.approved, is_not, true]
        message: Only an accountant changes what has been approved.
    acl:
      list: purchasing
      readers: readers
      authors: authors
      always_authors: ["role:Buyer"]
      sections:
        Approval: {fields: [approved], who: ["role:Accountant"]}

default_profiles:
  Basic:
    note: Reads everything in a module, and changes nothing.
    allow: {read: true}
    field_defaults: [read]

acls:
  purchasing:
    anonymous: none
    "group:company": author
    "role:Accountant": editor
    "role:Director": manager

entities:
  "Folder:books":
    visibility: domain
    grants:
      - {to: "user:quentin", level: owner}
      - {to: "role:Accountant", level: editor, by: quentin}
      - {to: "role:Director", level: viewer, by: quentin}
  "Folder:2025":
    parents: ["Folder:books"]
    grants: [{to: "user:yara", level: viewer, by: quentin}]
  "Folder:2026":
    parents: ["Folder:books"]
    visibility: domain
  "Folder:north":
    parents: ["Folder:2026"]
    children: [Invoice]
    grants: [{to: "group:north", level: expander, by: quentin}]
  "Folder:south":
    parents: ["Folder:2026"]
    children: [Invoice]
    grants: [{to: "group:south", level: expander, by: quentin}]
  "Folder:disputes":
    note: Rights from above stop here.
    parents: ["Folder:books"]
    inherit: false
    grants:
      - {to: "user:quentin", level: owner}
      - {to: "user:teresa", level: editor, by: quentin}
  "Invoice:i6":
    note: Both branches served this customer, so the invoice is in both folders.
    parents: ["Folder:south"]

records:
  Customer:
    c1: {name: Atlântico Ferries, port: Leixões, phone: "+351 220 555 014", credit_limit: 20000}
    c2: {name: Douro River Cruises, port: Porto, phone: "+351 220 555 027", credit_limit: 15000}
    c3: {name: Estrela do Mar Fisheries, port: Matosinhos, phone: "+351 220 555 033", credit_limit: 8000}
    c4: {name: Minho Sailing Club, port: Viana do Castelo, phone: "+351 258 555 041", credit_limit: 2500}
    c5: {name: Sagres Yacht Charter, port: Lagos, phone: "+351 282 555 058", credit_limit: 12000}
    c6: {name: Ria Formosa Oysters, port: Olhão, phone: "+351 289 555 062", credit_limit: 4000}
    c7: {name: Arade Boatyard, port: Portimão, phone: "+351 282 555 079", credit_limit: 18000}
    c8: {name: Blue Fin Diving, port: Albufeira, phone: "+351 289 555 085", credit_limit: 3000}
  Folder:
    books: {name: Books}
    "2025": {name: Invoices 2025}
    "2026": {name: Invoices 2026}
    north: {name: North branch}
    south: {name: South branch}
    disputes: {name: Disputes}
  Invoice:
    i1: {number: INV-2025-118, customer: c1, total: 6400, issued: 2025-09-12, paid: true, folder: "2025"}
    i2: {number: INV-2025-164, customer: c7, total: 2150, issued: 2025-11-28, paid: true, folder: "2025"}
    i3: {number: INV-2026-031, customer: c3, total: 310, issued: 2026-09-21, paid: true, folder: north}
    i4: {number: INV-2026-044, customer: c2, total: 2980, issued: 2026-10-05, paid: true, folder: north}
    i5: {number: INV-2026-058, customer: c4, total: 540, issued: 2026-11-02, paid: false, folder: north}
    i6: {number: INV-2026-063, customer: c1, total: 7800, issued: 2026-11-16, paid: false, folder: north}
    i7: {number: INV-2026-037, customer: c5, total: 3600, issued: 2026-09-28, paid: true, folder: south}
    i8: {number: INV-2026-052, customer: c6, total: 275, issued: 2026-10-19, paid: true, folder: south}
    i9: {number: INV-2026-067, customer: c7, total: 5120, issued: 2026-11-23, paid: false, folder: south}
    i10: {number: INV-2026-019, customer: c8, total: 1890, issued: 2026-06-08, paid: false, folder: disputes}
  Order:
    o1: {number: SO-1001, title: Mooring rope, status: Open, customer: c1, supplier: s1, amount: 420, margin: 18,
         due: 2027-01-15, owner: ana, team: north, opened_by: ana, internal_notes: "Match last year's price if they ask."}
    o2: {number: SO-1002, title: Deck paint, status: Open, customer: c2, supplier: s2, amount: 1250, margin: 27,
         due: 2027-01-22, owner: ben, team: north, opened_by: ben, internal_notes: "Two tins arrived dented."}
    o3: {number: SO-1003, title: Anchor chain, status: Closed, customer: c3, supplier: s3, amount: 310, margin: 22,
         due: 2026-09-18, owner: ana, team: north, opened_by: ana}
    o4: {number: SO-1004, title: Life jackets, status: Open, customer: c5, supplier: s4, amount: 2160, margin: 31,
         due: 2027-02-05, owner: hugo, team: south, opened_by: hugo, internal_notes: "Hold until the deposit is paid."}
    o5: {number: SO-1005, title: Bilge pumps, status: Shipped, customer: c1, supplier: s5, amount: 880, margin: 24,
         due: 2026-12-11, owner: dmitri, team: north, opened_by: dmitri}
    o6: {number: SO-1006, title: Fenders, status: Open, customer: c4, supplier: s1, amount: 540, margin: 29,
         due: 2027-01-29, owner: ana, team: north, opened_by: ana}
    o7: {number: SO-1007, title: Navigation lights, status: Closed, customer: c7, supplier: s5, amount: 735, margin: 26,
         due: 2026-10-09, owner: ines, team: south, opened_by: ines}
    o8: {number: SO-1008, title: Antifouling, status: Open, customer: c7, supplier: s2, amount: 5120, margin: 19,
         due: 2027-03-12, owner: greta, team: south, opened_by: greta, internal_notes: "Priced to win the yard's refit work."}
    o9: {number: SO-1009, title: Flare packs, status: Cancelled, customer: c2, supplier: s4, amount: 390, margin: 33,
         due: 2026-08-14, owner: ben, team: north, opened_by: ben, internal_notes: "Bought elsewhere."}
    o10: {number: SO-1010, title: Liferaft service kits, status: Shipped, customer: c1, supplier: s4, amount: 7800, margin: 16,
          due: 2026-11-13, owner: carla, team: north, opened_by: carla, internal_notes: "The tender comes up again in spring."}
    o11: {number: SO-1011, title: Oyster cages, status: Closed, customer: c6, supplier: s3, amount: 275, margin: 21,
          due: 2026-10-16, owner: jun, team: south, opened_by: jun}
    o12: {number: SO-1012, title: Marine radios, status: Open, customer: c3, supplier: s5, amount: 1640, margin: 23,
          due: 2027-02-12, owner: femi, team: north, opened_by: femi}
    o13: {number: SO-1013, title: Sail repair tape, status: Closed, customer: c4, supplier: s1, amount: 64, margin: 42,
          due: 2026-10-30, owner: elif, team: north, opened_by: elif}
    o14: {number: SO-1014, title: Dive ladders, status: Cancelled, customer: c8, supplier: s3, amount: 1890, margin: 25,
          due: 2026-06-05, owner: hugo, team: south, opened_by: hugo, internal_notes: "The invoice is in dispute."}
    o15: {number: SO-1015, title: Stainless shackles, status: Open, customer: c3, supplier: s3, amount: 186, margin: 38,
          due: 2027-01-08, owner: ana, team: north, opened_by: ana}
    o16: {number: SO-1016, title: Teak oil, status: Shipped, customer: c5, supplier: s2, amount: 228, margin: 35,
          due: 2026-12-04, owner: kofi, team: south, opened_by: kofi}
    o17: {number: SO-1017, title: Tow lines, status: Closed, customer: c2, supplier: s1, amount: 2980, margin: 20,
          due: 2026-10-02, owner: dmitri, team: north, opened_by: dmitri}
    o18: {number: SO-1018, title: Chart plotters, status: Closed, customer: c5, supplier: s5, amount: 3600, margin: 14,
          due: 2026-09-25, owner: ines, team: south, opened_by: ines, internal_notes: "A thin margin, agreed with Greta."}
    o19: {number: SO-1019, title: Zinc anodes, status: Open, customer: c7, supplier: s3, amount: 960, margin: 30,
          due: 2027-02-19, owner: femi, team: south, opened_by: femi}
    o20: {number: SO-1020, title: Fire extinguishers, status: Open, customer: c1, supplier: s4, amount: 1475, margin: 22,
          due: 2027-02-26, owner: ben, team: north, opened_by: ben}
    o21: {number: SO-1021, title: Net floats, status: Shipped, customer: c3, supplier: s1, amount: 345, margin: 28,
          due: 2026-12-18, owner: elif, team: north, opened_by: elif}
    o22: {number: SO-1022, title: Outboard spares, status: Open, customer: c8, supplier: s5, amount: 612, margin: 26,
          due: 2027-01-15, owner: jun, team: south, opened_by: jun, internal_notes: "Payment in advance only."}
    o23: {number: SO-1023, title: Boat hooks, status: Closed, customer: c4, supplier: s3, amount: 132, margin: 40,
          due: 2026-11-06, owner: ana, team: north, opened_by: ana}
    o24: {number: SO-1024, title: Epoxy resin, status: Shipped, customer: c7, supplier: s2, amount: 1340, margin: 24,
          due: 2026-12-11, owner: hugo, team: south, opened_by: hugo}
    o25: {number: SO-1025, title: Gangway netting, status: Open, customer: c2, supplier: s1, amount: 790, margin: 25,
          due: 2027-03-05, owner: dmitri, team: north, opened_by: dmitri}
    o26: {number: SO-1026, title: Oilskins, status: Open, customer: c6, supplier: s4, amount: 455, margin: 36,
          due: 2027-01-22, owner: kofi, team: south, opened_by: kofi}
    o27: {number: SO-1027, title: Searchlight, status: Cancelled, customer: c1, supplier: s5, amount: 2250, margin: 17,
          due: 2026-11-27, owner: carla, team: north, opened_by: carla, internal_notes: "The ferry was sold."}
    o28: {number: SO-1028, title: Winch handles, status: Closed, customer: c5, supplier: s3, amount: 298, margin: 34,
          due: 2026-08-28, owner: lena, team: south, opened_by: lena}
    o29: {number: SO-1029, title: Marker buoys, status: Open, customer: c4, supplier: s1, amount: 1080, margin: 27,
          due: 2027-04-02, owner: ben, team: north, opened_by: ben, internal_notes: "For the spring regatta."}
    o30: {number: SO-1030, title: Deck hatches, status: Open, customer: c7, supplier: s3, amount: 4350, margin: 18,
          due: 2027-03-19, owner: greta, team: south, opened_by: greta}
    o31: {number: SO-1031, title: Immersion suits, status: Shipped, customer: c3, supplier: s4, amount: 3120, margin: 21,
          due: 2026-12-04, owner: femi, team: north, opened_by: femi}
    o32: {number: SO-1032, title: Solar vents, status: Open, customer: c5, supplier: s5, amount: 520, margin: 32,
          due: 2027-02-12, owner: ines, team: south, opened_by: ines}
    o33: {number: SO-1033, title: Hull cleaner, status: Closed, customer: c2, supplier: s2, amount: 174, margin: 39,
          due: 2026-11-20, owner: elif, team: north, opened_by: elif}
    o34: {number: SO-1034, title: Mooring swivels, status: Shipped, customer: c6, supplier: s3, amount: 410, margin: 29,
          due: 2026-11-27, owner: jun, team: south, opened_by: jun}
    o35: {number: SO-1035, title: Battery chargers, status: Open, customer: c1, supplier: s5, amount: 1960, margin: 20,
          due: 2027-03-26, owner: ana, team: north, opened_by: ana, internal_notes: "Above Ana's limit, so Carla set the price."}
    o36: {number: SO-1036, title: First aid kits, status: Open, customer: c8, supplier: s4, amount: 240, margin: 37,
          due: 2027-02-05, owner: kofi, team: south, opened_by: kofi}
    o37: {number: SO-1037, title: Varnish, status: Open, customer: c4, supplier: s2, amount: 368, margin: 33,
          due: 2027-03-12, owner: dmitri, team: north, opened_by: dmitri}
    o38: {number: SO-1038, title: Rigging wire, status: Shipped, customer: c5, supplier: s1, amount: 2740, margin: 23,
          due: 2026-12-18, owner: femi, team: south, opened_by: femi}
    o39: {number: SO-1039, title: Fuel filters, status: Closed, customer: c3, supplier: s5, amount: 205, margin: 35,
          due: 2026-11-13, owner: ben, team: north, opened_by: ben}
    o40: {number: SO-1040, title: Dock cleats, status: Open, customer: c7, supplier: s3, amount: 675, margin: 28,
          due: 2027-04-09, owner: hugo, team: south, opened_by: hugo}
  Payroll:
    p1: {title: "Ana Teles, November", employee: ana, gross: 1650, paid_on: 2026-11-27, bank_account: PT50 … 4417}
    p2: {title: "Ben Okoro, November", employee: ben, gross: 1720, paid_on: 2026-11-27, bank_account: PT50 … 9032}
    p3: {title: "Carla Mendes, November", employee: carla, gross: 2600, paid_on: 2026-11-27, bank_account: PT50 … 1285}
    p4: {title: "Nuno Pires, November", employee: nuno, gross: 1580, paid_on: 2026-11-27, bank_account: PT50 … 7760}
    p5: {title: "Rosa Delgado, November", employee: rosa, gross: 2350, paid_on: 2026-11-27, bank_account: PT50 … 3508}
    p6: {title: "Samir Haddad, November", employee: samir, gross: 2100, paid_on: 2026-11-27, bank_account: PT50 … 6941}
  Supplier:
    s1: {name: Cordoaria do Ave, country: Portugal, approved: true, discount: 12, bank_account: PT50 … 2204}
    s2: {name: Nordlys Coatings, country: Norway, approved: true, discount: 8, bank_account: NO93 … 7947}
    s3: {name: Forjas de Vigo, country: Spain, approved: true, discount: 15, bank_account: ES91 … 1332}
    s4: {name: Solent Safety, country: United Kingdom, approved: true, discount: 10, bank_account: GB29 … 6819}
    s5: {name: Zeeland Marine Electric, country: Netherlands, approved: true, discount: 6, bank_account: NL91 … 4300}
    s6: {name: Adriatic Surplus, country: Croatia, approved: false, discount: 25, bank_account: HR12 … 0160}
  Process:
    pr1: {name: Cashing up, department: counter, stage: Published, yearly_cost: 5200, author: carla}
    pr2: {name: Quoting for a refit, department: trade, stage: Published, yearly_cost: 8900, author: ines}
    pr3: {name: Handling returns, department: sales, stage: Published, yearly_cost: 3100, author: greta}
    pr4: {name: Storing flares, department: stores, stage: Published, yearly_cost: 1400, author: marta}
    pr5: {name: Quayside delivery, department: delivery, stage: Draft, yearly_cost: 12600, author: pavel}
    pr6: {name: Closing the month, department: finance, stage: Published, yearly_cost: 7400, author: rosa}
    pr7: {name: Fire drill, department: company, stage: Published, yearly_cost: 600, author: samir}
    pr8: {name: Click and collect, department: counter, stage: Draft, yearly_cost: 2000, author: ana}
  Department:
    company: {name: Whole company}
    sales: {name: Sales, part_of: company}
    counter: {name: Counter sales, part_of: sales}
    trade: {name: Trade accounts, part_of: sales}
    operations: {name: Operations, part_of: company}
    stores: {name: Stores, part_of: operations}
    delivery: {name: Delivery, part_of: operations}
    finance: {name: Finance, part_of: company}
    people: {name: People, part_of: company}
  Purchase request:
    r1: {item: Label printer, cost: 240, requested_by: ana, approved: true}
    r2: {item: Rope cutter, cost: 185, requested_by: ben, approved: false}
    r3: {item: Pallet truck, cost: 1320, requested_by: nuno, authors: ["user:nuno", "user:marta"], approved: true}
    r4: {item: Shop sign, cost: 2900, requested_by: greta, approved: false}
    r5: {item: Retirement gift, cost: 350, requested_by: samir, readers: ["user:samir", "[Accountant]"], approved: false}

tests:
  - {name: Clerks read their branch's orders, user: ana, action: read, type: Order, record: o2, allow: true}
  - {name: Clerks cannot read another branch's orders, user: ana, action: read, type: Order, record: o4, allow: false}
  - {name: Clerks see the margin of their own orders,
     user: ana, action: read, type: Order, record: o1, field: margin, allow: true}
  - {name: Clerks cannot see a colleague's margin,
     user: ana, action: read, type: Order, record: o2, field: margin, allow: false}
  - {name: Clerks never see internal notes,
     user: ana, action: read, type: Order, record: o1, field: internal_notes, allow: false}
  - {name: Clerks change amounts within their limit,
     user: ana, action: update, type: Order, record: o1, field: amount, allow: true}
  - {name: Clerks cannot change amounts above their limit,
     user: ana, action: update, type: Order, record: o2, field: amount, allow: false}
  - {name: Leads delete orders that were cancelled long ago,
     user: carla, action: delete, type: Order, record: o9, now: "2026-12-01T10:00:00Z", allow: true}
  - {name: A recently cancelled order is kept,
     user: carla, action: delete, type: Order, record: o27, now: "2026-12-01T10:00:00Z", allow: false}
  - {name: Someone who has left gets nothing, user: lena, action: read, type: Order, record: o28, allow: false}
  - {name: Clerks cannot open suppliers, user: ana, action: read, type: Supplier, record: s1, allow: false}
  - {name: Clerks pick a supplier by name on an order,
     user: ana, action: read, type: Supplier, record: s1, field: name, via: Order.supplier, allow: true}
  - {name: The supplier lookup shows no discounts,
     user: ana, action: read, type: Supplier, record: s1, field: discount, via: Order.supplier, allow: false}
  - {name: People read their own payslip, user: ana, action: read, type: Payroll, record: p1, allow: true}
  - {name: Leads cannot read their staff's pay, user: carla, action: read, type: Payroll, record: p1, allow: false}
  - {name: Personnel officers cannot change their own pay,
     user: samir, action: update, type: Payroll, record: p6, allow: false}
  - {name: Accountants set credit limits,
     user: rosa, action: update, type: Customer, record: c1, field: credit_limit, allow: true}
  - {name: Clerks cannot set credit limits,
     user: ana, action: update, type: Customer, record: c1, field: credit_limit, allow: false}
  - {name: The auditor reads the closed year, user: yara, action: read, type: Invoice, record: i1, allow: true}
  - {name: Disputes are closed to other accountants, user: rosa, action: read, type: Invoice, record: i10, allow: false}
  - {name: Clerks read the procedures of Sales, user: ana, action: read, type: Process, record: pr3, allow: true}
  - {name: Clerks cannot read those of Finance, user: ana, action: read, type: Process, record: pr6, allow: false}
  - {name: Accountants approve purchases,
     user: rosa, action: update, type: Purchase request, record: r2, field: approved, allow: true}
  - {name: A colleague's purchase request is private,
     user: ana, action: read, type: Purchase request, record: r2, allow: false}
  - {name: Clerks raise an amount up to their limit,
     user: ana, action: update, type: Order, record: o1, changes: {amount: 1000}, allow: true}
  - {name: Clerks cannot raise an amount beyond their limit,
     user: ana, action: update, type: Order, record: o1, changes: {amount: 999999}, allow: false}
  - {name: Clerks take an order within their limit,
     user: ana, action: create, type: Order, changes: {title: Oars, team: north, amount: 90, supplier: s1}, allow: true}
  - {name: Clerks cannot take an order beyond their limit,
     user: ana, action: create, type: Order, changes: {title: Oars, team: north, amount: 999999}, allow: false}
  - {name: Nobody orders from a supplier that is not approved,
     user: ana, action: update, type: Order, record: o1, changes: {supplier: s6}, allow: false}
  - {name: Leads cannot move an order to another branch,
     user: carla, action: update, type: Order, record: o1, changes: {team: south}, allow: false}
  - {name: The warehouse cannot cancel an order,
     user: nuno, action: update, type: Order, record: o1, changes: {status: Cancelled}, allow: false}
  - {name: Clerks cannot reopen a closed order,
     user: ana, action: update, type: Order, record: o3, changes: {status: Open}, allow: false}
  - {name: Leads cannot withdraw a colleague's procedure,
     user: carla, action: update, type: Process, record: pr2, changes: {stage: Draft}, allow: false}
  - {name: A cost can change until it is approved,
     user: ben, action: update, type: Purchase request, record: r2, changes: {cost: 200}, allow: true}
  - {name: An approved cost cannot be raised,
     user: ana, action: update, type: Purchase request, record: r1, changes: {cost: 240000}, allow: false}
