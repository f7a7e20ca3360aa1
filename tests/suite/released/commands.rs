//! A script written against a released command line works against today's.
//!
//! A release's `help.txt` has a line `$ COMMAND` for each command, and then what `COMMAND -h` printed.

use std::collections::BTreeSet;

use super::from_each_release;
use crate::support::*;

/// What a command's help promises, one fact a line: its usage, and for each flag its value, variable,
/// default, aliases and choices.
fn promises(help: &str) -> BTreeSet<String> {
    let mut entries: Vec<String> = Vec::new();
    for line in help.lines() {
        let indent = line.len() - line.trim_start().len();
        match entries.last_mut() {
            Some(entry) if indent > 6 => *entry += &format!(" {}", line.trim()),
            _ => entries.push(line.trim().into()),
        }
    }
    let mut promises = BTreeSet::new();
    for entry in entries {
        // An argument that comes to be repeatable still takes one value.
        promises.extend(entry.starts_with("Usage:").then(|| entry.replace("...", "")));
        let mut words = entry.split_whitespace().skip_while(|word| word.len() == 3 && word.ends_with(','));
        let Some(flag) = words.next().filter(|word| word.starts_with("--")) else { continue };
        promises.insert(format!(
            "{flag} takes a value: {}",
            words.next().is_some_and(|word| word.starts_with('<'))
        ));
        for note in entry.split('[').skip(1).filter_map(|rest| rest.split(']').next()) {
            let Some((kind, values)) = note.split_once(": ") else { continue };
            let is_prose = kind == "default" && values.contains(' ');
            let values = values.split(", ").filter(|_| !is_prose);
            promises
                .extend(values.map(|value| format!("{flag} {}: {value}", kind.replace("aliases", "alias"))));
        }
    }
    promises
}

#[test]
fn every_released_command_and_flag_is_kept() {
    for released in from_each_release("help.txt") {
        let mut kept = BTreeSet::new();
        for section in released.split("$ pulltrack").skip(1) {
            let (command, help) = section.split_once('\n').unwrap();
            let (before, now) =
                (promises(help), promises(&stdout(pulltrack().args(command.split_whitespace()).arg("-h"))));
            assert_eq!(Vec::from_iter(before.difference(&now)), Vec::<&String>::new(), "pulltrack{command}");
            kept.extend(before);
        }
        let one_of_each_kind = [
            "--in-memory takes a value: false",
            "--listen default: 127.0.0.1:8080",
            "--max-tracks env: PULLTRACK_MAX_TRACKS=",
            "--time-limit-seconds alias: --time-limit",
            "--parameter possible values: xi",
            "Usage: pulltrack fit [OPTIONS] --out <SCENARIO> <LOG>",
        ];
        assert!(one_of_each_kind.iter().all(|promise| kept.contains(*promise)), "{kept:#?}");
    }
}
