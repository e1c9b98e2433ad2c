//! Indexes, refusals, and the values at which databases and the engine part most easily.

use serde_json::{Value, json};
use sightline_engine::{Engine, Request, fold_text};
use sightline_filters::{Target, filter, readable, setup};

use crate::databases::{Tally, allowed, bound, clause, compare, prepared};
use crate::engine;
use crate::pitfalls::notes;
use crate::postgres::Postgres;
use crate::tables::Stored;

#[test]
fn plain_comparisons_use_an_index() {
    let conditions = [
        json!(["reviewer", "is", "$user"]),
        json!(["reviewer", "in", ["ana", "kim"]]),
        json!({"any": [["link", "in", ["a", "b"]], ["amount", ">", 5], ["due", "<=", "$today"]]}),
        json!(["tags", "in", ["a", "b"]]),
    ];
    let engine = notes(json!({}), json!({}), &conditions, json!([]));
    let stored = Stored { engine: &engine, module: "Note", rows: engine.records("Note").unwrap() };
    let index = |column| format!("CREATE INDEX by_{column} ON \"Note\" ({column});");
    let indexes = ["reviewer", "link", "amount", "due"].map(index).concat();
    let (postgres, sqlite) = (Postgres::new(), rusqlite::Connection::open_in_memory().unwrap());
    postgres.run(&(stored.postgres() + &setup(Target::Postgres).unwrap() + &indexes));
    postgres.run(
        "INSERT INTO \"Note\" (id, reviewer, link, amount, due, tags)
         SELECT n, n, n, -n, now() + interval '1 day' * n, jsonb_build_array(n) FROM generate_series(1, 30000) AS n;
         CREATE INDEX ON \"Note\" USING gin (sightline_values(tags)); VACUUM ANALYZE;",
    );
    sqlite.execute_batch(&(stored.sqlite().replace(" COLLATE NOCASE", "") + &indexes)).unwrap();
    for action in ["when0", "when1", "when2", "when3"] {
        let made = |target| filter(&engine, &Request::new(action, "Note").user("ana"), target).unwrap();
        let (prepare, execute) = prepared("SELECT * FROM \"Note\" WHERE", &made(Target::Postgres));
        let plan = postgres.run(&format!("{prepare} EXPLAIN {execute}"));
        assert!(plan.contains("Index Cond") && !plan.contains("Seq Scan"), "{plan}");
        assert!(!json!(made(Target::Mongo)).to_string().contains("$expr"));
        let made = made(Target::Sqlite);
        let query = format!("EXPLAIN QUERY PLAN SELECT * FROM \"Note\" WHERE {}", clause(&made).sql);
        let mut query = sqlite.prepare(&query).unwrap();
        let plan: String = query.query_map(bound(&made), |row| row.get::<_, String>(3)).unwrap().flatten().collect();
        assert!(action == "when3" || (plan.contains("USING INDEX") && !plan.contains("SCAN Note")), "{plan}");
    }
}

#[test]
fn every_character_folds_as_in_the_engine() {
    let letters = ('\u{1}'..='\u{1ffff}').filter(|letter| !('\u{ac80}'..'\u{d780}').contains(letter));
    let (mut changed, mut marks) = (String::new(), String::new());
    for letter in letters.chain('\u{2f800}'..='\u{2fa1d}').chain('\u{e0100}'..='\u{e01ef}') {
        match fold_text(&letter.to_string()) {
            folded if folded.is_empty() => marks.push(letter),
            folded if folded != letter.to_string() => changed.push(letter),
            _ => {}
        }
    }
    let rows = json!({
        "all": {"team": changed, "region": fold_text(&changed)},
        "marks": {"team": format!("{marks}x{marks}Y{marks}"), "region": "xyz"},
    });
    let conditions = [json!(["team", "starts_with", "$record.region"]), json!(["team", "starts_with", "xy"])];
    let tally = agree(&notes(json!({}), rows, &conditions, json!([])));
    assert_eq!((tally.partial, tally.refused.len()), (5, 1));
}

#[test]
fn a_character_that_folds_to_several_may_reach_over_the_match() {
    let texts =
        ["ß", "sß", "ßs", "sss", "aßa", "ﬃ", "ﬀi", "fﬁ", "oﬃce", "ﬆ", "ßt", "sﬆ", "각", "가", "ᅡ", "İ", "ſ", "𐐀"];
    let rows: Value = texts.iter().map(|text| (*text, json!({"team": text}))).collect();
    let needles = ["s", "ss", "sss", "as", "sa", "f", "ff", "fi", "ic", "of", "sst", "가", "ᅡᆨ", "ᄀ", "i", "𐐨"];
    let each = |operator| needles.map(|needle| json!(["team", operator, needle]));
    let tally = agree(&notes(json!({}), rows, &["contains", "starts_with", "ends_with"].map(each).concat(), json!([])));
    assert!(tally.partial > 100 && tally.refused.is_empty(), "{tally:?}");
}

