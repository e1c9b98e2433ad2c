// Reads which files of a Rust crate use which. A name counts for the file that defines it, however it is re-exported.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";

const USE = /^(pub(?:\(\w+\))? )?use ([^;]+);/gm;

/** For each module, as in `schemes::tree::graph`, the set of modules that it uses. The crate's root is "". */
export function importsOf(sourceFolder) {
  const files = readdirSync(sourceFolder, { recursive: true }).filter((file) => file.endsWith(".rs"));
  const code = new Map(
    files.map((file) => [moduleOf(file), withoutTests(readFileSync(join(sourceFolder, file), "utf8"))]),
  );
  const aliases = new Map();
  const named = new Map();
  for (const [module, text] of code) {
    const body = text.replace(USE, "").replace(/^(pub(\(\w+\))? )?mod \w+;/gm, "");
    const paths = [];
    for (const [, isPublic, list] of text.matchAll(USE)) {
      for (const [written, alias] of spelledOut(list).map((item) => item.split(" as "))) {
        const path = absolute(code, module, written);
        if (path === null) continue;
        const name = alias ?? path.split("::").at(-1);
        aliases.set(joined(module, name), path);
        if (!isPublic || new RegExp(`\\b${name}\\b`).test(body)) paths.push(path);
      }
    }
    for (const [written, first] of body.matchAll(/(?<![\w:$])(\w+)(?:::\w+)+/g)) {
      paths.push(aliases.has(joined(module, first)) ? joined(module, written) : absolute(code, module, written));
    }
    named.set(module, paths.filter(Boolean));
  }
  const definer = (path, depth = 0) => {
    const steps = path.split("::");
    let length = steps.length;
    while (!code.has(steps.slice(0, length).join("::"))) length -= 1;
    const alias = length < steps.length && depth < 9 && aliases.get(steps.slice(0, length + 1).join("::"));
    return alias
      ? definer([alias, ...steps.slice(length + 1)].join("::"), depth + 1)
      : steps.slice(0, length).join("::");
  };
  // An exported macro stands at the crate's root, wherever it is written.
  const macros = [...code.values()].flatMap((text) => [...text.matchAll(/#\[macro_export\]\nmacro_rules! (\w+)/g)]);
  const isMacro = (path) => macros.some(([, name]) => name === path);
  const used = (module, paths) =>
    paths
      .filter((path) => !isMacro(path))
      .map((path) => definer(path))
      .filter((other) => other !== module);
  return new Map([...named].map(([module, paths]) => [module, new Set(used(module, paths))]));
}

/** The modules of one circle, in order, or none. */
export function findCircle(imports) {
  const clear = new Set();
  const from = (module, trail) => {
    if (trail.includes(module)) return trail.slice(trail.indexOf(module));
    for (const next of clear.has(module) ? [] : imports.get(module)) {
      const circle = from(next, [...trail, module]);
      if (circle) return circle;
    }
    clear.add(module);
    return null;
  };
  return [...imports.keys()].map((module) => from(module, [])).find(Boolean) ?? [];
}

function moduleOf(file) {
  return file.replace(/(^|[\\/])(mod|lib|main)\.rs$|\.rs$/, "").replace(/[\\/]/g, "::");
}

function withoutTests(text) {
  return text.split("#[cfg(test)]\nmod tests")[0].replace(/^\s*\/\/.*$/gm, "");
}

function joined(...parts) {
  return parts.filter(Boolean).join("::");
}

/** `a::{b, c::{d, e}}` as three paths. */
function spelledOut(list) {
  const inner = /([\w:]*)\{([^{}]*)\}/;
  let text = list;
  while (inner.test(text)) {
    text = text.replace(inner, (_, stem, items) =>
      items
        .split(",")
        .filter((item) => item.trim())
        .map((item) => stem + item.trim())
        .join(","),
    );
  }
  return text.split(",").map((path) => path.trim().replace(/::self\b/, ""));
}

/** Null for a path into another crate. */
function absolute(code, module, written) {
  const [steps, above] = [written.split("::"), module.split("::").filter(Boolean)];
  if (steps[0] === "crate") return steps.slice(1).join("::");
  if (steps[0] === "self") return joined(module, ...steps.slice(1));
  if (steps[0] !== "super") return code.has(joined(module, steps[0])) ? joined(module, written) : null;
  const ups = steps.filter((step) => step === "super").length;
  return joined(...above.slice(0, -ups), ...steps.slice(ups));
}
