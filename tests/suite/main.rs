//! The tests, in one binary. Those of the service start the real `pulltrack` and speak HTTP to it.
//!
//! Ignored tests need something from outside; each says what, and `.ci/run` provides it.

mod certified;
mod command_line;
mod docs;
mod evaluation;
mod ipa;
mod jobs;
mod model;
mod real_drive;
mod restart;
mod rvia;
mod scenario_inputs;
mod support;
mod sweeps;
mod tracks;
