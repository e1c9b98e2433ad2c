/** From an application's own database to rules that it enforces. */

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { eventually, ROOT } from "./support/desktop.js";
import { inspector, LOOKS } from "./support/inspect.js";
import { KeyboardWindow } from "./support/keyboard.js";
import { Postgres } from "./support/postgres.js";
import { inWindow, KEY, Window } from "./support/window.js";

const CHINOOK = join(ROOT, "../shared/public/databases/Chinook_PostgreSql.sql");
const STUDIO = readFileSync(join(ROOT, "policies/garden-studio.sql"), "utf8")
  .split("-- More invoices")[0]
  .replaceAll("INTEGER PRIMARY KEY", "serial PRIMARY KEY");
const OWN_CLIENTS = "People see the client rows whose Manager points at them";

class CountingWindow extends Window {
  clicks = 0;

  clickOn(...args) {
    this.clicks++;
    return super.clickOn(...args);
  }
}

/** A test with a server that holds `database`, and a role `app` that may do anything in it. */
function withPostgres(name, { database, script, ...options }, body) {
  const run = async (app) => {
    const server = new Postgres();
    try {
      await server.start();
      server.psql("postgres", script());
      server.psql(
        database,
        `CREATE ROLE app LOGIN PASSWORD '${server.password}';
        GRANT SELECT, INSERT, UPDATE, DELETE ON ALL TABLES IN SCHEMA public TO app;`,
      );
      await body(app, server);
    } finally {
      await server.stop();
    }
  };
  inWindow(name, run, options);
}

const studio = { database: "studio", script: () => `CREATE DATABASE studio;\n\\c studio\n${STUDIO}` };

async function signIn(app, url, password) {
  await app.fill("Address", url);
  await app.type(password);
  await app.press(KEY.enter);
}

function countAs(server, database, person, table) {
  const asking = `SET sightline.user_id = '${person}'; SELECT count(*) FROM ${table};`;
  return Number(server.psql(database, asking, "app"));
}

withPostgres(
  "Chinook's support agents get their own customers, invoices and lines in under 25 clicks",
  {
    database: "chinook",
    script: () => readFileSync(CHINOOK, "utf8"),
    Driver: CountingWindow,
    skip: !existsSync(CHINOOK) && "../shared is absent",
  },
  async (app, server) => {
    await app.click("Connect a database");
    await signIn(app, server.url("chinook"), server.password);
    await app.sees(".modal", /People are in employee/);
    await app.submit("Import 11 tables");
    await app.click("Choose starting rules");
    await app.click("People see the customer rows whose Support rep points at them");
    await app.click("Whoever sees a row of customer sees its invoice rows");
    await app.click("Whoever sees a row of invoice sees its invoice_line rows");
    await app.sees("main", "Of 59 rows, Peacock sees 21, Park 20 and Johnson 18. The others see none.");
    await app.click("Apply 3 rules");
    await app.sees(".simulator", "Only a sample");

    await app.click("Live", ".simulator");
    for (const [agent, lines] of Object.entries({ Peacock: 796, Park: 760, Johnson: 684 })) {
      await app.simulate(agent);
      await app.sees(".rows-card", `${lines} of 2,240 visible`);
    }
    assert.doesNotMatch(await app.text(".simulator"), /Only a sample/);

    await app.click("Enforce in the database");
    await app.choose("The application's role", "app");
    await app.sees(".audit", /Nobody gains access.*people lose access/);
    await app.sees(".script", "CREATE POLICY");
    await app.click("Install…");
    await app.sees(".modal", "8 tables that have no rule");
    assert.equal(countAs(server, "chinook", 3, "invoice_line"), 2240, "nothing is installed unconfirmed");
    await app.submit("Install");
    await app.sees(".audit", "The role app gets just what the draft allows");
    console.log(`It took ${app.clicks} clicks.`);
    assert.ok(app.clicks < 25, `${app.clicks} clicks`);

    const counts = (table) => [3, 4, 5, 1].map((person) => countAs(server, "chinook", person, table));
    assert.deepEqual(counts("invoice_line"), [796, 760, 684, 0]);
    assert.deepEqual(counts("invoice"), [146, 140, 126, 0]);
    assert.deepEqual(counts("customer"), [21, 20, 18, 0]);
    await app.sees(".rows-card", "684 of 2,240 visible");

    await app.click("Take it out…");
    await app.submit("Take it out");
    await app.sees(".screen-foot", "Not installed");
    assert.deepEqual(counts("invoice_line"), [2240, 2240, 2240, 2240]);
  },
);

