//! Errors and warnings, and the one table of their codes.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// A result whose failure is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

macro_rules! error_codes {
    ($($name:ident $status:literal $title:literal,)*) => {
        /// The stable name of a kind of failure.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
        #[serde(rename_all = "snake_case")]
        #[non_exhaustive]
        pub enum ErrorCode {
            $(#[doc = $title] $name,)*
        }

        impl ErrorCode {
            /// The HTTP status and the title of this kind of failure.
            pub(crate) fn status_and_title(self) -> (u16, &'static str) {
                match self {
                    $(Self::$name => ($status, $title),)*
                }
            }
        }
    };
}

error_codes! {
    Malformed 400 "The text cannot be parsed",
    Unauthorized 401 "A valid token is needed",
    Forbidden 403 "This caller may not use this route",
    NotFound 404 "There is no such thing",
    MethodNotAllowed 405 "The route does not take this method",
    RequestTimeout 408 "The request took too long to arrive",
    Conflict 409 "The request contradicts what exists",
    InUse 409 "Something else still uses this",
    SlotConflict 409 "The slot has another observation",
    SlotNotOpen 409 "The slot has not opened",
    SlotClosed 409 "The slot has closed",
    Cancelled 409 "The work was cancelled",
    BodyTooLarge 413 "The body is too large",
    Invalid 422 "A value is wrong",
    TooLarge 422 "The problem is too large",
    LimitReached 429 "A limit of the service is reached",
    Internal 500 "Something failed inside pulltrack",
    Io 500 "A file or a connection failed",
    Unavailable 503 "The service cannot do this now",
    StorageFull 507 "The disk is full",
}

/// A failure, with the place at fault and the cure.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema, thiserror::Error)]
#[error("{}{detail}", field.as_ref().map(|field| format!("{field}: ")).unwrap_or_default())]
#[non_exhaustive]
pub struct Error {
    /// The kind of failure.
    pub code: ErrorCode,
    /// What is wrong and how to mend it.
    pub detail: String,
    /// A JSON pointer to the value at fault.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub field: Option<String>,
    /// The slot that the track would take next.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expected_slot: Option<u64>,
}

impl Error {
    pub(crate) fn new(code: ErrorCode, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into(), field: None, expected_slot: None }
    }

    /// A wrong value that no JSON pointer can name.
    pub(crate) fn invalid(detail: impl Into<String>) -> Self {
        Self::new(ErrorCode::Invalid, detail)
    }

    /// A wrong value at the JSON pointer `field`.
    pub(crate) fn at(field: impl Into<String>, detail: impl Into<String>) -> Self {
        Self::invalid(detail).with_field(field)
    }

    pub(crate) fn io(doing: impl std::fmt::Display, cause: impl std::fmt::Display) -> Self {
        Self::new(ErrorCode::Io, format!("cannot {doing}: {cause}"))
    }

    pub(crate) fn internal(cause: impl std::fmt::Display) -> Self {
        Self::new(ErrorCode::Internal, cause.to_string())
    }

    pub(crate) fn with_field(mut self, field: impl Into<String>) -> Self {
        self.field = Some(field.into());
        self
    }

    /// Puts the JSON pointer `parent` in front of this error's own.
    pub(crate) fn under(mut self, parent: &str) -> Self {
        self.field = Some(format!("{parent}{}", self.field.unwrap_or_default()));
        self
    }

    /// Puts a place that no JSON pointer can name in front of the detail.
    pub(crate) fn about(self, place: impl std::fmt::Display) -> Self {
        Self { detail: format!("{place}: {}", self.detail), ..self }
    }

    /// Names the file that the error is about.
    pub(crate) fn in_file(self, path: &std::path::Path) -> Self {
        Self { detail: format!("{} (in {})", self.detail, path.display()), ..self }
    }
}

/// The stable name of a kind of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum WarningCode {
    /// Probabilities that nearly summed to 1 were scaled to do so.
    Renormalised,
    /// The vehicle cannot get from every zone to every other.
    ReducibleChain,
    /// The vehicle returns to a zone only at multiples of a period.
    PeriodicChain,
    /// No sensor can detect the vehicle in some zones.
    BlindZones,
    /// A sensor never delivers a detection.
    UselessSensor,
    /// The scenario has no sensors.
    NoSensors,
    /// The policy costs more than never sensing.
    WorseThanIdle,
    /// The policy costs more than a low-complexity policy.
    WorseThanSimple,
    /// A limit ended the work early.
    LimitReached,
    /// The slots before this one had no report and count as failed receptions.
    SkippedSlots,
    /// The report came from a sensor that was not commanded.
    UncommandedSensor,
    /// The model gave this observation no chance.
    UnexpectedObservation,
    /// A sensor's reports arrive more or less often than its model says.
    DeliveryDrift,
    /// A sensor sees the vehicle more or less often than its model says.
    DetectionDrift,
    /// No single price of a command makes a policy use nearly all of its budget.
    BudgetNotFilled,
    /// Some numbers are assumed, not measured.
    Placeholder,
    /// A log has too few slots in some zones.
    ThinData,
    /// Some rows of a log were not used as they stand.
    UnusedRows,
    /// A layout has something that needs a look.
    Layout,
    /// A sensor names other zones or levels than its model says.
    ReportDrift,
    /// A sensor was credited with the true zone, which the log does not show that it knew.
    TrueZoneAssumed,
    /// A report told of a vehicle that is not in the fleet.
    UnknownVehicle,
    /// A log, as it was read, is not how a vehicle drives.
    Implausible,
    /// A log's clock stepped back, and a new drive begins there.
    ClockStep,
    /// A table could be read in more than one way.
    Ambiguous,
}

/// Something that a user should know, though the work went on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[non_exhaustive]
pub struct Warning {
    /// The kind of warning.
    pub code: WarningCode,
    /// What was found, and what follows from it.
    pub detail: String,
}

impl Warning {
    pub(crate) fn new(code: WarningCode, detail: impl Into<String>) -> Self {
        Self { code, detail: detail.into() }
    }
}
