//! Tags that go round in a room with four anchors. They are simulated here, without pulltrack's own simulator.

use super::plain::Dice;
use super::*;

pub const ANCHORS: [[f64; 2]; 4] = [[0.0, 0.0], [12.0, 0.5], [11.0, 8.0], [0.5, 7.0]];

pub fn normal(dice: &mut Dice) -> f64 {
    (-2.0 * (1.0 - dice.unit()).ln()).sqrt() * (std::f64::consts::TAU * dice.unit()).cos()
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

/// A room that is 8 m deep and at least 12 m `wide`, with a pillar.
pub fn room(wide: f64) -> Value {
    let anchor = |(at, [x, y]): (usize, [f64; 2])| json!({"id": format!("a{at}"), "x": x, "y": y, "reliability": 1, "cost": 0, "reports": {"range": {"sigma": 0.15, "reach": 30}}});
    json!({
        "slot_seconds": 0.5, "distortion": "euclidean", "sensors": Vec::from_iter(ANCHORS.into_iter().enumerate().map(anchor)),
        "floor": {"cell": 0.5, "outline": [[0, 0], [wide, 0], [wide, 8], [0, 8]], "obstacles": [[[5, 3.5], [7, 3.5], [7, 4.5], [5, 4.5]]]},
        "motion": {"kinematic": {"top_speed": 1, "acceleration": 0.3}},
    })
}

/// Where a tag is in a slot. Each goes round the pillar at its own pace.
pub fn position(tag: usize, slot: u64) -> [f64; 2] {
    let angle = tag as f64 + slot as f64 * (0.05 + 0.01 * (tag % 4) as f64);
    [6.0 + 4.0 * angle.cos(), 4.0 + 2.5 * angle.sin()]
}

pub fn estimated(vehicle: &Value) -> [f64; 2] {
    ["x", "y"].map(|axis| number(&vehicle["estimate"]["position"][axis]))
}

/// A fleet of tags in the [`room`], and its gateway. Tag n has the id `n`.
pub struct Tags {
    path: String,
    dice: Dice,
    pub state: Value,
    /// The tags that no anchor hears.
    pub switched_off: Vec<usize>,
}

impl Tags {
    pub fn open(app: &TestApp, fleet: &str, method: &str, count: usize, fields: Value) -> Self {
        Self::open_in(&room(12.0), app, fleet, method, count, fields)
    }

    pub fn open_in(
        room: &Value,
        app: &TestApp,
        fleet: &str,
        method: &str,
        count: usize,
        mut fields: Value,
    ) -> Self {
        let start = |tag| json!({"id": format!("{tag}"), "initial_position": {"x": position(tag, 0)[0], "y": position(tag, 0)[1]}});
        fields["vehicles"] = (0..count).map(start).collect();
        fields["policy_id"] =
            app.solve(&app.add_scenario(room), method, json!({"time_limit_seconds": 0.02})).into();
        let path = format!("/v1/fleets/{fleet}");
        Self { state: app.put(&path, &fields).json(201), path, dice: Dice::new(5), switched_off: Vec::new() }
    }

    /// The anchor and the tag of each standing command.
    pub fn commands(&self) -> Vec<(usize, usize)> {
        let pair = |command: &Value| {
            (text(&command["sensor"])[1..].parse().unwrap(), text(&command["vehicle"]).parse().unwrap())
        };
        items(&self.state["commands"]).iter().map(pair).collect()
    }

    /// Answers the standing commands, and returns the new state with its heat.
    pub fn play_slot(&mut self, app: &TestApp) -> &Value {
        let (slot, mut reports) = (self.state["slot"].as_u64().unwrap() + 1, Vec::new());
        for own in self.commands().chunk_by(|a, b| a.0 == b.0) {
            let heard = own.iter().filter(|(_, tag)| !self.switched_off.contains(tag));
            let range = |&(anchor, tag): &(usize, usize)| json!({"vehicle": tag.to_string(), "value": distance(ANCHORS[anchor], position(tag, slot)) + 0.15 * normal(&mut self.dice)});
            reports
                .push(json!({"sensor": format!("a{}", own[0].0), "seen": Vec::from_iter(heard.map(range))}));
        }
        self.state = app
            .post(&format!("{}/reports?belief=true", self.path), &json!({"slot": slot, "reports": reports}))
            .json(200);
        &self.state
    }

    pub fn error_of(&self, tag: usize) -> f64 {
        distance(estimated(&self.state["vehicles"][tag]), position(tag, self.state["slot"].as_u64().unwrap()))
    }
}
