//! Tables hold what a plain list of records would, however they are made and changed.

use serde_json::{Value, json};
use sightline_model::{Table, TableBuilder, Values};

use crate::random::Random;

type Plain = Vec<(String, Values)>;

fn plain(table: &Table) -> Plain {
    assert!(table.ids().enumerate().all(|(row, id)| table.row_of(id) == Some(row)));
    table.iter().map(|(id, values)| (id.into(), values)).collect()
}

fn record(random: &mut Random) -> Values {
    serde_json::from_value(random.record()).unwrap()
}

#[test]
fn a_table_is_read_and_written_whole_and_in_order() {
    let mut random = Random::new(1);
    let records: Plain = (0..300).map(|row| (format!("r{row}"), record(&mut random))).collect();
    let text = Value::from_iter(records.clone()).to_string();
    let table: Table = serde_json::from_str(&text).unwrap();
    assert_eq!(plain(&table), records);
    assert_eq!(json!(table), serde_json::from_str::<Value>(&text).unwrap());

    let mut builder = TableBuilder::default();
    records.iter().rev().for_each(|(id, values)| builder.push(id, json!(values)).unwrap());
    assert_eq!(plain(&builder.finish_sorted(&Vec::from_iter((0..300).rev())).unwrap()), records);

    let twice = serde_json::from_str::<Table>(r#"{"a": {}, "b": {}, "a": {}}"#).unwrap_err();
    assert!(twice.to_string().contains("`a` is defined twice"), "{twice}");
}

#[test]
fn a_table_tells_what_random_edits_changed() {
    let (mut random, mut told) = (Random::new(2), 0);
    for _ in 0..500 {
        let old: Table = (0..6).map(|row| (format!("r{row}"), record(&mut random))).collect();
        let (mut new, mut expected) = (old.clone(), plain(&old));
        for _ in 0..random.below(4) {
            let (id, other) = (format!("r{}", random.below(8)), format!("r{}", random.below(10)));
            let row = expected.iter().position(|(own, _)| *own == id);
            match (random.below(5), row) {
                (0, Some(row)) if new.rename(&id, &other) => expected[row].0 = other,
                (1 | 2, Some(row)) => new.remove(&expected.remove(row).0),
                _ => {
                    let values = record(&mut random);
                    new.insert(&id, values.clone());
                    match row {
                        Some(row) => expected[row].1 = values,
                        None => expected.push((id, values)),
                    }
                }
            }
        }
        assert_eq!(plain(&new), expected);
        let is_kept = |row: usize| old.get(&expected[row].0).as_ref() == Some(&expected[row].1);
        assert!((0..new.len()).all(|row| new.is_also_in(&old)(row) == is_kept(row)));
        assert_eq!(new == old, new.len() == old.len() && (0..new.len()).all(is_kept));
        let Some(changes) = new.changes_since(&old) else { continue };
        let mut replayed = old.clone();
        changes.removed.iter().for_each(|&row| replayed.remove(old.id_at(row).unwrap()));
        assert_eq!(replayed.len(), changes.first_appended);
        changes.changed.iter().for_each(|row| replayed.insert(&expected[row].0, expected[row].1.clone()));
        assert_eq!(plain(&replayed), expected);
        assert!(!changes.changed.iter().any(is_kept));
        told += 1;
    }
    assert!(told > 300, "{told}");
}
