//! The command line. A command parses, calls the layers below, and prints for people or as JSON.

mod backup;
mod demo;
mod evaluate;
mod export;
mod fit;
mod gateway;
mod logging;
mod methods;
mod output;
mod place;
mod replay;
mod reproduce;
mod run;
mod serve;
mod solve;
mod sweep;
mod worker;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::domain::error::{Error, Result};
use output::Output;

/// The remote sink of an AGV tracking testbed. Try `pulltrack demo`.
#[derive(Parser)]
#[command(name = "pulltrack", version, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    /// Print JSON, not text for people
    #[arg(long, global = true, env = "PULLTRACK_JSON", display_order = 900, value_parser = clap::builder::BoolishValueParser::new())]
    json: bool,
}

#[derive(Subcommand)]
enum Command {
    /// Track a simulated fleet in a built-in warehouse
    Demo(demo::Arguments),
    /// Serve the testbed that a file describes: fit or read its scenario, solve it, and open its fleet
    Run(Box<run::Arguments>),
    /// Run the service
    Serve(Box<serve::Arguments>),
    /// Run the jobs of the sinks on a PostgreSQL database
    Worker(worker::Arguments),
    /// Copy the store of a service, running or not, into a folder
    Backup(backup::Arguments),
    /// Copy a data folder into PostgreSQL
    Copy(backup::CopyArguments),
    /// Learn a scenario from a log
    Fit(Box<fit::FitArguments>),
    /// Make a scenario to start from, out of a floor layout
    Import(fit::ImportArguments),
    /// Compare policies on a recording
    ///
    /// The methods are by default certified and every simple one. In metres they are cost_aware, nearest and
    /// round_robin.
    Replay(Box<replay::Arguments>),
    /// Solve a scenario and measure the policy, without the service
    Solve(solve::Arguments),
    /// Solve a scenario by several methods, and simulate the policies side by side
    ///
    /// The methods are by default certified, cost_aware and cost_agnostic. In metres they are cost_aware, nearest and
    /// round_robin.
    Evaluate(evaluate::Arguments),
    /// Solve a scenario at many values of one parameter
    ///
    /// The method is by default certified; for depth, rvia; for max_activation_rate, certified and every simple one.
    Sweep(sweep::Arguments),
    /// Make the paper's figures
    Reproduce(reproduce::Arguments),
    /// Write a scenario for other POMDP solvers, on standard output
    Export(export::Arguments),
    /// Play the sensors, simulated or from a recording, against a running service
    Gateway(Box<gateway::Arguments>),
}

/// Runs the `pulltrack` command with the process's arguments. This is not part of the library's API.
pub fn main() -> ExitCode {
    let Arguments { command, json } = Arguments::parse();
    let output = Output { json };
    let outcome = match command {
        Command::Demo(arguments) => on_runtime(demo::run(arguments, output)),
        Command::Run(arguments) => on_runtime(run::run(*arguments, output)),
        Command::Serve(arguments) => on_runtime(serve::run(*arguments, output)),
        Command::Worker(arguments) => on_runtime(worker::run(arguments, output)),
        Command::Backup(arguments) => backup::run(arguments, output),
        Command::Copy(arguments) => backup::run_copy(&arguments, output),
        Command::Fit(arguments) => fit::run_fit(*arguments, output),
        Command::Import(arguments) => fit::run_import(&arguments, output),
        Command::Replay(arguments) => replay::run(*arguments, output),
        Command::Solve(arguments) => solve::run(&arguments, output),
        Command::Evaluate(arguments) => evaluate::run(&arguments, output),
        Command::Sweep(arguments) => sweep::run(arguments, output),
        Command::Reproduce(arguments) => reproduce::run(&arguments, output),
        Command::Export(arguments) => export::run(&arguments, output),
        Command::Gateway(arguments) => on_runtime(gateway::run(*arguments, output)),
    };
    output.finish(outcome)
}

fn on_runtime(work: impl Future<Output = Result<()>>) -> Result<()> {
    // An error means that a provider is installed already, which serves as well.
    _ = super::tls::provider().install_default();
    let runtime = tokio::runtime::Runtime::new().map_err(|cause| Error::io("start the runtime", cause))?;
    let outcome = runtime.block_on(work);
    runtime.shutdown_background();
    outcome
}

/// Listens from now on, and ends at Ctrl-C or SIGTERM.
fn told_to_stop() -> impl Future<Output = ()> {
    #[cfg(unix)]
    let signals = {
        use tokio::signal::unix::{SignalKind, signal};
        signal(SignalKind::interrupt())
            .and_then(|interrupt| Ok((interrupt, signal(SignalKind::terminate())?)))
    };
    async move {
        #[cfg(unix)]
        if let Ok((mut interrupt, mut terminate)) = signals {
            return tokio::select! { _ = interrupt.recv() => {}, _ = terminate.recv() => {} };
        }
        _ = tokio::signal::ctrl_c().await;
    }
}
