/** From a click in the field grid to the repainted simulator, in the real window. Takes the large workspace's path. */

import { Window } from "../e2e/support/window.js";

const WARM_UP = 2;
const EDITS = 11;
const REST = 1500;

/** Runs in the page. Notes how long the next click takes to change the simulator's Margin and have it painted. */
function watch() {
  const state = () => document.querySelector('.simulator [data-field="Margin"]')?.dataset.state;
  const before = state();
  window.repaint = new Promise((resolve) => {
    const start = (event) => {
      const frame = () => {
        // A timer set during a frame runs once that frame is painted.
        if (state() !== before) setTimeout(() => resolve(performance.now() - event.timeStamp));
        else if (performance.now() - event.timeStamp > 10_000) resolve(null);
        else requestAnimationFrame(frame);
      };
      requestAnimationFrame(frame);
    };
    addEventListener("pointerup", start, { once: true, capture: true });
  });
}

async function measure(app) {
  await app.go("Order");
  await app.clickOn(() => document.querySelector(".rows-card .row:not(.head)"));
  await app.sees('.simulator [data-field="Margin"]', "Margin");
  await app.clickCell("Margin", "Read");
  const times = [];
  for (let edit = 0; edit < WARM_UP + EDITS; edit++) {
    await app.run(watch);
    await app.click(edit % 2 === 0 ? "Never" : "Always");
    times.push(await app.runAsync(() => window.repaint));
    await new Promise((resolve) => setTimeout(resolve, REST));
  }
  const counted = times.slice(WARM_UP);
  if (counted.includes(null)) throw new Error("An edit did not reach the simulator.");
  return counted.sort((a, b) => a - b)[(EDITS - 1) / 2];
}

const app = new Window();
try {
  await app.start();
  await app.openExample("Harbour Supplies");
  const small = await measure(app);
  await app.quit();
  await app.launch(process.argv[2]);
  const large = await measure(app);
  console.log(
    `Small example ${small.toFixed(0)} ms, large ${large.toFixed(0)} ms: ${(large / small).toFixed(1)} times.`,
  );
} finally {
  await app.stop();
}
