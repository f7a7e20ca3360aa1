//! A program that uses every public item of release 1. It stops compiling if one goes or changes.

use std::fmt::{Debug, Display};
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use pulltrack::*;
use serde::Serialize;
use serde::de::DeserializeOwned;

/// Each type has every one of the traits.
macro_rules! implement {
    ($($type:ty),*: $($bounds:tt)*) => {{
        fn check<T: $($bounds)*>() {}
        $(check::<$type>();)*
    }};
}

/// Each field is public and of this type.
macro_rules! fields {
    ($type:ty { $($name:ident: $field:ty),* }) => {
        $(let _: fn($type) -> $field = |value| value.$name;)*
    };
}

/// Each variant exists, and has this name in JSON.
macro_rules! variants {
    ($type:ident: $($variant:ident $name:literal)*) => {
        $(assert_eq!(serde_json::to_value($type::$variant).unwrap(), $name);)*
    };
}

const _: () = {
    type Shared = Arc<Scenario>;
    type Vectors = Vec<(usize, Vec<f64>)>;
    type Policies = [Arc<Policy>];

    let _: fn() -> ExitCode = run_command_line;
    let _: fn(&Shared, Method, &SolveOptions, &Control) -> Result<Solution> = solve;
    let _: fn(&Policies, Option<&Shared>, &EvaluateOptions, &Control) -> Result<Evaluation> = evaluate;

    let _: fn(&'static str) -> Result<Scenario> = Scenario::parse;
    let _: fn(Vec<u8>) -> Result<Scenario, Error> = Scenario::parse;
    let _: fn(&'static str) -> Result<Scenario> = Scenario::load;
    let _: fn(PathBuf) -> Result<Scenario> = Scenario::load;
    let _: fn(&Scenario) -> &str = Scenario::name;
    let _: [fn(&Scenario) -> &[String]; 2] = [Scenario::zone_ids, Scenario::sensor_ids];
    let _: fn(&Scenario, usize, usize) -> f64 = Scenario::transition_probability;
    let _: fn(&Scenario, usize, usize) -> f64 = Scenario::detection_probability;
    let _: fn(&Scenario) -> &[f64] = Scenario::stationary_belief;
    let _: fn(&Scenario) -> &[Warning] = Scenario::warnings;

    let _: fn(&Shared, Vectors) -> Result<Policy> = Policy::from_vectors;
    let _: fn(&Policy) -> &Shared = Policy::scenario;
    let _: fn(&Policy, &[f64], Option<u64>) -> Result<Decision> = Policy::decide;

    let _: fn(&Arc<Policy>) -> Track = Track::new;
    let _: fn(&Arc<Policy>, &[f64]) -> Result<Track> = Track::with_belief;
    let _: fn(&Track) -> u64 = Track::slot;
    let _: fn(&Track) -> &[f64] = Track::belief;
    let _: fn(&Track) -> Estimate = Track::estimate;
    let _: fn(&Track) -> usize = Track::action;
    let _: fn(&mut Track, Observation) -> Result<()> = Track::observe;

    let _: usize = Control::DEFAULT_MEMORY_MB;
    let _: fn(Control, fn(Progress)) -> Control = Control::with_progress;
    let _: fn(Control, usize) -> Control = Control::with_memory_limit;
    let _: fn(&Control) = Control::cancel;

    // Without a wildcard: a new variant would break a user's `match` as it breaks this one.
    let _: fn(Observation) -> Option<usize> = |observation| match observation {
        Observation::State(zone) => Some(zone),
        Observation::FailedDetection | Observation::FailedReception => None,
    };

    fields!(Progress {
        fraction: f64, stage: String, average_cost: Option<f64>, lower_bound: Option<f64>, gap: Option<f64>
    });
    fields!(Error { code: ErrorCode, detail: String, field: Option<String>, expected_slot: Option<u64> });
    fields!(Warning { code: WarningCode, detail: String });
    fields!(Estimate { zone: usize, probability: f64, expected_distortion: f64 });
    fields!(Decision { action: usize, estimate: Estimate, value: Option<f64> });
    fields!(AverageCost { value: f64, margin: f64, basis: Basis });
    fields!(Solution { policy: Arc<Policy>, report: SolveReport });
    fields!(SolveOptions {
        time_limit_seconds: Option<f64>, gap: Option<f64>, seed: Option<u64>, max_activation_rate: Option<f64>,
        depth: Option<u32>, tolerance: Option<f64>, merge_tolerance: Option<f64>, discount: Option<f64>,
        prune_tolerance: Option<f64>, horizon: Option<u32>, period: Option<u64>
    });
    fields!(SolveReport {
        method: Method, stop_reason: StopReason, seconds: f64, average_cost: AverageCost, distortion: f64,
        activation_rate: f64, lower_bound: Option<f64>, gap: Option<f64>, details: SolveDetails,
        warnings: Vec<Warning>
    });
    fields!(SolveDetails {
        depth: Option<u32>, beliefs: Option<usize>, iterations: Option<u64>, model_cost: Option<f64>,
        vectors: Option<usize>, value_min: Option<f64>, value_max: Option<f64>, span_bound: Option<f64>,
        grid_points: Option<usize>, price: Option<f64>, distortion: Option<f64>, distortion_bound: Option<f64>
    });
    fields!(EvaluateOptions {
        slots: Option<u64>, runs: Option<u64>, seed: Option<u64>, warm_up: Option<u64>,
        time_limit_seconds: Option<f64>
    });
    fields!(Evaluation {
        policies: Vec<PolicyEvaluation>, slots: u64, runs: u64, seed: u64, warm_up: u64, stop_reason: StopReason
    });
    fields!(Evaluation<String> { policies: Vec<String> });
    fields!(PolicyEvaluation {
        average_cost: AverageCost, distortion: f64, transmission: f64, activation_rate: f64,
        sensors: Vec<SensorShare>, running_average: Vec<RunningAverage>
    });
    fields!(SensorShare { sensor: String, share: f64, activation_rate: f64 });
    fields!(RunningAverage { slot: u64, cost: f64 });
};

#[test]
fn every_released_type_keeps_its_traits_and_every_enum_its_variants() {
    implement!(Scenario, Policy, Track, Solution: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe);
    implement!(Scenario, Track: Clone);
    implement!(Control: Clone + Default + Send + Sync);
    implement!(Observation, Estimate, Decision, EvaluateOptions: Clone + Debug + PartialEq + Send + Sync);
    implement!(
        Progress, Error, ErrorCode, Warning, WarningCode, AverageCost, Basis, Evaluation, PolicyEvaluation,
        RunningAverage, SensorShare, Method, SolveDetails, SolveOptions, SolveReport, StopReason:
        Clone + Debug + PartialEq + Send + Sync + Serialize + DeserializeOwned
    );
    implement!(Observation, ErrorCode, WarningCode, Basis, Method, StopReason: Copy + Eq);
    implement!(Estimate, Decision, AverageCost: Copy);
    implement!(Progress, EvaluateOptions, SolveOptions, SolveDetails, Method: Default);
    implement!(AverageCost, Method: Display);
    implement!(Method: Ord + std::str::FromStr<Err = Error>);
    implement!(Error: std::error::Error + serde::de::Error);

    variants!(Basis: Exact "exact" Simulation "simulation");
    variants!(StopReason:
        Converged "converged" Gap "gap" Horizon "horizon" TimeLimit "time_limit" MemoryLimit "memory_limit");
    variants!(Method:
        Certified "certified" Rvia "rvia" Ipa "ipa" CostAware "cost_aware" CostAgnostic "cost_agnostic"
        RoundRobin "round_robin" Periodic "periodic" Idle "idle");
    variants!(ErrorCode:
        Malformed "malformed" Unauthorized "unauthorized" Forbidden "forbidden" NotFound "not_found"
        MethodNotAllowed "method_not_allowed" RequestTimeout "request_timeout" Conflict "conflict"
        InUse "in_use" SlotConflict "slot_conflict" SlotNotOpen "slot_not_open" SlotClosed "slot_closed"
        Cancelled "cancelled" BodyTooLarge "body_too_large" Invalid "invalid" TooLarge "too_large"
        LimitReached "limit_reached" Internal "internal" Io "io" Unavailable "unavailable"
        StorageFull "storage_full");
    variants!(WarningCode:
        Renormalised "renormalised" ReducibleChain "reducible_chain" PeriodicChain "periodic_chain"
        BlindZones "blind_zones" UselessSensor "useless_sensor" NoSensors "no_sensors"
        WorseThanIdle "worse_than_idle" WorseThanSimple "worse_than_simple" LimitReached "limit_reached"
        SkippedSlots "skipped_slots" UncommandedSensor "uncommanded_sensor"
        UnexpectedObservation "unexpected_observation" DeliveryDrift "delivery_drift"
        DetectionDrift "detection_drift" BudgetNotFilled "budget_not_filled" Placeholder "placeholder"
        ThinData "thin_data" UnusedRows "unused_rows" Layout "layout");
}
