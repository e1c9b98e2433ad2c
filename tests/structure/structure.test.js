// The code keeps the shape that docs/architecture.md describes. Biome does the same for the page.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";
import { findCircle, importsOf } from "./imports.js";

const shell = fileURLToPath(new URL("../../src-tauri/", import.meta.url));

/** Each uses only itself and those before it. */
const LAYERS = {
  model: ["base", "records", "parts", "schemes", "policy", "references", "formats", "secrets", "validate"],
  engine: ["inputs", "logic", "schemes", "questions"],
  importers: ["toolkit", "sources", "counts", "format_2", "warnings", "recognise", "flow"],
  databases: ["error", "address", "connection", "schema", "rows", "import", "live", "audit"],
  screens: ["error", "session", "screens"],
};

test("no files import each other in a circle", () => {
  for (const folder of ["src", ...readdirSync(`${shell}crates`).map((crate) => `crates/${crate}/src`)]) {
    assert.deepEqual(findCircle(importsOf(shell + folder)), [], folder);
  }
});

test("a circle is found through a re-export", () => {
  const imports = importsOf(`${shell}crates/engine/src`);
  assert.ok(imports.get("schemes::permission").has("schemes::tree::index"));
  imports.get("inputs::value").add("questions::engine");
  assert.notDeepEqual(findCircle(imports), []);
});

test("no layer uses one above it", () => {
  for (const [crate, layers] of Object.entries(LAYERS)) {
    const height = (module) => layers.indexOf(module.split("::")[0]);
    for (const [module, used] of importsOf(`${shell}crates/${crate}/src`)) {
      assert.ok(module === "" || height(module) >= 0, `${crate}: ${module} is in no layer`);
      assert.deepEqual(
        [...used].filter((other) => height(other) > height(module)),
        [],
        `${crate}: ${module}`,
      );
    }
  }
});

test("no importer uses another", () => {
  const source = (module) => module.match(/^sources::(\w+)/)?.[1];
  for (const [module, used] of importsOf(`${shell}crates/importers/src`)) {
    const others = [...used].filter((other) => source(module) && source(other) && source(other) !== source(module));
    assert.deepEqual(others, [], module);
  }
});

test("the command's libraries have the same features alone as beside the window", () => {
  const libraries = (...selection) => {
    const options = ["--locked", "--edges", "normal,build", "--prefix", "none", "--format", "{p} {f}"];
    const lines = execFileSync("cargo", ["tree", ...options, ...selection], { cwd: shell, encoding: "utf8" });
    return new Set(lines.split("\n").map((line) => line.replace(" (*)", "")));
  };
  const together = libraries("--workspace");
  const differing = [...libraries("--package", "sightline-cli")].filter((line) => !together.has(line));
  assert.deepEqual(differing, [], "these would be compiled twice; see crates/shared-features");
});

test("a crate that saves building its unit tests has none", () => {
  const read = (path) => readFileSync(`${shell}crates/${path}`, "utf8");
  const skipping = readdirSync(`${shell}crates`).filter((crate) => /^test = false/m.test(read(`${crate}/Cargo.toml`)));
  assert.ok(skipping.length > 0);
  for (const crate of skipping) {
    const files = readdirSync(`${shell}crates/${crate}/src`, { recursive: true }).filter((name) =>
      name.endsWith(".rs"),
    );
    const unrun = files.filter((name) => read(`${crate}/src/${name}`).includes("#[test]"));
    assert.deepEqual(unrun, [], `remove \`test = false\` from ${crate}`);
  }
});

test("a server that uses bundles builds no database driver", () => {
  const options = ["--locked", "--edges", "normal,build", "--prefix", "none", "--package", "sightline-bundle"];
  const libraries = execFileSync("cargo", ["tree", ...options], { cwd: shell, encoding: "utf8" });
  assert.match(libraries, /^sightline-filters /m);
  assert.doesNotMatch(libraries, /^(sightline-databases|tokio-postgres|rusqlite|rustls) /m);
});
