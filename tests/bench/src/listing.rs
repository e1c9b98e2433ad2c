//! The count and first page of one person's rows among a million, against a scan of two integer columns.

use std::hint::black_box;

use anyhow::{Result, ensure};
use sightline_analysis::simulate::{ListingQuery, listing};
use sightline_edits::IdUsage;
use sightline_engine::Engine;

use crate::checks::roles::{Roles, STATUSES};
use crate::company::viewpoint;
use crate::timing::{race, shown, table};

pub const PAGE: usize = 50;

pub fn run() -> Result<()> {
    let data = Roles::new(20, 1_000, 1_000_000);
    let engine = Engine::new(serde_json::from_value(data.policy())?)?;
    let (id_usage, viewpoint) = (IdUsage::of(engine.policy()), viewpoint("u0"));
    let query = ListingQuery { module: "Doc".into(), limit: PAGE, ..ListingQuery::default() };
    let sightline = || listing(&engine, &id_usage, Some(&viewpoint), &query);

    let (statuses, groups): (Vec<u32>, Vec<u32>) = data.records.iter().map(|&(a, b)| (a as u32, b as u32)).unzip();
    let by_hand = || {
        let (status, group) = black_box(((data.users[0].0 % STATUSES) as u32, data.users[0].1 as u32));
        let visible = || statuses.iter().zip(&groups).map(|(&a, &b)| (a == status) | (b == group));
        let page = visible().enumerate().filter(|(_, visible)| *visible).map(|(row, _)| format!("d{row}"));
        (visible().map(u32::from).sum::<u32>() as usize, page.take(PAGE).collect::<Vec<_>>())
    };

    let listed = sightline()?;
    ensure!((listed.count, listed.rows.into_iter().map(|row| row.id).collect()) == by_hand(), "the listings differ");
    let times = race(&mut [Box::new(|| drop(black_box(sightline()))), Box::new(|| drop(black_box(by_hand())))]);
    table(&["Rows found", "Sightline", "Hand-written", "Ratio"]);
    println!("| {} | {} | {} | {:.1} |", listed.count, shown(times[0]), shown(times[1]), times[0] / times[1]);
    Ok(())
}
