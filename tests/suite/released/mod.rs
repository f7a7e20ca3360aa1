//! All that a release offered is still there. A release's files in `tests/released` never change.

mod api;
mod commands;
mod library;
mod numbers;
mod requests;
mod store;

use crate::support::*;

/// The file of this name from each release.
fn from_each_release(name: &str) -> Vec<String> {
    let releases = std::fs::read_dir(project_file("tests/released")).unwrap();
    let files: Vec<String> = releases
        .map(|release| std::fs::read_to_string(release.unwrap().path().join(name)).unwrap())
        .collect();
    assert!(!files.is_empty());
    files
}

/// Every field of `before` is in `now`, unchanged but for a `tolerance` on fractions.
/// A later release may add more.
fn assert_kept(before: &Value, now: &Value, place: &str, tolerance: f64) {
    match before {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, value)| assert_kept(value, &now[key], &format!("{place}/{key}"), tolerance)),
        Value::Array(all) => {
            assert_eq!(all.len(), items(now).len(), "{place}");
            all.iter().zip(items(now)).for_each(|(value, now)| assert_kept(value, now, place, tolerance));
        }
        _ if before.is_f64() => {
            assert!((number(before) - number(now)).abs() <= tolerance, "{place}: {before}, {now}")
        }
        _ => assert_eq!(before, now, "{place}"),
    }
}
