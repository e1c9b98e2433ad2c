//! Counters, in Prometheus's text format.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::time::Duration;

use axum::http::StatusCode;

use crate::route::Route;

/// The upper bounds of the histogram of durations, in microseconds.
const BUCKETS: [u64; 10] = [25, 100, 250, 1_000, 2_500, 10_000, 25_000, 100_000, 1_000_000, 10_000_000];
const STATUSES: [u16; 7] = [200, 400, 401, 408, 413, 422, 500];

#[derive(Default)]
pub(crate) struct Metrics {
    routes: [RouteMetrics; Route::ALL.len()],
    /// Allowed, denied, and denied for an error.
    decisions: [AtomicU64; 3],
    /// Refused and loaded.
    reloads: [AtomicU64; 2],
    stale: AtomicBool,
    pub(crate) unlogged: AtomicU64,
}

#[derive(Default)]
struct RouteMetrics {
    by_status: [AtomicU64; STATUSES.len()],
    by_duration: [AtomicU64; BUCKETS.len() + 1],
    nanoseconds: AtomicU64,
}

impl Metrics {
    pub(crate) fn answered(&self, route: Route, status: StatusCode, took: Duration) {
        let route = &self.routes[route as usize];
        let status = STATUSES.iter().position(|&known| status == known).unwrap_or(STATUSES.len() - 1);
        route.by_status[status].fetch_add(1, Relaxed);
        route.by_duration[BUCKETS.partition_point(|&bound| Duration::from_micros(bound) < took)].fetch_add(1, Relaxed);
        route.nanoseconds.fetch_add(took.as_nanos() as u64, Relaxed);
    }

    /// Nothing is an error.
    pub(crate) fn decided(&self, allow: Option<bool>) {
        self.decisions[allow.map_or(2, |allow| usize::from(!allow))].fetch_add(1, Relaxed);
    }

    pub(crate) fn reloaded(&self, loaded: bool) {
        self.reloads[usize::from(loaded)].fetch_add(1, Relaxed);
        self.stale.store(!loaded, Relaxed);
    }

    /// Whether the bundle's file holds something other than the bundle in use.
    pub(crate) fn is_stale(&self) -> bool {
        self.stale.load(Relaxed)
    }

    pub(crate) fn text(&self, version: u64) -> String {
        let (mut requests, mut durations) = (Vec::new(), Vec::new());
        for (route, counts) in Route::ALL.iter().zip(&self.routes) {
            let route = format!("route=\"{}\"", route.path());
            let by_status = STATUSES.iter().zip(&counts.by_status);
            requests.extend(by_status.map(|(status, count)| format!("{{{route},status=\"{status}\"}} {count:?}")));
            let bounds = BUCKETS.iter().map(|&bound| (bound as f64 / 1e6).to_string()).chain(["+Inf".into()]);
            let mut total = 0;
            for (bound, count) in bounds.zip(&counts.by_duration) {
                total += count.load(Relaxed);
                durations.push(format!("_bucket{{{route},le=\"{bound}\"}} {total}"));
            }
            let seconds = counts.nanoseconds.load(Relaxed) as f64 / 1e9;
            durations.extend([format!("_sum{{{route}}} {seconds}"), format!("_count{{{route}}} {total}")]);
        }
        let by_result = |results: &[&str], counts: &[AtomicU64]| -> Vec<_> {
            results.iter().zip(counts).map(|(result, count)| format!("{{result=\"{result}\"}} {count:?}")).collect()
        };
        let one = |value: u64| vec![format!(" {value}")];
        let families = [
            ("requests_total", "counter", "Requests answered.", requests),
            ("request_duration_seconds", "histogram", "Time from a request's headers to its answer.", durations),
            ("decisions_total", "counter", "Decisions made.", by_result(&["allow", "deny", "error"], &self.decisions)),
            (
                "reloads_total",
                "counter",
                "Changes of the bundle's file.",
                by_result(&["refused", "loaded"], &self.reloads),
            ),
            ("bundle_version", "gauge", "The version of the bundle in use.", one(version)),
            ("bundle_stale", "gauge", "1 while the bundle's file is refused.", one(self.is_stale().into())),
            ("log_lost_total", "counter", "Lines missing from the decision log.", one(self.unlogged.load(Relaxed))),
        ];
        let family = |(name, kind, help, samples): (&str, &str, &str, Vec<String>)| {
            let samples: String = samples.iter().map(|sample| format!("sightline_{name}{sample}\n")).collect();
            format!("# HELP sightline_{name} {help}\n# TYPE sightline_{name} {kind}\n{samples}")
        };
        families.map(family).concat()
    }
}
