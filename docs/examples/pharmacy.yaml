# A first attempt at "only pharmacists may set Dispensed". It does not work, and lint says so.
format: 1
name: Pharmacy
roles: {Doctor: {}, Pharmacist: {}}
users:
  dan: {name: Dan, roles: [Doctor]}
  pia: {name: Pia, roles: [Pharmacist]}
modules:
  Prescription:
    fields:
      status: {type: text, options: [Draft, Signed, Dispensed]}
    rules:
      permissions:
        "role:Doctor": [read, create]
        "role:Pharmacist": [read, update]
      grants:
        update: [{who: ["role:Doctor"], when: [status, is_not, Dispensed]}]
