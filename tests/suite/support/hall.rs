//! Vehicles and gateways of the test's own, which play a fleet without a clock through HTTP.

use std::sync::Arc;

use pulltrack::{Reading, Scenario};

use super::app::Reply;
use super::plain::Dice;
use super::*;

impl TestApp {
    /// Opens a fleet whose vehicle `v{i}` starts in `zones[i]`, with more `fields`.
    pub fn open_fleet(&self, fleet: &str, policy: &str, zones: &[&str], mut fields: Value) -> Value {
        let vehicle = |(at, zone)| json!({"id": format!("v{at}"), "initial_zone": zone});
        (fields["policy_id"], fields["vehicles"]) =
            (policy.into(), zones.iter().enumerate().map(vehicle).collect());
        self.put(&format!("/v1/fleets/{fleet}?belief=true"), &fields).json(201)
    }

    /// Posts reports, asking for the beliefs.
    pub fn report(&self, fleet: &str, slot: u64, reports: Value) -> Reply {
        self.post(
            &format!("/v1/fleets/{fleet}/reports?belief=true"),
            &json!({"slot": slot, "reports": reports}),
        )
    }

    pub fn fleet(&self, fleet: &str) -> Value {
        self.get(&format!("/v1/fleets/{fleet}")).json(200)
    }
}

pub fn commanded(state: &Value) -> Vec<&str> {
    items(&state["commands"]).iter().map(|command| text(&command["sensor"])).collect()
}

pub fn beliefs(state: &Value) -> Vec<f64> {
    items(&state["vehicles"]).iter().flat_map(|vehicle| numbers(&vehicle["belief"])).collect()
}

pub struct Hall {
    document: Value,
    scenario: Arc<Scenario>,
    fleet: String,
    /// One for each vehicle, and last one for the uplinks, so that no vehicle's drive depends on the others.
    dice: Vec<Dice>,
    zones: Vec<usize>,
    pub state: Value,
    pub dead_sensors: Vec<String>,
    pub switched_off: Vec<usize>,
}

/// What some slots came to.
#[derive(Default)]
pub struct Played {
    /// A slot, by the true zones of the vehicles that are on.
    pub cost: f64,
    pub commands: Vec<Vec<String>>,
}

impl Played {
    pub fn share_of(&self, sensor: &str) -> f64 {
        let all = self.commands.concat();
        all.iter().filter(|other| *other == sensor).count() as f64 / all.len() as f64
    }
}

impl Hall {
    pub fn open(
        app: &TestApp,
        fleet: &str,
        document: &Value,
        policy: &str,
        vehicles: usize,
        fields: Value,
    ) -> Self {
        let (scenario, mut dice) =
            (scenario(document), Vec::from_iter((0..vehicles as u64).chain([99]).map(Dice::new)));
        let zones =
            Vec::from_iter(dice[..vehicles].iter_mut().map(|dice| dice.pick(scenario.stationary_belief())));
        let state = app.open_fleet(
            fleet,
            policy,
            &Vec::from_iter(zones.iter().map(|&zone| &*scenario.zone_ids()[zone])),
            fields,
        );
        Self {
            document: document.clone(),
            scenario,
            fleet: fleet.into(),
            dice,
            zones,
            state,
            dead_sensors: Vec::new(),
            switched_off: Vec::new(),
        }
    }

    /// Moves the vehicles, and gives what arrives of the reports that were commanded.
    pub fn reports(&mut self) -> Value {
        let (scenario, ids) = (&self.scenario, self.scenario.zone_ids());
        for (zone, dice) in self.zones.iter_mut().zip(&mut self.dice) {
            *zone = dice
                .pick(&Vec::from_iter((0..ids.len()).map(|to| scenario.transition_probability(*zone, to))));
        }
        let mut reports = Vec::new();
        for (action, sensor) in (1..).zip(items(&self.document["sensors"])) {
            let (id, luck) = (text(&sensor["id"]), Vec::from_iter(self.dice.iter_mut().map(Dice::unit)));
            let sighting = |at: usize| {
                let vehicle = format!("v{at}");
                match scenario.sample_reading(action, self.zones[at], luck[at]) {
                    _ if self.switched_off.contains(&at) => None,
                    Reading::State(zone) => Some(json!({"vehicle": vehicle, "zone": ids[zone]})),
                    Reading::Level(value) => Some(json!({"vehicle": vehicle, "value": value})),
                    Reading::Seen => Some(json!({"vehicle": vehicle})),
                    _ => None,
                }
            };
            let arrives = luck[self.zones.len()] < number(&sensor["reliability"])
                && !self.dead_sensors.iter().any(|dead| dead == id);
            if arrives && commanded(&self.state).contains(&id) {
                reports.push(
                    json!({"sensor": id, "seen": Vec::from_iter((0..self.zones.len()).filter_map(sighting))}),
                );
            }
        }
        reports.into()
    }

    pub fn play(&mut self, app: &TestApp, slots: usize) -> Played {
        let mut played = Played::default();
        for _ in 0..slots {
            let asked = Vec::from_iter(commanded(&self.state).into_iter().map(str::to_owned));
            let body = json!({"slot": number(&self.state["slot"]) as u64 + 1, "reports": self.reports()});
            self.state = app.post(&format!("/v1/fleets/{}/reports", self.fleet), &body).json(200);
            let sensors = items(&self.document["sensors"])
                .iter()
                .filter(|sensor| asked.iter().any(|id| sensor["id"] == *id));
            let distortion = |at: usize| {
                let (estimate, zone) = (&self.state["vehicles"][at]["estimate"], self.zones[at]);
                let estimated =
                    self.scenario.zone_ids().iter().position(|id| estimate["zone"] == *id).unwrap();
                match self.scenario.zone_position(zone).filter(|_| self.document["distortion"] == "euclidean")
                {
                    Some([x, y]) => (x - number(&estimate["x"])).hypot(y - number(&estimate["y"])),
                    None => number(&self.document["distortion"]["matrix"][zone][estimated]),
                }
            };
            let distortions =
                (0..self.zones.len()).filter(|at| !self.switched_off.contains(at)).map(distortion);
            played.cost +=
                sensors.map(|sensor| number(&sensor["cost"])).chain(distortions).sum::<f64>() / slots as f64;
            played.commands.push(asked);
        }
        played
    }

    /// Plays until `is_over`, which must come within `most` slots.
    #[track_caller]
    pub fn play_until(&mut self, app: &TestApp, most: usize, is_over: impl Fn(&Value) -> bool) -> usize {
        let slots = (1..=most).find(|_| {
            self.play(app, 1);
            is_over(&self.state)
        });
        slots.unwrap_or_else(|| panic!("not within {most} slots: {}", self.state))
    }
}
