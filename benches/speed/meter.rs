//! What Linux and wrk tell.

use std::fs::{read_dir, read_to_string};
use std::process::Command;

const ROUNDS: usize = 5;

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The medians of rounds that take turns, so that a busy moment of the machine does not count against one side.
pub async fn alternating(ours: impl AsyncFn() -> f64, theirs: impl AsyncFn() -> f64) -> (f64, f64) {
    let mut rounds = (Vec::new(), Vec::new());
    for _ in 0..ROUNDS {
        rounds.extend([(ours().await, theirs().await)]);
    }
    (median(rounds.0), median(rounds.1))
}

/// A process and its children.
fn family(process: u32) -> Vec<u32> {
    let is_child = |id: &u32| {
        let status = read_to_string(format!("/proc/{id}/status")).unwrap_or_default();
        status.lines().any(|line| line == format!("PPid:\t{process}"))
    };
    let all = read_dir("/proc").unwrap().filter_map(|own| own.ok()?.file_name().to_str()?.parse().ok());
    all.filter(is_child).chain([process]).collect()
}

/// User and system time.
pub fn cpu_micros(process: u32) -> f64 {
    let of_process = |id| {
        let status = read_to_string(format!("/proc/{id}/stat")).unwrap();
        let ticks = status.rsplit(") ").next().unwrap().split(' ').skip(11).take(2);
        ticks.map(|own| own.parse::<f64>().unwrap() * 10_000.0).sum::<f64>()
    };
    family(process).into_iter().map(of_process).sum()
}

pub fn resident_mebibytes(process: u32) -> f64 {
    let of_process = |id| {
        let status = read_to_string(format!("/proc/{id}/status")).unwrap();
        let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
        line.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
    };
    family(process).into_iter().map(of_process).sum()
}

/// Gives the number of requests, all of which have succeeded.
pub fn wrk(url: &str, header: &str, connections: u32, seconds: u32) -> f64 {
    let mut command = Command::new("wrk");
    command.args(["-t1", &format!("-c{connections}"), &format!("-d{seconds}s"), "-H", header, url]);
    let printed = String::from_utf8(command.output().expect("wrk is needed").stdout).unwrap();
    assert!(!printed.contains("Non-2xx") && !printed.contains("Socket errors"), "{printed}");
    printed.lines().find_map(|line| line.trim().split_once(" requests in ")).expect(&printed).0.parse().unwrap()
}

/// Repeats the work until the process has spent long enough on it to be measured.
pub async fn cpu_micros_each(process: u32, work: impl AsyncFn()) -> f64 {
    let (before, mut count) = (cpu_micros(process), 0);
    while cpu_micros(process) - before < 1e6 {
        for _ in 0..10 {
            count += 1;
            work().await;
        }
    }
    (cpu_micros(process) - before) / f64::from(count)
}
