//! Plays a testbed's gateways inside the service, so that no token or certificate is in the way.

use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use futures_util::StreamExt;

use super::Testbed;
use crate::domain::error::{Error, Result};
use crate::doors::cli::gateway::witness::{State, VehicleView, Witness};
use crate::doors::cli::gateway::{describe, simulated};
use crate::doors::cli::output::Output;
use crate::service::Service;
use crate::service::sink::fleet::messages::{FleetReports, FleetState};
use crate::service::sink::messages::Owner;
use crate::work::evaluate::score::DriveScore;

pub(super) async fn play(
    service: &Service,
    testbed: &Testbed,
    first: FleetState,
    slots: u64,
    output: Output,
) -> Result<()> {
    let (Testbed { scenario, fleet, opening, .. }, fleets) = (testbed, &service.sink.fleets);
    let shown = State::Fleet(first.clone().into());
    let drive = |(at, vehicle): (usize, &VehicleView)| {
        Ok((vehicle.id.to_owned(), simulated(scenario, Some(vehicle), first.slot, at)?))
    };
    let (vehicles, drives) = shown.view().vehicles.iter().enumerate().map(drive).collect::<Result<_>>()?;
    let mut witness = Witness {
        owner: Owner::Fleet(Arc::clone(&first.fleet)),
        scenario: Arc::clone(scenario),
        vehicles,
        drives,
        slot: first.slot,
    };
    let pace = Duration::from_secs_f64(opening.slot_seconds.or(scenario.spec.slot_seconds).unwrap_or(1.0));
    let (mut states, mut score) = (pin!(fleets.follow(fleet, None, false).await?), DriveScore::default());
    while let Some(state) = states.next().await {
        let state = FleetState::from(&*state);
        if state.slot < witness.slot {
            continue;
        }
        if state.slot > first.slot && witness.reach(state.slot) {
            witness.score(&State::Fleet(FleetState::clone(&state).into()).view(), &mut score)?;
        }
        if state.slot - first.slot >= slots {
            break;
        }
        witness.reach(state.slot + 1);
        let (report, arrives) = witness.report(&state.commands)?;
        if state.clock.is_none() {
            tokio::time::sleep(pace).await;
        }
        if arrives || state.clock.is_none() {
            // One that is refused is a lost one, as it would be from a real gateway.
            _ = Arc::clone(fleets)
                .observe(
                    fleet.clone(),
                    serde_json::from_value::<FleetReports>(report).map_err(Error::internal)?,
                    false,
                )
                .await;
        }
    }
    output.print(&score, describe);
    Ok(())
}
