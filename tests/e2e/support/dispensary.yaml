# A small policy with each part of format 2 that the simulator shows. The analysis tests read it too.
format: 2
name: Dispensary
time_zone: Europe/Lisbon
people: {module: Staff, name: name, active: [left, is_not, true]}
roles:
  Doctor: {held_when: [title, is, Doctor]}
  Pharmacist: {held_when: [title, is, Pharmacist]}
  Auditor: {}
users:
  aud: {roles: [Auditor], until: {"role:Auditor": 2099-01-31}}
modules:
  Prescription:
    fields:
      name: text
      status: {type: text, options: [Draft, Signed, Dispensed]}
      dose: number
      doctor: user
      patient: {type: ref, to: Patient}
    rules:
      grants:
        read: [{when: [patient, allows, read]}]
        create: [{who: ["role:Doctor"], when: {all: [[patient.ward, is, $user.ward], [doctor, is, $user]]}}]
        update: [{who: ["role:Doctor", "role:Pharmacist"]}]
    guards:
      - check: after
        fields: [status]
        except: ["role:Pharmacist"]
        unless: [status, is_not, Dispensed]
        message: Only pharmacists dispense.
      - {check: after, unless: [dose, <=, 100], message: The dose is at most 100.}
  Patient:
    fields:
      name: text
      ward: text
      contact: object
      contact.pin: text
      prescriptions: {type: ref, to: Prescription, inverse: patient}
    rules:
      grants:
        read: [{when: [ward, is, $user.ward]}, {who: ["role:Auditor", "role:Pharmacist"]}]
        update: [{who: ["role:Doctor", "role:Pharmacist"]}]
      fields:
        contact.pin: {mode: rules, grants: {read: [{who: ["role:Pharmacist"]}], update: [{who: ["role:Pharmacist"]}]}}
  Staff:
    fields: {name: text, title: text, ward: text, left: boolean}
records:
  Staff:
    dan: {name: Dan Drake, title: Doctor, ward: east}
    pia: {name: Pia Park, title: Pharmacist}
    aud: {name: Aud Berg}
    lev: {name: Lev Marr, title: Doctor, ward: east, left: true}
  Patient:
    p1: {name: Ines Mota, ward: east, contact: {city: Porto, pin: "4711"}}
    p2: {name: Olu Bello, ward: west, contact: {city: Braga, pin: "1234"}}
  Prescription:
    r1: {name: Amoxicillin, status: Signed, dose: 50, doctor: dan, patient: p1}
    r2: {name: Ibuprofen, status: Draft, dose: 400, doctor: Dan Drake, patient: p1}
    r3: {name: Insulin, status: Draft, dose: 10, doctor: lev, patient: {id: p2, name: Forged}}
    r4: {name: Cetirizine, status: Dispensed, dose: 10, doctor: dan, patient: p1}
    r5: {name: Omeprazole, status: Draft, dose: 20, doctor: dan, patient: p1}
