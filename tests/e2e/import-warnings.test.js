import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { eventually } from "./support/desktop.js";
import { inWindow, KEY } from "./support/window.js";

async function launchOn(app, name, content) {
  writeFileSync(join(app.folder, name), content);
  await app.quit();
  await app.launch(join(app.folder, name));
}

inWindow("what an import allows beyond its source is a warning until it is accepted", async (app) => {
  const routed = Array.from({ length: 120 }, (_, n) => [`Task${n}`, { layout: "exec", onroute: "refuse()" }]);
  const models = { ...Object.fromEntries(routed), Orders: { layout: "grid", table: "orders" } };
  await launchOn(app, "models.json", JSON.stringify(models));
  await app.sees(".modal details", /^Where this may allow more than its source 2 notes.*onroute.*and 117 more/);
  await app.inspect("import-allows-more");
  await app.submit("Import");

  await app.go("Warnings");
  await app.sees("main .findings li", /onroute.*Task2 and 117 more places/);
  await app.inspect("import-warnings");
  await app.click("and 117 more places");
  await app.sees("main .findings li", "Task119");
  await app.click("Accept the import warning “An");
  await app.sees("main .findings", /^(?!.*onroute).*table is a view/);
  await app.press([KEY.control, "z"]);
  await app.sees("main .findings", "onroute");

  await app.click("Publish", ".title-bar");
  await app.type("First import");
  await app.sees(".modal .findings", /onroute.*table is a view/);
  await app.inspect("import-warnings-at-publish");
  await app.click("Accept the import warning “If");
  await app.sees(".modal .findings", /^(?!.*table is a view).*onroute/);
  await app.inspect("import-warning-accepted");
  await app.click("Sign and save");
  await app.answerFileDialog("Publish the bundle", join(app.folder, "v1.slbundle"));
  await app.sees(".modal", "Version 1 is published");
  await app.submit("Close");
  await app.go("Versions");
  await app.click("Edits");
  await app.sees("main", "Accept the import warning “If this grid's table is a view");
});

inWindow("an access matrix is asked about, shown as understood, and imported", async (app) => {
  const sheet = "Module,Clerk,Buyer,Auditor\nOrder,CRU,own only,R\nSupplier,R,Full,R\nInvoice,Edit,,R\n";
  await launchOn(app, "access.csv", sheet);
  await app.sees(".question.open", "What does “own only” allow? line 2: Buyer, Order");
  await app.clickOn(() => document.querySelector(".question.open button"));
  await app.click("read");
  await app.sees(".import-outcome", "Roles: 3 added Modules: 3 added");
  const firstRow = () =>
    [...document.querySelectorAll(".understood tbody tr:first-child [role=img]")].map((each) => each.ariaLabel);
  await eventually(async () =>
    assert.deepEqual(await app.run(firstRow), ["Browse, Insert, Update", "Browse", "Browse"]),
  );
  await app.run(() => document.querySelector(".allows-more").scrollIntoView());
  await app.inspect("import-matrix");
  await app.submit("Import");
  await app.go("Warnings");
  await app.sees("main .findings", /“own only” allows on every record.*Order.Buyer/);
});
