/** Fields that hold people, people from a table, and access that ends, built by pointing and typing. */

import { inWindow, KEY } from "./support/window.js";

const CLINIC = `
name: Clinic
roles: {Doctor: {}, Auditor: {}}
groups: {East: {}, West: {}, Nights: {parent: East}}
users: {dan: {name: Dan Drake}}
modules:
  Staff: {fields: {name: text, title: text, left: boolean}}
  Visit:
    fields: {reason: text, doctor: text}
    rules: {grants: {read: [{who: ["role:Doctor"], when: [doctor, is, $user]}, {who: ["role:Auditor"]}]}}
  Folder: {fields: {name: text}, tree: {}}
entities: {"Folder:f1": {grants: [{to: "user:dan", level: viewer}]}}
records:
  Staff:
    dan: {name: Dan Drake, title: Doctor}
    eve: {name: Eve Marsh, title: Doctor}
    sam1: {name: Sam Lee, title: Clerk}
    sam2: {name: Sam Lee, title: Porter, left: true}
  Visit: {v1: {reason: Cough, doctor: Dan Drake}, v2: {reason: Sprain, doctor: Dr Marsh}, v3: {reason: Rash, doctor: Sam Lee}}
  Folder: {f1: {name: Rotas}}
`;

const inDays = (days) => new Date(Date.now() + days * 86_400_000).toISOString().slice(0, 10);

inWindow("people come from a table, fields name them, and their access ends", async (app) => {
  const end = async (what, date) => {
    await app.click(`End of ${what}`);
    await app.type(date);
    await app.press(KEY.enter);
  };
  await app.openPolicy(CLINIC);

  await app.go("Users");
  await app.click("Where they come from");
  await app.click("People come from a table…");
  await app.click("Staff");
  await app.submit("Take people from it");
  await app.sees(".screen-head", "4 users");
  await app.sees("main .card", "Name field Name");
  await app.click("Only those who…");
  await app.choose("What to compare", "The person's Left");
  await app.choose("Comparison", "is empty");
  await app.sees(".condition", "3 of 4 people");
  await app.inspect("people/table");

  await app.go("Roles");
  await app.click("Held by everyone who…");
  await app.choose("What to compare", "The person's Title");
  await app.choose("Value", "Doctor", { search: "Doctor" });
  await app.sees("main .card", "2 people hold it");
  await app.inspect("people/role");

  await app.go("Visit");
  await app.click("Fields");
  await app.click("Doctor");
  await app.choose("Type", "Person");
  await app.sees("main .card", /2 values.*Dr Marsh.*Sam Lee.*2 have this name/);
  await app.inspect("people/unmatched");
  await app.choose("Match to… Dr Marsh", "Eve Marsh");
  await app.click("Sample records");
  await app.click("Rash");
  await app.sees("main .card", "Matches no person");
  await app.inspect("people/record");
  await app.simulate("Eve Marsh");
  await app.sees(".simulator .table", /^(?!.*Cough).*Sprain/);

  await app.go("Staff");
  await app.click("Fields");
  await app.click("Add a field");
  await app.type("Visits");
  await app.choose("Type", "The Visit records that point here");
  await app.submit("Add");
  await app.inspect("people/inverse-field");
  await app.click("Sample records");
  await app.sees("main .card", "Visits Cough");
  await app.inspect("people/inverse");

  await app.go("Users");
  await app.click("Eve Marsh");
  await app.click("Visit", ".simulator");
  await app.choose("Add to Roles", "Auditor");
  await app.sees(".simulator", "Cough");
  await end("Auditor", "2020-01-31");
  await app.sees("main .card", "ended 31 Jan 2020");
  await app.sees(".simulator", /^(?!.*Cough).*Sprain/);
  await end("Account", inDays(10));
  await app.sees("main .table", "Account ends");
  await app.click("End of Auditor");
  await app.inspect("people/user");
  await app.press(KEY.escape);
  await app.click("Ends soon: 1");
  await app.sees("main .table", /^(?!.*Dan).*Eve Marsh/);

  await app.go("Groups");
  await app.click("Nights");
  await app.choose("Add to Part of", "West");
  await app.sees("main .table", /East.*Nights.*West.*Nights/);
  await app.inspect("people/groups");

  await app.go("Entity tree");
  await app.click("Rotas");
  await end("the grant to Dan Drake", "2020-01-31");
  await app.sees("main .card", "ended 31 Jan 2020");
  await app.choose("Level of Dan Drake", "Editor");
  await app.sees("main .card", /ended 31 Jan 2020.*Editor/);
  await app.inspect("people/grant");
});

const ROTA = `
name: Rota
roles: {Doctor: {}}
groups: {e: {label: East}}
modules: {Shift: {fields: {title: text, ward: text, needs: text}}}
records: {Shift: {s1: {title: Early, ward: East, needs: Doctor}, s2: {title: Late, ward: Far End, needs: Porter}}}
`;

inWindow("a field can hold a group or a role, and names that match none are flagged", async (app) => {
  await app.openPolicy(ROTA);
  await app.go("Shift");
  await app.click("Fields");
  for (const [field, type, stranger, known] of [
    ["Ward", "Group", "Far End", "East"],
    ["Needs", "Role", "Porter", "Doctor"],
  ]) {
    await app.click(field);
    await app.choose("Type", type);
    await app.sees("main .card", new RegExp(`1 value matches no ${type.toLowerCase()}.*${stranger}`));
    await app.choose(`Match to… ${stranger}`, known);
    await app.sees("main", /^(?!.*matches no)/);
  }
});
