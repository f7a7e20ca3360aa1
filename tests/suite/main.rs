//! The tests, in one binary. Those of the service start the real `pulltrack` and speak HTTP to it.
//!
//! Ignored tests need something from outside; each says what, and `.ci/run` provides it.

mod access;
mod budget;
mod certified;
mod clocked;
mod command_line;
mod conformance;
mod dashboard;
mod docs;
mod durability;
mod evaluation;
mod fit;
mod fleet_scheduling;
mod fleets;
mod fleets_clocked;
mod import;
mod ipa;
mod jobs;
mod layers;
mod log_inputs;
mod log_pitfalls;
mod model;
mod motion;
mod mqtt;
mod mqtt_faults;
mod operations;
mod overload;
mod python_client;
mod real_drive;
mod released;
mod restart;
mod run;
mod rvia;
mod scenario_inputs;
mod sensor_fits;
mod sensor_solvers;
mod sensors;
mod store_faults;
mod streams;
mod support;
mod sweeps;
mod tokens;
mod tracks;
