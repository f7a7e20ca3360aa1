//! What the sink hears of a vehicle in one slot.

/// What the sink learns in one slot of the paper's model, which has these three outcomes and no other.
/// [`Reading`] has those of every kind of sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Observation {
    /// The sensor saw the vehicle in the zone with this index.
    State(usize),
    /// FD: the sensor reported that it saw nothing.
    FailedDetection,
    /// FR: no report came, or no sensor was commanded.
    FailedReception,
}

/// What the sink learns in one slot, from any kind of sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reading {
    /// The sensor names the zone with this index, rightly or not.
    State(usize),
    /// A presence sensor saw the vehicle.
    Seen,
    /// A level sensor measured this value.
    Level(f64),
    /// An anchor measured this distance, in metres.
    Range(f64),
    /// A sensor measured this `[x, y]`, in metres.
    Position([f64; 2]),
    /// FD: the sensor reported that it saw nothing.
    FailedDetection,
    /// FR: no report came, or no sensor was commanded.
    FailedReception,
}

impl Reading {
    /// Whether the sensor says that it noticed the vehicle.
    pub(crate) fn is_detection(self) -> bool {
        !matches!(self, Self::FailedDetection | Self::FailedReception)
    }

    /// The `kind` of its report.
    pub(crate) fn kind(self) -> &'static str {
        match self {
            Self::State(_) | Self::Position(_) => "state",
            Self::Range(_) => "range",
            Self::Seen => "seen",
            Self::Level(_) => "level",
            Self::FailedDetection => "FD",
            Self::FailedReception => "FR",
        }
    }
}

impl From<Observation> for Reading {
    fn from(observation: Observation) -> Self {
        match observation {
            Observation::State(zone) => Self::State(zone),
            Observation::FailedDetection => Self::FailedDetection,
            Observation::FailedReception => Self::FailedReception,
        }
    }
}
