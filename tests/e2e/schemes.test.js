/** Each editor builds a policy from nothing, by pointing and typing. */

import assert from "node:assert/strict";
import { eventually } from "./support/desktop.js";
import { inWindow, KEY } from "./support/window.js";

/** A new policy with these users, each with one role or none. */
async function begin(app, users) {
  await app.newPolicy("Test");
  await app.go("Roles");
  for (const role of new Set(Object.values(users).filter(Boolean))) await app.add("Add a role", role);
  await app.go("Users");
  for (const [name, role] of Object.entries(users)) {
    await app.add("Add a user", name);
    await app.sees("main .card h2", name);
    if (role) await app.choose("Add to Roles", role);
  }
}

async function addModule(app, name, scheme) {
  await app.click("Add a module", ".navigation");
  await app.type(name);
  await app.click(scheme);
  await app.submit("Add");
  await app.sees("main h1", name);
}

async function addSample(app, title, more) {
  await app.click("Sample records");
  await app.click("Add a record");
  await app.fill("Title", title);
  await more?.();
  await app.submit("Add");
}

inWindow("an ACL with a section, an author list and a guard", async (app) => {
  await begin(app, { Ana: null, Ben: null, Fay: "Finance" });
  await addModule(app, "Request", "ACL table");
  await app.clickCell("Authenticated", "Author", ".level");
  await app.choose("Add an entry", "Finance");
  await app.clickCell("Finance", "Manager");
  await app.press(KEY.space);
  await app.sees("main .table", /Ben .*Author Authenticated.* Fay .*Manager Finance \(role\)/);

  await app.click("Fields");
  await app.add("Add a field", "Verdict");
  await app.click("Lists and sections");
  await app.click("Add a field for authors");
  await app.add("Add a section", "Approval");
  await app.choose("Add to Fields of Approval", "Verdict");
  await app.choose("Add to Who sees Approval", "[Finance]");
  await app.click("Guards");
  await app.choose("Creator only", "Finance");

  await app.simulate("Ana");
  await app.click("New", ".simulator");
  await app.fill("Title", "A desk", ".record");
  await app.click("Create as them", ".simulator");
  await app.seesField("Verdict", "withheld");
  await app.sees('[data-field="Authors"]', "Ana");

  await app.simulate("Ben");
  await app.sees(".record", "Only its creator, or someone with the role Finance, may open this record.");
  await app.click("Search their rows", ".simulator");
  await app.type("desk");
  await app.sees(".rows-card", "0 found");
  await app.simulate("Fay");
  await app.seesField("Verdict", "editable");
  await app.sees(".rows-card", /Design Formulas Access.*1 found/);
});

inWindow("a role matrix with a site, a ceiling and a field rule", async (app) => {
  await begin(app, { Bo: "Buyer" });
  await addModule(app, "Stock", "Role matrix");
  await addSample(app, "Rope");
  await app.simulate("Bo");
  await app.sees(".rows-card", "0 of 1 visible");

  await app.click("Role matrix");
  await app.clickCell("Buyer", "main", "[data-letter=B]");
  await app.press("u");
  await app.seesField("Title", "editable");
  await app.click("From the layout");
  await app.click("is static");
  await app.sees("main", "because it is a static grid");
  await eventually(async () => assert.equal(await app.cellText("Buyer", "main"), "Browse, Update (capped)"));
  await app.seesField("Title", "read_only");

  await app.add("Site", "client");
  await app.clickCell("All users", "client", "[data-letter=B]");
  await app.click("Field rules");
  await app.click("Only some roles");
  await app.seesField("Title", "withheld");
  await app.go("Role matrices");
  await eventually(async () => assert.equal(await app.cellText("Stock", "All users"), "None"));
  await app.choose("Site: main", "client");
  await eventually(async () => assert.equal(await app.cellText("Stock", "All users"), "Browse"));
});

inWindow("rule lists over a taxonomy, permissions and a field mode", async (app) => {
  await begin(app, { Lea: "Lead" });
  await app.go("Taxonomies");
  await app.add("Add a taxonomy", "Department");
  for (const term of ["Sales", "Export"]) await app.add("Add a term at the top", term);
  await addModule(app, "Process", "Rule lists");
  await app.click("Fields");
  await app.click("Add a field");
  await app.type("Department");
  await app.choose("Text", "Link to a record");
  await app.choose("Links to", "Department");
  await app.submit("Add");
  await addSample(app, "Customs forms", () => app.choose("Department", "Export"));

  await app.click("Rules");
  await app.click("Add a rule to read");
  await app.choose("Add to Who", "Lead");
  await app.click("The record is within their part of a taxonomy");
  await app.choose("is exactly", "is, or is below,");
  await app.choose("The user's term", "the user's department", { search: "department" });
  await app.submit("Save");
  await app.go("Users");
  await app.choose("Attribute: department", "Sales");
  await app.simulate("Lea");
  await app.sees(".rows-card", "0 of 1 visible");

  await app.go("Taxonomies");
  await app.drag("Export", "Sales");
  await app.sees(".modal", "Lea can now read");
  await app.submit("Move");
  await app.sees(".rows-card", "1 of 1 visible");
  await app.drag("Sales", "Export");
  await app.sees(".modal", "form a loop");
  await app.submit("Cancel");

  await app.go("Process");
  await app.click("Role permissions");
  await app.clickCell("Edit any", "Lead");
  await app.press(KEY.space);
  await app.seesField("Title", "editable");
  await app.click("Field modes");
  await app.click("Creator only");
  await app.seesField("Title", "withheld");
});

inWindow("the book-keeping role is built by dragging, and a new invoice reaches it at once", async (app) => {
  await begin(app, { Bea: null, Sam: null });
  await addModule(app, "Folder", "Entity tree");
  await addModule(app, "Invoice", "Entity tree");
  await app.click("Records of any module");
  await app.go("Entity tree");
  for (const name of ["Book-keeping", "Invoices 2026", "Contracts"]) await app.add("Add an entity", name);
  await app.click("Book-keeping");
  await app.choose("Share with", "Bea");
  await app.click("Invoices 2026");
  await app.choose("Share with", "Sam");
  await app.choose("Viewer", "Expander");

  await app.drag("Invoices 2026", "Book-keeping");
  await app.sees(".modal", /1 person gains.*Bea can now read the Folder record “Invoices 2026”/);
  await app.submit("Move");
  await app.click("Contracts");
  await app.press([KEY.control, "x"], KEY.home, [KEY.control, "v"]);
  await app.sees(".modal", "Put Contracts under Book-keeping?");
  await app.submit("Move");
  await app.simulate("Bea");
  await app.sees("main .tree", "Book-keeping viewer Invoices 2026 viewer Contracts viewer");

  await app.simulate("Sam");
  await app.click("Invoice", ".simulator");
  await app.click("New", ".simulator");
  await app.choose("Add to Under", "Invoices 2026", { within: ".simulator" });
  await app.fill("Title", "INV-1", ".record");
  await app.click("Create as them", ".simulator");
  await app.sees(".rows-card", "INV-1");
  await app.simulate("Bea");
  await app.sees(".why", /Why can Bea read INV-1\?.*Book-keeping.*passes down through Invoices 2026/);

  await app.click("Reset", ".simulator");
  await app.click("Add an entity");
  await app.type("INV-2");
  await app.choose("Folder", "Invoice");
  await app.choose("Under", "Invoices 2026");
  await app.submit("Add");
  await app.sees(".rows-card", "INV-2");
  await app.drag("Contracts", "INV-2");
  await app.sees(".modal", "Contracts cannot go under INV-2, which accepts no children.");
});