#[test]
fn postgres_reads_dates_in_text_as_the_engine_does() {
    let texts = [
        "2026-10-25T02:30",
        "2026-10-25T00:30:00Z",
        "2026-10-25T01:30z",
        "2026-03-29 02:30:00",
        "20261025T0230",
        "2026-10-25t02+02",
        "2026-10-25T02:30:00,5+0200",
        "2026-10-25T00:29:60Z",
        "2026-10-25T00:30:00.000000001Z",
        "2026-10-25T02:30+02:00[Europe/Berlin]",
        "2026-10-25T02:30[Europe/Berlin]",
        "2026-10-25[u-ca=iso8601]",
        "2026-10-24T22:30-02:00",
        "+002026-10-25",
        "0000-02-29T00:00Z",
        "2026-02-30",
        "2026-1025",
        "2026-10-00",
        "2026-10-25T24:00",
        "2026-10-25T02:3000",
        "2026-10-25Z",
        "2026-10-25\n",
        "2026",
        "now",
        "",
        "2026-10-26T02:30",
    ];
    let rows: Value = texts.iter().enumerate().map(|(id, text)| (id.to_string(), json!({"team": text}))).collect();
    let bounds = ["2026-10-25T00:30:00Z", "2026-03-29T01:30:00Z", "2026-10-26T01:30:00Z", "-005000-01-01T00:00Z"];
    let each = |operator| bounds.map(|date| json!(["team", operator, {"date": date}]));
    let tally = agree(&notes(json!({}), rows, &["is", "<", ">"].map(each).concat(), json!([])));
    assert!(tally.partial >= 9 && tally.refused.len() == 24, "{tally:?}");
}

#[test]
fn constants_between_two_stored_values_are_rounded_the_right_way() {
    let rows = json!({"1": {"amount": 2f64.powi(64), "due": "2026-01-01T00:00Z"}, "2": {"amount": 1, "due": "0002-01-01T00:00Z"}});
    let mut conditions = Vec::new();
    for operator in ["is", "<", "<=", ">", ">="] {
        conditions.push(json!(["amount", operator, u64::MAX]));
        let dates = ["2026-01-01T00:00:00.0000001Z", "2025-12-31T23:59:59.9999999Z", "0000-06-01", "-009000-01-01"];
        conditions.extend(dates.map(|date| json!(["due", operator, {"date": date}])));
    }
    assert_eq!(agree(&notes(json!({}), rows, &conditions, json!([]))).refused, []);
}

#[test]
fn names_and_values_stay_text() {
    let odd = "x'); DROP TABLE t; -- \\ \" $1 ?1";
    let engine = engine(json!({
        "users": {odd: {}},
        "modules": {"Note": {
            "fields": {"by": "text"},
            "storage": {"table": odd, "columns": {"id": "key", "by": odd}},
            "rules": {"grants": {"read": [{"when": ["by", "is", "$user"]}]}},
        }},
        "records": {"Note": {"1": {"by": odd}, "2": {"by": "x"}}},
    }));
    let stored = Stored { engine: &engine, module: "Note", rows: engine.records("Note").unwrap() };
    let (postgres, request) = (Postgres::new(), Request::new("read", "Note").user(odd));
    let mut tally = Tally::default();
    compare(&postgres, &stored, &[(request, ["1".to_string()].into())], &mut tally);
    assert_eq!(tally.partial, 3);

    let shown = |target| readable(&engine, &request, target).unwrap();
    assert_eq!(postgres.run(&(stored.postgres() + &shown(Target::Postgres))), format!("1|{odd}\n"));
    let sqlite = rusqlite::Connection::open_in_memory().unwrap();
    sqlite.execute_batch(&stored.sqlite()).unwrap();
    assert_eq!(sqlite.query_one(&shown(Target::Sqlite), [], |row| row.get::<_, String>(0)).unwrap(), "1");
}

#[test]
fn a_missing_column_is_an_error_in_sqlite() {
    let engine = notes(json!({}), json!({}), &[json!(["team", "is_set"])], json!([]));
    let made = filter(&engine, &Request::new("when0", "Note").user("ana"), Target::Sqlite).unwrap();
    let sqlite = rusqlite::Connection::open_in_memory().unwrap();
    sqlite.execute_batch("CREATE TABLE Note (id text)").unwrap();
    assert!(sqlite.prepare(&format!("SELECT id FROM Note WHERE {}", clause(&made).sql)).is_err());
}

#[test]
fn refusals_name_the_field_and_the_reason() {
    let refusal = |condition: Value, target| {
        let engine = notes(json!({"since": "2026"}), json!({}), &[condition], json!([]));
        filter(&engine, &Request::new("when0", "Note").user("ana"), target).unwrap_err().to_string()
    };
    assert_eq!(
        refusal(json!(["link.team", "is_not", "red"]), Target::Postgres),
        "PostgreSQL cannot express Note.link.team exactly: a ref's column holds only an id; with `list: true` it is kept as JSON"
    );
    assert!(
        refusal(json!(["$user.since", "<", "$record.due"]), Target::Sqlite)
            .contains("Note.due exactly: a rule compares the date as text")
    );
    assert!(refusal(json!(["data.$where", "is", 1]), Target::Mongo).contains("Note.data.$where"));
    assert!(refusal(json!(["team", "contains", "s".repeat(60)]), Target::Mongo).contains("too long"));
    assert!(refusal(json!(["team", "in", ["a\0", "b"]]), Target::Postgres).contains("NUL"));
}

fn agree(engine: &Engine) -> Tally {
    let stored = Stored { engine, module: "Note", rows: engine.records("Note").unwrap() };
    let actions = engine.actions("Note").unwrap().iter().filter(|action| action.starts_with("when"));
    let requests = actions.map(|action| Request::new(action, "Note").user("ana"));
    let asked: Vec<_> = requests.map(|request| (request, allowed(&stored, &request, false))).collect();
    let mut tally = Tally::default();
    compare(&Postgres::new(), &stored, &asked, &mut tally);
    tally
}
