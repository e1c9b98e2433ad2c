//! Seeded random policies of format 2, over random column types, give the engine's rows and its verdict on writes.

use std::collections::BTreeSet;

use serde_json::{Value, json};
use sightline_engine::Request;
use sightline_filters::{Error, Identity, Target, filter, postgres_rls, readable, setup};
use sightline_model::Values;

use crate::cases::NOW;
use crate::databases::{Ids, bound, clause, prepared};
use crate::policies::random::{MODULES, Random};
use crate::postgres::Postgres;
use crate::probes::{Probes, set_clock};
use crate::tables::literal;
use crate::typed_tables::World;

fn seeds(usual: u64) -> std::ops::Range<u64> {
    let number = |name| std::env::var(name).ok().map(|own| own.parse::<u64>().unwrap());
    let first = number("SIGHTLINE_FIRST_SEED").unwrap_or(0);
    first..first + usual * number("SIGHTLINE_SEEDS").unwrap_or(1)
}

/// The visitor, everyone with an entry or a record, and someone with neither if the policy can be asked about them.
fn askers(world: &World) -> Vec<Option<&str>> {
    let policy = world.engine.policy();
    let stranger = policy.people.as_ref().map(|_| "07");
    [None].into_iter().chain(policy.user_ids().chain(stranger).map(Some)).collect()
}

fn allowed(world: &World, request: &Request<'_>) -> Ids {
    let ids = world.rows(request.module_name()).ids();
    ids.filter(|id| world.allows(&request.record(*id))).map(String::from).collect()
}

fn some_change(r: &mut Random, world: &World, module: &str) -> Values {
    let (fields, rows) = (Vec::from_iter(world.fields(module)), Vec::from_iter(world.rows(module).iter()));
    let field = if r.chance(60) { r.word("title amount link tags meta person") } else { r.pick(&fields) };
    Values::from_iter([(field.into(), json!(rows[r.below(rows.len())].1.get(field)))])
}

#[test]
fn filters_select_the_checks_rows() {
    let (mut asked, mut partial, mut refused) = (0, 0, 0);
    let postgres = Postgres::new();
    for seed in seeds(12) {
        let (world, r) = (World::new(seed), &mut Random::new(seed));
        let sqlite = rusqlite::Connection::open_in_memory().unwrap();
        sqlite.execute_batch(&(world.sqlite() + &setup(Target::Sqlite).unwrap())).unwrap();
        let mut script = format!("BEGIN; {}{}", world.postgres(), setup(Target::Postgres).unwrap());
        let (mut wanted, mut seen) = (Vec::new(), BTreeSet::new());
        for (user, module) in askers(&world).into_iter().flat_map(|user| MODULES.iter().map(move |own| (user, *own))) {
            let changes = some_change(r, &world, module);
            let read = Request::new("read", module).user(user).now_text(NOW);
            let field = r.word("title meta.unit amount");
            for request in [read, read.field(field), read.action("delete"), read.action("update").changes(&changes)] {
                let ids = allowed(&world, &request);
                for target in [Target::Postgres, Target::Sqlite] {
                    asked += 1;
                    let made = match filter(&world.blind, &request, target) {
                        Ok(made) => made,
                        Err(Error::Inexpressible { .. } | Error::Request(_)) => {
                            refused += 1;
                            continue;
                        }
                        Err(other) => panic!("{other}"),
                    };
                    if !seen.insert((
                        module,
                        target.name(),
                        clause(&made).sql.clone(),
                        json!((&clause(&made).params, &ids)).to_string(),
                    )) {
                        continue;
                    }
                    partial += usize::from(!ids.is_empty() && ids.len() < world.rows(module).len());
                    let shown = format!(
                        "seed {seed}, {user:?}, {changes:?}: {}",
                        readable(&world.blind, &request, target).unwrap()
                    );
                    if target == Target::Postgres {
                        let query = format!("SELECT coalesce(jsonb_agg(id::text), '[]') FROM \"{module}\" WHERE");
                        script.extend(<[String; 2]>::from(prepared(&query, &made)));
                        wanted.push((ids.clone(), shown));
                    } else {
                        let query = format!("SELECT id || '' FROM \"{module}\" WHERE {}", clause(&made).sql);
                        let mut query = sqlite.prepare(&query).unwrap_or_else(|error| panic!("{error}\n{shown}"));
                        let found: Ids =
                            query.query_map(bound(&made), |row| row.get(0)).unwrap().map(Result::unwrap).collect();
                        assert_eq!(found, ids, "{shown}");
                    }
                }
            }
        }
        let found = postgres.try_run(&script).unwrap_or_else(|error| panic!("seed {seed}: {error}"));
        assert_eq!(found.lines().count(), wanted.len());
        for (found, (ids, shown)) in found.lines().zip(wanted) {
            assert_eq!(serde_json::from_str::<Ids>(found).unwrap(), ids, "{shown}");
        }
    }
    println!("{asked} asked, {partial} distinct partial, {refused} refused");
    assert!(partial > asked / 40 && refused < asked / 5, "{asked} {partial} {refused}");
}

