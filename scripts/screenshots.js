/** Retakes the manual's pictures in the real window. Run it after `npm test`, which builds the app. */

import { join } from "node:path";
import { ROOT } from "../tests/e2e/support/desktop.js";
import { Window } from "../tests/e2e/support/window.js";

const app = new Window();

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
async function take(name) {
  await app.runAsync(async () => {
    for (const _ of [1, 2, 3]) await new Promise(requestAnimationFrame);
  });
  await app.screenshot(join(ROOT, "docs/images", `${name}.png`));
}

try {
  await app.start();
  await app.openExample("Harbour Supplies");
  await app.resize(1440, 860);
  await app.click("Deck paint", ".simulator");
  await app.clickCell("Margin", "Read");
  await app.sees(".inspector", "sample records");
  await app.sees(".why", "read Margin");
  await app.sees(".title-bar", "tests pass");
  await take("window");

  await app.go("Entity tree");
  await app.click("North branch");
  await app.sees(".why", "North branch");
  await take("tree");

  app.xdotool("key", "ctrl+w");
  await app.click("Garden Studio");
  await app.submit("Import 8 tables");
  await app.sees(".why", "Maya");
  await take("tables");

  await app.click("Choose starting rules");
  await app.click("People see the client rows whose");
  await app.click("Whoever sees a row of client sees its invoice rows");
  await app.click("Whoever sees a row of invoice sees its invoice_line rows");
  await app.click("Apply 3 rules");
  await app.click("Live", ".simulator");
  await app.click("Dismiss", ".messages");
  await app.sees(".rows-card", "1,094");
  await app.sees(".why", "Why can Maya");
  await take("live");
} finally {
  await app.stop();
}
