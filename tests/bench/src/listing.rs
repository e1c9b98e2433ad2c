//! The count and first page of one person's rows among a million, against a hand-written scan of integer columns.

use std::hint::black_box;

use anyhow::{Result, ensure};
use serde_json::Value;
use sightline_analysis::simulate::{ListingQuery, listing};
use sightline_edits::IdUsage;
use sightline_engine::Engine;
use sightline_model::Policy;

use crate::checks::roles::{Roles, STATUSES};
use crate::checks::tenants::Tenants;
use crate::company::viewpoint;
use crate::timing::{median, processor_timed, race, shown, table};

pub const PAGE: usize = 50;

pub fn run() -> Result<()> {
    table(&["Workload", "Rows found", "Sightline", "Hand-written", "Ratio", "The first, with its indexes"]);
    by_roles()?;
    let ([first_small, small], [first_large, large]) = (by_tenants(100_000)?, by_tenants(1_000_000)?);
    println!(
        "\nTen times the lines take {:.1} times as long, and {:.1} the first time.",
        large / small,
        first_large / first_small
    );
    Ok(())
}

fn by_roles() -> Result<[f64; 2]> {
    let data = Roles::new(20, 1_000, 1_000_000);
    let (statuses, groups): (Vec<u32>, Vec<u32>) = data.records.iter().map(|&(a, b)| (a as u32, b as u32)).unzip();
    compare("roles", data.policy(), || {
        let (status, group) = black_box(((data.users[0].0 % STATUSES) as u32, data.users[0].1 as u32));
        count_and_page(statuses.iter().zip(&groups).map(|(&a, &b)| (a == status) | (b == group)))
    })
}

/// The hand-written code starts from an index of the person's tenants, and marks their orders.
fn by_tenants(lines: usize) -> Result<[f64; 2]> {
    let data = Tenants::new(lines);
    let [orders, order_of] = [&data.orders, &data.lines].map(|own| own.iter().map(|&at| at as u32).collect::<Vec<_>>());
    let readable = data.readable();
    compare(&format!("tenants, {lines} lines"), data.policy(), || {
        let own = &readable[black_box(0)];
        let is_readable: Vec<bool> = orders.iter().map(|&tenant| own.contains(&(tenant as usize))).collect();
        count_and_page(order_of.iter().map(|&order| is_readable[order as usize]))
    })
}

fn count_and_page(visible: impl Iterator<Item = bool> + Clone) -> (usize, Vec<String>) {
    let page = visible.clone().enumerate().filter(|(_, visible)| *visible).map(|(row, _)| format!("d{row}"));
    (visible.map(u32::from).sum::<u32>() as usize, page.take(PAGE).collect())
}

/// Returns the time of Sightline's first listing on a new engine, and of a later one.
fn compare(workload: &str, policy: Value, by_hand: impl Fn() -> (usize, Vec<String>)) -> Result<[f64; 2]> {
    let policy: Policy = serde_json::from_value(policy)?;
    let (id_usage, viewpoint) = (IdUsage::of(&policy), viewpoint("u0"));
    let query = ListingQuery { module: "Doc".into(), limit: PAGE, ..ListingQuery::default() };
    let sightline = |engine: &Engine| listing(engine, &id_usage, Some(&viewpoint), &query);

    let engines = (0..5).map(|_| Engine::new(policy.clone())).collect::<Result<Vec<_>, _>>()?;
    let first = median(&engines.iter().map(|engine| processor_timed(|| sightline(engine)).1).collect::<Vec<_>>());
    let listed = sightline(&engines[0])?;
    ensure!((listed.count, listed.rows.into_iter().map(|row| row.id).collect()) == by_hand(), "the listings differ");
    let times =
        race(&mut [Box::new(|| drop(black_box(sightline(&engines[0])))), Box::new(|| drop(black_box(by_hand())))]);
    let [own, other, cold] = [times[0], times[1], first].map(shown);
    println!("| {workload} | {} | {own} | {other} | {:.1} | {cold} |", listed.count, times[0] / times[1]);
    Ok([first, times[0]])
}
