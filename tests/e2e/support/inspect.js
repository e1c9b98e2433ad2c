/** Inspects a screen as it is: accessible, and within its pane. */

import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

/** Set it to a folder to get a picture of every screen, in both themes at both sizes. */
const PICTURES = process.env.SIGHTLINE_PICTURES;

/** Contrast hangs on the theme alone and layout on the size alone, so two looks are enough to find faults. */
export const LOOKS = [
  ["light", 1280, 720],
  ["dark", 1920, 1080],
  ...(PICTURES
    ? [
        ["dark", 1280, 720],
        ["light", 1920, 1080],
      ]
    : []),
];

/** Runs in the page. */
function layoutFaults() {
  const overflowing = [
    ...document.querySelectorAll(".editor, .simulator, .title-bar, .navigation, .dialog-body, .start"),
  ].filter((pane) => pane.scrollWidth > pane.clientWidth + 1);
  return [
    ...overflowing.map((pane) => `${pane.className} scrolls sideways`),
    ...[...document.querySelectorAll("#root img, #root marquee, .editor > [role=alert]")].map(
      (stray) => stray.outerHTML,
    ),
  ];
}

/** Gives the window a look. Returns a function that inspects the screen as it is, and the faults found so far. */
export async function inspector(app, content, [theme, width, height]) {
  await app.resize(width, height);
  await app.run((chosen) => document.documentElement.setAttribute("data-theme", chosen), theme);
  const series = `${content}-${theme}-${width}`;
  const [faults, seen] = [[], new Set()];
  const inspect = async (name) => {
    let [before, now] = [null, await app.text("body")];
    for (let tries = 0; before !== now && tries < 20; tries++) {
      await sleep(200);
      [before, now] = [now, await app.text("body")];
    }
    if (PICTURES)
      await app.screenshot(join(PICTURES, series, `${name.replace(/[^\p{L}\d]+/gu, "-").slice(0, 80)}.png`));
    for (const fault of [...(await app.run(layoutFaults)), ...(await app.accessibilityFaults())]) {
      if (!seen.has(fault)) faults.push(`${name}: ${fault}`);
      seen.add(fault);
    }
  };
  return [inspect, faults];
}
