/** Limits on what a write sets, and rules through relations, built by pointing in policies that start in format 1. */

import assert from "node:assert/strict";
import { eventually } from "./support/desktop.js";
import { inWindow } from "./support/window.js";

const CLINIC = `name: Clinic
roles:
  Doctor: {access: {defaults: Staff}}
  Pharmacist: {access: {defaults: Staff}}
users:
  dan: {name: Dan Drake, roles: [Doctor]}
  pia: {name: Pia Park, roles: [Pharmacist]}
modules:
  Prescription:
    fields: {title: text, status: {type: text, options: [Draft, Signed, Dispensed]}, dose: number}
    profiles:
      Staff: {allow: {read: true, create: true, update: true}, field_defaults: [read, create, update]}
records:
  Prescription: {p1: {title: Amoxicillin, status: Signed, dose: 250}}
`;

const TENANTS = `name: Tenants
users: {ana: {name: Ana Teles}}
modules:
  Order:
    fields: {title: text, tenant: {type: ref, to: Tenant}}
    rules: {}
  Line:
    fields: {title: text, order: {type: ref, to: Order}}
    rules: {}
  Tenant:
    fields: {name: text, members: {type: ref, to: Member, list: true}}
  Member:
    fields: {person: text, rank: {type: text, options: [admin, guest]}}
records:
  Tenant: {t1: {name: Acme, members: [m1]}, t2: {name: Bolt, members: [m2, m3]}}
  Member: {m1: {person: ana, rank: admin}, m2: {person: ana, rank: guest}, m3: {person: ben, rank: admin}}
  Order: {o1: {title: Anvils, tenant: t1}, o2: {title: Bolts, tenant: t2}}
  Line: {l1: {title: One anvil, order: o1}, l2: {title: Ten bolts, order: o2}}
`;

/** Checks the screen in both themes. */
async function inspect(app, name) {
  for (const theme of ["dark", "light"]) {
    await app.run((chosen) => document.documentElement.setAttribute("data-theme", chosen), theme);
    await app.inspect(`limits/${name}-${theme}`);
  }
}

async function dispense(app, person) {
  await app.simulate(person);
  await app.click("Amoxicillin", ".simulator");
  // Typed in full, since the picker leaves out what could not be saved.
  await app.choose("Status:", "Dispensed", { search: "Dispensed", within: ".record" });
  await app.click("Save as them", ".simulator");
}

inWindow("only a pharmacist may set Dispensed", async (app) => {
  await app.openPolicy(CLINIC);
  await app.go("Prescription");
  await app.clickCell("Status", "Update");
  await app.click("Only when");
  await app.choose("What to compare", "Status");
  await app.sees(".inspector", "does not limit the new value");
  await inspect(app, "advice");
  await app.click("Status may be set to: anything");
  await app.clickOn(() =>
    [...document.querySelectorAll("main [role=columnheader]")].find((each) => each.textContent === "Dispensed"),
  );
  await app.click("Only…");
  await app.choose("Add to Only", "Pharmacist");
  await eventually(async () => assert.match(await app.cellText("A new record", "Dispensed"), /Pharmacist/));
  await app.fill("Message", "Only a pharmacist dispenses.");

  await dispense(app, "Dan Drake");
  await app.sees(".outcome", "Refused");
  await app.sees(".record", "Only a pharmacist dispenses.");
  await app.sees(".why", "nobody but the role Pharmacist set Status to Dispensed.");
  await inspect(app, "transitions");
  await dispense(app, "Pia Park");
  await app.sees(".outcome", "Saved");

  await app.click("Permissions");
  await eventually(async () => assert.match(await app.cellText("Status", "May be set to"), /limited/));
  await app.click("Dose may be set to");
  await app.click("Add a limit");
  await app.choose("Value", "500", { search: "500" });
  await app.sees(".guard", /Dose is at most 500\..*when they create a record with Dose filled in/);
  await inspect(app, "limit");
  await app.click("Value: 500");
  await app.click("before the change › …");
  await app.click("before the change › Dose");
  await app.sees(".guard", "may refuse every new record");
  await inspect(app, "before");
  await app.click("Creating");
  await app.sees(".guard", /^(?!.*may refuse).*It is checked on the result of a change to Dose\./);

  await app.click("Guards");
  await app.click("Add a guard");
  await app.sees(".guard:last-child", "when they create a record and on the result of a change.");
  await inspect(app, "guard");
});

inWindow("a rule through a relation, on some of its items", async (app) => {
  await app.openPolicy(TENANTS);
  await app.go("Order");
  await app.click("Add a rule to read");
  await app.choose("Add to Who", "Authenticated");
  await app.click("A condition holds");
  await app.click("What to compare");
  await app.click("Tenant › …");
  await app.sees(".paths", "Tenant › Members");
  await inspect(app, "steps");
  await app.click("Tenant › Members");
  await app.sees(".condition", "some of them match");
  await app.choose("What to compare: Choose", "Person");
  await app.choose("Value", "the current user");
  for (const [items, count] of [
    ["every one of them matches", 1],
    ["none of them matches", 0],
    ["some of them match", 2],
  ]) {
    await app.choose("Comparison", items);
    await app.sees(".condition", `matches ${count} of 2`);
  }
  await app.click("and");
  await app.choose("What to compare: Choose", "Rank");
  await app.choose("Value: Choose", "admin");
  await app.sees(".condition", "For Ana Teles this matches 1 of 2 sample records");
  await inspect(app, "items");
  await app.submit("Save");
  await app.sees(".rows-card", /Anvils.*1 of 2 visible/);

  await app.go("Line");
  await app.click("Add a rule to read");
  await app.choose("Add to Who", "Authenticated");
  await app.click("A condition holds");
  await app.choose("What to compare", "The user may read its Order");
  await app.sees(".condition", "matches 1 of 2");
  await inspect(app, "allows");
  await app.submit("Save");
  await app.sees(".rows-card", /One anvil.*1 of 2 visible/);
});
