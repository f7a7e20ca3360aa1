//! Seeded work gives the numbers that a release gave.
//!
//! A release's `numbers.json` lists commands, run in the project's top with `--json`, and what they printed.

use super::{assert_kept, from_each_release};
use crate::support::*;

#[test]
fn seeded_solves_and_evaluations_give_the_released_numbers() {
    for released in from_each_release("numbers.json") {
        for (command, before) in serde_json::from_str::<Value>(&released).unwrap().as_object().unwrap() {
            let now = json_output(pulltrack().current_dir(project_file("")).args(command.split(' ')));
            assert_kept(before, &now, command, 1e-9);
        }
    }
}