#[test]
fn row_security_gives_the_checks_rows_and_verdicts() {
    let (mut exported, mut verdicts) = (0, [0, 0]);
    for seed in seeds(4) {
        let (world, r) = (World::new(seed), &mut Random::new(seed));
        let notes = match postgres_rls(&world.blind, &[], Identity::Setting) {
            Ok(export) => export.notes.concat(),
            Err(error) => {
                println!("seed {seed}: {error}");
                continue;
            }
        };
        let mut probes = Probes::over(&world.postgres(), &world.blind);
        for user in askers(&world) {
            let now = r.pick(&[NOW, "2026-01-15T00:00:00Z", "2026-03-28T23:00:00Z", "2027-01-01T00:00:00Z"]);
            probes.script += &set_clock(now);
            probes.begin(&[("user_id", user)]);
            for module in MODULES {
                let read = Request::new("read", module).user(user).now_text(now);
                probe_reads(&mut probes, &world, &read, format!("-- seed {seed} at {now}"));
                for (statement, may) in writes(r, &world, &read, &notes) {
                    verdicts[usize::from(may)] += 1;
                    probes.expect(
                        format!("SELECT to_jsonb(attempt({})) -- seed {seed} at {now}", literal(&statement.into())),
                        may.into(),
                    );
                }
            }
            probes.script += "ROLLBACK;\n";
        }
        probes.run(&Postgres::new());
        exported += 1;
    }
    println!("{exported} exported, with writes refused and allowed: {verdicts:?}");
    assert!(exported * 2 > seeds(4).count() && verdicts[1] > verdicts[0] / 20, "{exported} {verdicts:?}");
}

fn probe_reads(probes: &mut Probes, world: &World, read: &Request<'_>, label: String) {
    let module = read.module_name();
    let ids = |from: &str, test: &str| {
        format!(
            "SELECT coalesce(jsonb_agg(id::text ORDER BY id::text COLLATE \"C\"), '[]') FROM {from}\"{module}\" WHERE {test} {label}"
        )
    };
    probes.expect(ids("", "TRUE"), json!(allowed(world, read)));
    for (field, column) in [("amount", "amount"), ("meta.unit", "to_jsonb(meta) -> 'unit'")] {
        let mut shown = allowed(world, &read.field(field));
        shown.retain(|id| {
            world.rows(module).get(id).unwrap().get(field.split('.').next().unwrap()).is_some_and(|own| !own.is_null())
        });
        probes.expect(ids("sightline_views.", &format!("{column} IS NOT NULL")), json!(shown));
    }
}

/// Statements, each with whether the check allows it.
fn writes(r: &mut Random, world: &World, read: &Request<'_>, notes: &str) -> Vec<(String, bool)> {
    let (module, mut writes) = (read.module_name(), Vec::new());
    let is_decided = |field: &String| !notes.contains(&format!("ing {module}.{field} "));
    let cell = |(field, value): (&String, &Value)| world.cell(module, field, value);
    for id in world.rows(module).ids().take(4) {
        let (on_row, row) = (read.record(id), format!("\"{module}\" WHERE id::text = '{id}'"));
        let may = |request: Request<'_>| world.allows(&on_row) && world.allows(&request);
        writes.push((format!("DELETE FROM {row}"), may(on_row.action("delete"))));
        let changes = some_change(r, world, module);
        for change in changes.iter().filter(|(field, _)| is_decided(field)) {
            // A cursor lets an update hide the row from its writer.
            let update = format!("UPDATE \"{module}\" SET {} = {} WHERE CURRENT OF c", change.0, cell(change));
            let statement = format!("DECLARE c CURSOR FOR SELECT FROM {row} FOR UPDATE; MOVE c; {update}");
            writes.push((statement, may(on_row.action("update").changes(&changes))));
        }
        let mut draft: Values = (0..r.below(4)).flat_map(|_| some_change(r, world, module)).collect();
        draft.retain(|field, value| !value.is_null() && is_decided(field));
        let columns: String = draft.keys().map(|field| format!(", {field}")).collect();
        let cells: String = draft.iter().map(|own| format!(", {}", cell(own))).collect();
        let id = Values::from_iter([("id".into(), json!(world.fresh))]);
        // The creator's column cannot hold every id.
        if read.user_id().is_none_or(|user| !["*", "[R0]", "07"].contains(&user)) {
            let may = world.allows(&read.action("create").values(&id).changes(&draft));
            writes.push((format!("INSERT INTO \"{module}\" (id{columns}) VALUES ('{}'{cells})", world.fresh), may));
        }
    }
    writes
}