withPostgres("each failure of a database is explained, and changes nothing", studio, async (app, server) => {
  const sessions = "FROM pg_stat_activity WHERE datname = 'studio' AND pid <> pg_backend_pid()";
  const policies = () => server.psql("studio", "SELECT count(*) FROM pg_policy");
  await app.click("Connect a database");
  await signIn(app, server.url("studio", "app"), "not the password");
  await app.sees(".modal [role=alert]", /Cannot sign in.*password/);
  await signIn(app, server.url("studio", "app"), server.password);
  await app.submit("Import 8 tables");
  await app.click("Choose starting rules");
  await app.click(OWN_CLIENTS);
  await app.click("Apply 1 rule");

  // `app` does not own the tables.
  await app.click("Enforce in the database");
  await app.choose("The application's role", "app");
  await app.click("Install…");
  await app.clickOn(() => document.querySelector(".dialog-buttons [type=submit]"));
  await app.sees(".modal [role=alert]", /refused|owner/);
  await app.press(KEY.escape);
  assert.equal(policies(), "0");
  await app.click("Tables");

  const release = await server.lock("studio", "client");
  await app.click("Live", ".simulator");
  // Which of the two shows depends on how far the work has got.
  await app.sees(".job", /Reading (the database|rows)/);
  await eventually(async () => {
    await app.press(KEY.escape);
    assert.match(await app.text(".simulator"), /Cancelled/);
  });
  await eventually(() =>
    assert.equal(server.psql("studio", `SELECT count(*) ${sessions} AND wait_event_type = 'Lock'`), "0"),
  );
  await app.click("Start again", ".simulator");
  const waiting = `SELECT pg_terminate_backend(pid) ${sessions} AND wait_event_type = 'Lock'`;
  await eventually(() => assert.equal(server.psql("studio", waiting), "t"));
  await release();
  await app.sees(".simulator [role=alert]", "connection to the database was lost");
  await app.click("Try again", ".simulator");
  await app.sees(".rows-card", "5 of 12 visible");

  await app.quit();
  await app.launch();
  await app.go("Database");
  await app.sees("main", "Not connected");
  assert.equal(server.psql("studio", `SELECT count(*) ${sessions}`), "0");
  assert.equal(spawnSync("grep", ["-rqF", server.password, app.folder]).status, 1, "the password is in no file");
  await app.click("Live", ".simulator");
  await app.type(server.password);
  await app.submit("Connect");
  await app.click("client", ".simulator");
  await app.sees(".rows-card", /5 of 12 visible.*Read-only/);
});

inWindow(
  "the example database goes from tables to live rows by keyboard, with no server",
  async (app) => {
    await app.click("Garden Studio");
    await app.submit("Import 8 tables");
    await app.sees(".diagram", "manager_id points at person");
    await app.click("Choose starting rules");
    await app.click(OWN_CLIENTS);
    await app.click("Whoever sees a row of client sees its invoice rows");
    await app.click("Whoever sees a row of invoice sees its invoice_line rows");
    await app.sees(".simulator", / 0 of \d+ visible/);
    await app.click("Apply 3 rules");
    await app.click("Show the real rows", ".simulator");
    await app.sees(".rows-card", "1,094 of 2,400 visible");
    await app.sees(".why", /Why can Maya Lindqvist read/);
    await app.simulate("Priya Raman");
    await app.sees(".rows-card", "430 of 2,400 visible");
    await app.sees(".why", /Why can't Priya Raman read/);
    assert.equal(await app.text(".title-bar .chip"), null, "no warning");
    await app.click("Enforce in the database");
    await app.sees("main", "Row security needs PostgreSQL");

    await app.click("Disconnect");
    await app.sees(".simulator", "Only a sample");
    await app.click("Live", ".simulator");
    await app.click("Open Garden Studio.sqlite again");
    await app.sees(".rows-card", "430 of 2,400 visible");
    await app.click("client", ".simulator");
    await app.click("Search their rows", ".simulator");
    await app.type("harnley");
    await app.sees(".rows-card", /Dunmore Clinic.*1 found among the 2 visible/);
  },
  { Driver: KeyboardWindow },
);

for (const look of LOOKS) {
  // One of the looks goes by keyboard, so that installing does too.
  const Driver = look === LOOKS[0] ? KeyboardWindow : Window;
  withPostgres(`every screen of a database: ${look.join(" ")}`, { ...studio, Driver }, async (app, server) => {
    server.psql(
      "studio",
      `CREATE TABLE "<img src=x onerror=alert(1)><marquee> and a very long name" (id int PRIMARY KEY, person_id int REFERENCES person);
      CREATE VIEW towns AS SELECT DISTINCT town FROM client;
      GRANT SELECT ON ALL TABLES IN SCHEMA public TO app;`,
    );
    await app.sees("main", "Examples");
    const [inspect, faults] = await inspector(app, "database", look);
    await app.click("Connect a database");
    await inspect("connect");
    await signIn(app, server.url("studio"), server.password);
    await app.click("towns");
    await inspect("choose tables");
    await app.submit("Import 10 tables");
    await inspect("tables");
    await app.click("Choose starting rules");
    await app.click(OWN_CLIENTS);
    await app.click("They may also add");
    await app.click("Members see the project rows of their team");
    await app.click("lead");
    await inspect("starting rules");
    await app.click("Apply 2 rules");
    await app.click("Live", ".simulator");
    await app.click("client", ".simulator");
    await app.sees(".rows-card", "5 of 12 visible");
    await inspect("live");
    await app.click("Enforce in the database");
    await app.choose("The application's role", "app");
    await app.sees(".audit", "lose access");
    await inspect("enforce");
    await app.click("Install…");
    await app.sees(".modal", "Install row security");
    await inspect("install");
    await app.submit("Install");
    await app.sees(".audit", /Audit.*towns/);
    const add = (manager) =>
      `SET sightline.user_id = '1'; INSERT INTO client VALUES (${manager}00, 'New', 'Town', ${manager})`;
    server.psql("studio", add(1), "app");
    assert.throws(() => server.psql("studio", add(2), "app"), /row-level security|sightline/i);
    await inspect("audit");
    await app.go("client");
    await app.click("Settings");
    await app.click("Column type for Manager");
    assert.equal(await app.run(() => document.activeElement.value), "integer");
    await inspect("column types");
    assert.deepEqual(faults, []);
  });
}
