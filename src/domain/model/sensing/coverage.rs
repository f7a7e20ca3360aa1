//! A sensor's `detection`, as a function of the place.

use rustc_hash::FxHashMap;

use crate::domain::error::{Error, Result};
use crate::domain::model::belief::Place;
use crate::domain::model::check::{self, MAX_MAGNITUDE};
use crate::domain::model::index::ZoneIndex;
use crate::domain::model::spec::DetectionSpec;
use crate::domain::model::zones::{Zones, distance};
use crate::domain::numeric::geometry::{Bounds, Point, contains};
use crate::domain::phrase::pointer;

/// Beyond this many radii, radial detection is too faint to be worth a command.
const RADII_IN_VIEW: f64 = 2.5;

#[derive(Clone, Debug, PartialEq)]
pub struct Coverage {
    form: Form,
    /// Around the places where the sensor can notice a vehicle, if there is such a limit.
    pub bounds: Option<Bounds>,
    /// The greatest chance.
    peak: f64,
}

#[derive(Clone, Debug, PartialEq)]
enum Form {
    Everywhere,
    /// A zone that is absent has no chance.
    ByZone(FxHashMap<ZoneIndex, f64>),
    IndexDecay {
        home: ZoneIndex,
        xi: f64,
    },
    Radial {
        centre: Point,
        radius: f64,
    },
    Polygon(Vec<Point>),
}

impl Coverage {
    pub const EVERYWHERE: Self = Self { form: Form::Everywhere, bounds: None, peak: 1.0 };

    /// `site` is where the sensor stands.
    pub fn new(spec: &DetectionSpec, zones: &Zones, site: Option<Point>) -> Result<Self> {
        match spec {
            DetectionSpec::List(chances) => {
                check::one_per_zone(chances, zones.len(), "/detection/list")?;
                for (at, &chance) in chances.iter().enumerate() {
                    check::probability(chance, format_args!("/detection/list/{at}"))?;
                }
                Ok(Self::by_zone(ZoneIndex::all(zones.len()).zip(chances.iter().copied()).collect(), zones))
            }
            DetectionSpec::ByZone(chances) => {
                let field = |id: &str| format!("/detection/by_zone{}", pointer(id));
                for (id, &chance) in chances.iter().filter(|(_, chance)| !(0.0..=1.0).contains(*chance)) {
                    check::probability(chance, field(id))?;
                }
                let entry = |(id, &chance): (&String, _)| {
                    Ok((zones.find(id).map_err(|error| error.with_field(field(id)))?, chance))
                };
                Ok(Self::by_zone(chances.iter().map(entry).collect::<Result<_>>()?, zones))
            }
            DetectionSpec::IndexDecay { zone, peak, xi } => {
                let home = zones.find(zone).map_err(|error| error.under("/detection/index_decay/zone"))?;
                let peak = check::probability(*peak, "/detection/index_decay/peak")?;
                let xi = check::non_negative(*xi, "/detection/index_decay/xi")?;
                Ok(Self { form: Form::IndexDecay { home, xi }, bounds: None, peak })
            }
            DetectionSpec::Radial { peak, radius } => {
                let peak = check::probability(*peak, "/detection/radial/peak")?;
                let radius = check::within(*radius, 1e-6..=MAX_MAGNITUDE, "/detection/radial/radius")?;
                zones.all_positions("radial detection")?;
                let centre = site.ok_or_else(|| {
                    Error::at("/x", "radial detection needs the sensor's place; give it x and y")
                })?;
                let bounds = Bounds::around([centre]).widened(RADII_IN_VIEW * radius);
                Ok(Self { form: Form::Radial { centre, radius }, bounds: Some(bounds), peak })
            }
            DetectionSpec::Polygon { corners, peak } => {
                check::polygon(corners, "/detection/polygon/corners")?;
                let peak = check::probability(*peak, "/detection/polygon/peak")?;
                zones.all_positions("a field of view")?;
                Ok(Self {
                    form: Form::Polygon(corners.clone()),
                    bounds: Some(Bounds::around(corners.iter().copied())),
                    peak,
                })
            }
        }
    }

    fn by_zone(mut chances: FxHashMap<ZoneIndex, f64>, zones: &Zones) -> Self {
        chances.retain(|_, chance| *chance > 0.0);
        let around = |positions: &[Point]| {
            Bounds::around(chances.keys().map(|&zone| positions[zone])).widened(zones.side() / 2.0)
        };
        Self {
            bounds: zones.positions().map(around),
            peak: chances.values().copied().fold(0.0, f64::max),
            form: Form::ByZone(chances),
        }
    }

    /// The chance that the sensor notices a vehicle at `place`.
    #[inline(always)]
    pub fn at(&self, place: &Place) -> f64 {
        match (&self.form, self.bounds) {
            (Form::Everywhere, _) => 1.0,
            // A coarse cell's centre may miss a small field of view that lies within the cell.
            (_, Some(bounds)) if place.is_coarse => {
                let cell = Bounds::around([place.position]).widened(place.side / 2.0);
                let shared = (bounds.overlap(cell) / place.side.powi(2)).min(1.0);
                0.9 * shared * self.at_a_point(place) + 0.1 * shared * self.peak
            }
            _ => self.at_a_point(place),
        }
    }

    fn at_a_point(&self, place: &Place) -> f64 {
        match &self.form {
            Form::Everywhere => 1.0,
            Form::ByZone(chances) => chances.get(&place.zone).copied().unwrap_or(0.0),
            Form::IndexDecay { home, xi } => {
                self.peak * (-xi * f64::from(place.zone.0.abs_diff(home.0))).exp()
            }
            Form::Radial { centre, radius } => {
                self.peak * (-(distance(place.position, *centre) / radius).powi(2)).exp()
            }
            Form::Polygon(corners) => {
                if contains(corners, place.position) {
                    self.peak
                } else {
                    0.0
                }
            }
        }
    }
}
