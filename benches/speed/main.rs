//! The release binary beside nginx, in one run. `docs/performance.md` says what it needs and what each row means.
//! Arguments choose among the groups of rows.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic, reason = "a benchmark fails by panicking")]

#[path = "../../tests/bridge/support/mod.rs"]
#[expect(dead_code, unused_imports, reason = "the tests use the rest")]
mod support;

mod calls;
mod growth;
mod meter;
mod nginx;
mod serving;

/// The default logging, in place of that of the tests.
const AS_DEPLOYED: &[&str] = &["env", "-u", "RUST_LOG"];

fn row(work: &str, (ours, theirs): (f64, f64), unit: &str, most: f64) {
    let ratio = ours / theirs;
    let verdict = if ratio <= most { "met" } else { "**missed**" };
    println!("| {work} | {ours:.1}{unit} | {theirs:.1}{unit} | {ratio:.2} | {most} | {verdict} |");
}

#[tokio::main]
async fn main() {
    let chosen: Vec<_> = std::env::args().skip(1).filter(|own| !own.starts_with('-')).collect();
    println!("| Work | Bridge | Against | Ratio | At most | |\n| --- | --- | --- | --- | --- | --- |");
    for group in ["cached", "mapping", "miss", "polling", "pages", "idle", "scale", "input"] {
        match group {
            _ if !chosen.is_empty() && !chosen.iter().any(|own| own == group) => {}
            "cached" => serving::cached().await,
            "mapping" => serving::mapping().await,
            "miss" => serving::miss().await,
            "polling" => calls::polling().await,
            "pages" => calls::pages().await,
            "idle" => serving::idle().await,
            "scale" => growth::scale().await,
            _ => growth::input().await,
        }
    }
}
