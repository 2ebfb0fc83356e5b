//! All that a run observed.

use std::time::Duration;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{Environment, Generated, Results, Run, Terminal};
use crate::wire::Bytes;

/// One write, or one reply.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Entry")]
pub(crate) struct Event {
    /// Since the run began.
    pub ms: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sent: Option<Bytes>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub received: Option<Bytes>,
    /// The probe that a reply answers. A fence's reply has none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub probe: Option<String>,
}

/// A request that was still unanswered when a run stopped.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct InFlight {
    /// A probe's id, or the name of one of the session's own measurements.
    pub label: String,
    /// All that was written for it, without fences.
    pub bytes: Bytes,
}

/// A run's raw material, from which its report is derived.
#[derive(Clone, Debug, Default)]
pub(crate) struct Observation {
    pub results: Results,
    pub run: Run,
    pub terminal: Terminal,
    pub environment: Option<Environment>,
    pub events: Vec<Event>,
    pub in_flight: Vec<InFlight>,
    pub outer: Option<OuterObservation>,
    pub generated: Option<Generated>,
}

/// What lies behind a multiplexer.
#[derive(Clone, Debug)]
pub(crate) enum OuterObservation {
    Observed(Box<Observation>),
    Unreachable(String),
}

/// A time as files hold it.
pub(crate) fn milliseconds(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1000.0
}
