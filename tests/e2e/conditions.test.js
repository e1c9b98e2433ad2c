/** The condition editor's form of a condition loses nothing. This needs no window. */

import assert from "node:assert/strict";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { runnerImport } from "vite";
import { ROOT } from "./support/desktop.js";

const { toCondition, toGroup } = (await runnerImport(join(ROOT, "ui/src/components/condition/draft.ts"))).module;

const ODD = [
  false,
  { all: [["a", "is_set"]] },
  { not: { not: { any: [["a", "in", ["$$x"]]] } } },
  ["lines", "none", true],
  ["lines", "every", { not: ["parts", "some", ["$record.order", "allows", "export.csv.list"]] }],
  ["$old.owner", "is", { $oid: "507f1f77bcf86cd799439011" }],
];

function conditionsIn(value) {
  if (typeof value !== "object" || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) =>
    ["unless", "when", "held_when"].includes(key) ? [inner] : conditionsIn(inner),
  );
}

test("a condition that is opened and saved stays as it was written", () => {
  const paths = readdirSync(join(ROOT, "tests/cases")).map((name) => join(ROOT, "tests/cases", name, "policy.json"));
  const written = paths.filter(existsSync).flatMap((path) => conditionsIn(JSON.parse(readFileSync(path, "utf8"))));
  assert.ok(written.length > 20);
  for (const condition of [...ODD, ...written]) {
    // An empty list counts as unfinished, and what is unfinished is never saved.
    const isUnfinished = JSON.stringify(condition).includes("[]");
    assert.deepEqual(toCondition(toGroup(condition)), isUnfinished ? null : condition);
  }
});
