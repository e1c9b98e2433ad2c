use std::time::{Duration, Instant};

/// Some work to time.
pub type Work<'a> = Box<dyn FnMut() + 'a>;

/// The best processor time of each, in seconds. They take turns, so that a busy moment falls on all alike, and a turn is three
/// runs, so that none is judged with a cache that another has emptied. Each gets 20 turns, or two seconds.
pub fn race(contenders: &mut [Work<'_>]) -> Vec<f64> {
    let mut times = vec![(f64::INFINITY, 0.0); contenders.len()];
    for _ in 0..20 {
        for (work, (best, spent)) in contenders.iter_mut().zip(&mut times) {
            for _ in 0..3 {
                if *spent < 2.0 {
                    let ((), seconds) = processor_timed(&mut *work);
                    (*best, *spent) = (best.min(seconds), *spent + seconds);
                }
            }
        }
    }
    times.into_iter().map(|(best, _)| best).collect()
}

pub fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    let outcome = std::hint::black_box(work());
    (outcome, start.elapsed().as_secs_f64())
}

/// As [`timed`], without the waits for a core. On a busy machine those fall on long runs and spare short ones.
pub fn processor_timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let used = || {
        let mut time = libc::timespec { tv_sec: 0, tv_nsec: 0 };
        // SAFETY: the call only writes to `time`.
        assert_eq!(unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) }, 0);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = used();
    let outcome = std::hint::black_box(work());
    (outcome, used() - start)
}

pub fn median(times: &[f64]) -> f64 {
    let mut times = times.to_vec();
    times.sort_by(f64::total_cmp);
    times[times.len() / 2]
}

pub fn shown(seconds: f64) -> String {
    format!("{:.1?}", Duration::from_secs_f64(seconds))
}

/// Prints the head of a Markdown table.
pub fn table(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
