/** Retakes the manual's pictures in the real window. Run it after `npm test`, which builds the app. */

import { join } from "node:path";
import { ROOT } from "../tests/e2e/support/desktop.js";
import { Window } from "../tests/e2e/support/window.js";

const app = new Window();

/**
 * @param {string} name
 * @returns {Promise<void>}
 */
function take(name) {
  return app.screenshot(join(ROOT, "docs/images", `${name}.png`));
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
} finally {
  await app.stop();
}
