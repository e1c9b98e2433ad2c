format: 1
name: Automation hub
note: Rule lists for an insurer's software robots, where access follows departments, shared values and authorship.
time_zone: Europe/Amsterdam

roles:
  Administrator: {note: Passes every rule.}
  Analyst: {label: Business analyst, note: Describes processes that could be automated.}
  Head: {label: Department head, note: Answers for a department and all beneath it.}
  Developer: {}
  Operator: {note: Keeps the robots running.}
  Helpdesk: {note: Looks after accounts.}

groups:
  business: {label: Business}
  automation: {label: Automation team}

users:
  sanne: {name: Sanne de Wit, roles: [Analyst], group: business, attributes: {department: motor}}
  rafael: {name: Rafael Costa, roles: [Analyst], group: business, attributes: {department: payables}}
  amara: {name: Amara Diallo, roles: [Head], group: business, attributes: {department: claims}}
  henrik: {name: Henrik Olsen, roles: [Head], group: business, attributes: {department: finance}}
  yuki: {name: Yuki Mori, roles: [Developer], group: automation, attributes: {squads: [otter]}}
  tariq: {name: Tariq Mansour, roles: [Developer], group: automation, attributes: {squads: [otter, heron]}}
  bianca: {name: Bianca Popescu, roles: [Operator], group: automation, attributes: {environments: [test, production]}}
  joel: {name: Joel Kramer, roles: [Operator], group: automation, attributes: {environments: [test]}}
  lotte: {name: Lotte Jansen, roles: [Helpdesk], attributes: {department: company}}
  chidi: {name: Chidi Eze, roles: [Administrator], group: automation}

# In every module, a rule under `grants` or an entry under `permissions` is enough.
modules:
  Process:
    fields:
      name: text
      department: {type: ref, to: Department}
      stage: {type: text, options: [Idea, Assessed, Automated]}
      hours_saved: {type: number, label: Hours saved a year}
      budget: number
      private_notes: text
      author: text
    creator: author
    rules:
      administrators: [Administrator]
      grants:
        read:
          - term: {user: department, field: department}
          - {who: ["role:Head"], term: {user: department, field: department, scope: descendants}}
          - {who: ["group:automation"], when: [stage, is_not, Idea]}
        update:
          - {who: ["role:Head"], term: {user: department, field: department, scope: descendants}}
      permissions:
        "role:Analyst": [create, "read:own", "update:own", "delete:own", revisions.view]
        "role:Head": [revisions.view, revisions.revert]
      fields:
        # Rules read a record as it is. So a field on which they depend is set once, and only administrators change it.
        department: {mode: custom, permissions: {authenticated: [read, create]}}
        private_notes: {mode: hidden} # for the author alone
        budget:
          mode: custom
          permissions:
            "role:Head": [read, update]
            "role:Analyst": [create, "read:own"]

  Project:
    fields:
      name: text
      process: {type: ref, to: Process}
      squad: {type: text, options: [otter, heron]}
      repository: text
      started_by: text
    creator: started_by
    rules:
      administrators: [Administrator]
      grants:
        update:
          - {who: ["role:Developer"], same_value: {user: squads, record: squad}}
      permissions:
        authenticated: [read]
        "role:Developer": [create, "delete:own", "manage_access:own"]
      fields:
        squad: {mode: custom, permissions: {authenticated: [read, create]}}
        repository:
          mode: rules
          grants:
            read: [{who: ["group:automation"]}]
            create: [{who: ["role:Developer"]}]
            update: [{same_value: {user: squads, record: squad}}]

  Queue:
    fields:
      name: text
      project: {type: ref, to: Project}
      environment: {type: text, options: [test, production]}
      waiting: {type: number, label: Items waiting}
    rules:
      administrators: [Administrator]
      grants:
        update:
          - {who: ["role:Operator"], same_value: {user: environments, record: environment}}
          - {who: ["role:Developer"], when: [environment, is, test]}
      permissions:
        "group:automation": [read]
      fields:
        environment: {mode: custom, permissions: {authenticated: [read, create]}}

  Robot:
    fields:
      name: text
      machine: {type: ref, to: Machine}
      environment: {type: text, options: [test, production]}
    rules:
      administrators: [Administrator]
      grants:
        start_job: # a named function
          - {who: ["role:Operator"], same_value: {user: environments, record: environment}}
          - {who: ["role:Developer"], when: [environment, is, test]}
      permissions:
        "group:automation": [read]
        "role:Operator": [create, update]
      fields:
        environment: {mode: custom, permissions: {authenticated: [read, create]}}

  Machine:
    fields:
      name: text
      environments: {type: text, list: true}
    rules:
      administrators: [Administrator]
      grants:
        update: # only by an operator with exactly the machine's environments
          - {who: ["role:Operator"], same_value: {user: environments, record: environments, match: all}}
      permissions:
        "role:Operator": [read]
      fields:
        environments: {mode: custom, permissions: {authenticated: [read, create]}}

  Licence:
    fields:
      name: text
      seats: number
      key: text
    rules:
      administrators: [Administrator]
      permissions:
        "role:Operator": [read]
        "role:Head": [read]
      fields:
        key: {mode: custom, permissions: {"user:bianca": [read]}}

  Dashboard:
    fields:
      name: text
      department: {type: ref, to: Department}
      made_by: text
    creator: made_by
    rules:
      administrators: [Administrator]
      grants:
        read:
          - term: {user: department, field: department, scope: lineage}
      permissions:
        # Anyone may make a dashboard. Lint points that out, as it does every write that is open to all.
        authenticated: [create, "read:own", "update:own", "delete:own"]

  Department:
    note: The taxonomy that the term rules use.
    fields:
      name: text
      part_of: {type: ref, to: Department}
    parent: part_of
    rules:
      administrators: [Administrator]
      grants:
        update:
          - {who: ["role:Head"], term: {user: department, scope: descendants}}
      permissions:
        authenticated: [read]
      fields:
        part_of: # moving a department changes who sees what, so only administrators do it
          {mode: custom, permissions: {authenticated: [read]}}

  Account:
    note: Account management, as named functions.
    fields:
      name: text
      privileged: boolean
    rules:
      administrators: [Administrator]
      grants:
        reset_password:
          - {who: ["role:Helpdesk"], when: [privileged, is, false]}
          - when: [id, is, $user]
        suspend_account:
          - {who: ["role:Helpdesk"], when: [privileged, is, false]}
      permissions:
        "role:Helpdesk": [read, invite_user]

