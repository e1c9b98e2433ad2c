/** Filters and row security against hand-written SQL, on a million rows. docs/performance.md explains the figures. */

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import pg from "pg";
import { Postgres } from "../e2e/support/postgres.js";

const [sightline] = process.argv.slice(2);
const [AUDITOR, CLERK] = ["1", "7"];
const TURNS = 15;
const FOLDERS = Array.from({ length: 2000 }, (_, n) => `f${n * 100}`);
const MINE = "SELECT tenant FROM members WHERE person = $1";
const ROWS = (where) => `SELECT id, title FROM lines WHERE ${where}`;
const COUNT = (where) => `SELECT count(*) FROM lines WHERE ${where}`;
const PAGE = (where) => `${ROWS(where)} ORDER BY id DESC LIMIT 50`;

/** Each has its name, the rule, who asks, the same by hand with its parameters, and the queries. */
const CASES = [
  ["Own rows", ["owner", "is", "$user"], CLERK, ["owner = $1", CLERK]],
  ["A tenant through memberships", ["tenant.members.person", "is", "$user"], CLERK, [`tenant IN (${MINE})`, CLERK]],
  [
    "Three relations",
    ["order_id.tenant.members.person", "is", "$user"],
    CLERK,
    [`order_id IN (SELECT id FROM orders WHERE tenant IN (${MINE}))`, CLERK],
  ],
  [
    "Lines follow their order",
    ["order_id", "allows", "read"],
    CLERK,
    [`order_id IN (SELECT id FROM orders WHERE tenant IN (${MINE}))`, CLERK],
  ],
  ["A list of 2,000 ids", ["folder", "in", FOLDERS], CLERK, ["folder = ANY ($1)", FOLDERS]],
  ["An administrator's first page", ["owner", "is", "$user"], AUDITOR, ["TRUE"], { page: PAGE }],
  ["The same, when lines follow their order", ["order_id", "allows", "read"], AUDITOR, ["TRUE"], { page: PAGE }],
];

/** The auditor reads everything, by their entry or by their row. */
function policy(when, peopleFromTable) {
  const to = (module) => ({ type: "ref", to: module });
  const kept = (table, types, more) => ({ schema: "public", table, types, ...more });
  const people = peopleFromTable
    ? { people: { module: "Person" }, roles: { Auditor: { held_when: ["title", "is", "auditor"] } } }
    : { roles: { Auditor: {} }, users: { [AUDITOR]: { roles: ["Auditor"] }, [CLERK]: {} } };
  const auditors = { who: ["role:Auditor"] };
  const modules = {
    Person: { fields: { title: "text" }, storage: kept("people", { id: "bigint", title: "text" }) },
    Tenant: {
      fields: { members: { ...to("Member"), inverse: "tenant" } },
      storage: kept("tenants", { id: "integer" }),
    },
    Member: {
      fields: { tenant: to("Tenant"), person: to("Person") },
      storage: kept("members", { tenant: "integer", person: "bigint" }, { key: ["tenant", "person"] }),
    },
    Order: {
      fields: { tenant: to("Tenant") },
      storage: kept("orders", { id: "integer", tenant: "integer" }),
      rules: { grants: { read: [{ when: ["tenant.members.person", "is", "$user"] }, auditors] } },
    },
    Line: {
      fields: { owner: to("Person"), tenant: to("Tenant"), order_id: to("Order"), folder: "text", title: "text" },
      storage: kept("lines", { id: "bigint", owner: "bigint", tenant: "integer", order_id: "integer", folder: "text" }),
      rules: { grants: { read: [{ when }, ...(when[1] === "allows" ? [] : [auditors])] } },
    },
  };
  return { format: 2, ...people, modules };
}

/** Each query's best time in milliseconds, as the driver sees it. They must first give the same rows. */
async function race(queries) {
  const rows = async ([client, text, values]) => (await client.query(text, values)).rows.map(JSON.stringify).sort();
  const wanted = await rows(queries[0]);
  assert.ok(wanted.length > 0);
  for (const query of queries) assert.deepEqual(await rows(query), wanted);
  const best = queries.map(() => Number.POSITIVE_INFINITY);
  for (let turn = 0; turn < TURNS; turn++) {
    for (const [at, [client, text, values]] of queries.entries()) {
      const start = performance.now();
      await client.query(text, values);
      best[at] = Math.min(best[at], performance.now() - start);
    }
  }
  return best;
}

const postgres = new Postgres();
await postgres.start();
const connect = async (options) => {
  const client = new pg.Client({
    host: postgres.folder,
    user: "owner",
    password: postgres.password,
    database: "postgres",
    options,
  });
  await client.connect();
  return client;
};
postgres.psql("postgres", readFileSync(join(import.meta.dirname, "databases.sql"), "utf8"));
// PostgreSQL compiles costly queries unless told not to, and a condition must not make a cheap one look costly.
const [owner, app] = [await connect("-c jit=on"), await connect("-c jit=on -c role=app")];
const [file, script] = ["policy.json", "rls.sql"].map((name) => join(postgres.folder, name));
const run = (...words) => execFileSync(sightline, words, { encoding: "utf8" });

console.log("| People | Rule | Query | By hand | Filter | Row security |\n|---|---|---|---|---|---|");
for (const peopleFromTable of [false, true]) {
  for (const [name, when, user, [byHand, ...values], queries = { rows: ROWS, count: COUNT }] of CASES) {
    writeFileSync(file, JSON.stringify(policy(when, peopleFromTable)));
    const asked = ["--user", user, "--action", "read", "--type", "Line", "--to", "postgres", "--json"];
    const filter = JSON.parse(run("filter", file, ...asked));
    run("export", file, "--to", "postgres-rls", "--type", "Line", "--out", script, "--force");
    await owner.query(readFileSync(script, "utf8"));
    await app.query("SELECT set_config('sightline.user_id', $1, false)", [user]);
    for (const [kind, query] of Object.entries(queries)) {
      const [hand, ...ours] = await race([
        [owner, query(byHand), values],
        [owner, query(filter.sql), filter.params],
        [app, query("TRUE"), []],
      ]);
      const ratios = ours.map((time) => (time / hand).toFixed(1)).join(" | ");
      console.log(
        `| ${peopleFromTable ? "From a table" : "Listed"} | ${name} | ${kind} | ${hand.toFixed(2)} ms | ${ratios} |`,
      );
    }
  }
}
await Promise.all([owner.end(), app.end()]);
await postgres.stop();
