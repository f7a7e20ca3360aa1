//! `pulltrack run`: serves, and brings about what a testbed's file describes.

mod simulate;
mod testbed;

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::json;
use testbed::Testbed;

use super::output::{Output, progress_bar};
use super::serve;
use crate::domain::error::Result;
use crate::domain::phrase::percent_encoded;
use crate::service::Service;
use crate::service::sink::fleet::messages::{FleetOpening, FleetState};

#[derive(clap::Args)]
pub struct Arguments {
    /// A YAML file with `scenario` or `fit`, `solve`, and `fleet`
    testbed: PathBuf,
    /// Play the gateways, with simulated vehicles
    #[arg(long)]
    simulate: bool,
    /// With --simulate: stop after this many slots [default: at Ctrl-C]
    #[arg(long, value_name = "N", requires = "simulate")]
    slots: Option<u64>,
    #[command(flatten)]
    serve: serve::Arguments,
}

pub(crate) async fn run(
    Arguments { testbed, simulate, slots, serve }: Arguments,
    output: Output,
) -> Result<()> {
    let testbed = Testbed::load(&testbed)?;
    output.warn(testbed.fitted.as_ref().map_or(testbed.scenario.warnings(), |report| &report.warnings));
    if let Some(report) = testbed.fitted.as_ref().filter(|_| !output.json) {
        output.print(report, |report| super::fit::describe(report, &testbed.scenario, None));
    }
    let (stop, server) = (super::told_to_stop(), serve.start(output).await?);
    let url = server.url.clone();
    let work = async |service: Arc<Service>| {
        let state = bring_about(&testbed, &service, &url, output).await?;
        match simulate {
            true => simulate::play(&service, &testbed, state, slots.unwrap_or(u64::MAX), output).await,
            false => std::future::pending().await,
        }
    };
    server.run(stop, work).await
}

async fn bring_about(
    testbed: &Testbed,
    service: &Arc<Service>,
    url: &str,
    output: Output,
) -> Result<FleetState> {
    let Testbed { scenario, fitted, method, options, fleet, opening } = testbed;
    let (policy, is_new) = service.policy_for(scenario, *method, options, progress_bar()).await?;
    output.warn_of(method, &policy.report.warnings, scenario);
    let opening = FleetOpening { policy_id: policy.id.to_string(), ..opening.clone() };
    let (state, changes) = service.sink.fleets.ensure(fleet, opening.normalised()).await?;
    let state = FleetState::from(&state);
    let (dashboard, solved) =
        (format!("{url}/#/fleets/{fleet}"), if is_new { "Solved" } else { "Solved before" });
    let result = json!({
        "url": url, "dashboard": dashboard, "fleet": fleet, "slot": state.slot, "scenario_id": policy.scenario.id,
        "policy_id": policy.id, "solved": is_new, "changes": changes, "fit": fitted, "solve": policy.report,
    });
    output.print(&result, |_| {
        let sensor = scenario.sensor_ids().first().map_or("SENSOR", String::as_str);
        let commands = match state.clock {
            Some(_) => format!("GET {url}/v1/fleets/{fleet}/sensors/{}/commands", percent_encoded(sensor)),
            None => "the reply to each report".into(),
        };
        format!(
            "{solved}, for one vehicle:\n{}\nThe fleet {fleet} is at slot {}: {}.\nDashboard  {dashboard}\nCommands   {commands}\n\
             Reports    POST {url}/v1/fleets/{fleet}/reports\nIn Python  Gateway({url:?}, fleet={fleet:?}).run([{sensor:?}], sense)",
            super::solve::describe(scenario, &policy.report),
            state.slot,
            if changes.is_empty() { "nothing changed".into() } else { changes.join("; ") },
        )
    });
    Ok(state)
}