records:
  Process:
    p1: {name: Windscreen claims, department: motor, stage: Automated, hours_saved: 2100, budget: 38000, author: sanne}
    p2: {name: Hire car bookings, department: motor, stage: Idea, hours_saved: 450, budget: 9000, author: sanne,
         private_notes: Ask the garage network first.}
    p3: {name: Storm damage triage, department: home, stage: Assessed, hours_saved: 1300, budget: 52000, author: sanne}
    p4: {name: Invoice matching, department: payables, stage: Automated, hours_saved: 3400, budget: 61000, author: rafael}
    p5: {name: Bank reconciliation, department: finance, stage: Idea, hours_saved: 800, budget: 15000, author: rafael}
  Project:
    j1: {name: Glass claims robot, process: p1, squad: otter, repository: robots/glass, started_by: yuki}
    j2: {name: Three-way match, process: p4, squad: heron, repository: robots/match, started_by: tariq}
  Queue:
    q1: {name: New glass claims, project: j1, environment: production, waiting: 37}
    q2: {name: Trial glass claims, project: j1, environment: test, waiting: 4}
    q3: {name: Unmatched invoices, project: j2, environment: production, waiting: 112}
  Robot:
    r1: {name: Claims runner, machine: m1, environment: production}
    r2: {name: Ledger runner, machine: m1, environment: production}
    r3: {name: Trial runner, machine: m2, environment: test}
  Machine:
    m1: {name: ams-robot-01, environments: [test, production]}
    m2: {name: ams-robot-02, environments: [test]}
  Licence:
    l1: {name: Unattended robots, seats: 3, key: SAMPLE-7F2K-90QD}
    l2: {name: Developer studio, seats: 2, key: SAMPLE-3M8X-41LB}
  Dashboard:
    d1: {name: Savings overall, department: company, made_by: chidi}
    d2: {name: Claims backlog, department: claims, made_by: amara}
    d3: {name: Late payments, department: payables, made_by: rafael}
  Department:
    company: {name: Whole company}
    claims: {name: Claims, part_of: company}
    motor: {name: Motor claims, part_of: claims}
    home: {name: Home claims, part_of: claims}
    finance: {name: Finance, part_of: company}
    payables: {name: Payables, part_of: finance}
  Account:
    sanne: {name: Sanne de Wit, privileged: false}
    joel: {name: Joel Kramer, privileged: false}
    chidi: {name: Chidi Eze, privileged: true}

tests:
  - {name: Heads read the departments beneath them, user: amara, action: read, type: Process, record: p2, allow: true}
  - {name: Heads cannot read other departments, user: amara, action: read, type: Process, record: p4, allow: false}
  - {name: Analysts edit what they wrote, user: sanne, action: update, type: Process, record: p3, allow: true}
  - {name: Developers cannot see mere ideas, user: yuki, action: read, type: Process, record: p2, allow: false}
  - {name: Private notes are the author's,
     user: amara, action: read, type: Process, record: p2, field: private_notes, allow: false}
  - {name: Administrators pass field rules too,
     user: chidi, action: read, type: Process, record: p2, field: private_notes, allow: true}
  - {name: Heads revert a revision, user: amara, action: revisions.revert, type: Process, record: p1, allow: true}
  - {name: Developers edit their squad's projects, user: yuki, action: update, type: Project, record: j1, allow: true}
  - {name: Developers cannot edit another squad's, user: yuki, action: update, type: Project, record: j2, allow: false}
  - {name: A test operator cannot start production, user: joel, action: start_job, type: Robot, record: r1, allow: false}
  - {name: Dashboards from above are shared, user: sanne, action: read, type: Dashboard, record: d2, allow: true}
  - {name: The helpdesk resets passwords, user: lotte, action: reset_password, type: Account, record: joel, allow: true}
  - {name: The helpdesk cannot reset a privileged account,
     user: lotte, action: reset_password, type: Account, record: chidi, allow: false}
