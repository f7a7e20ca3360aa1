//! The mathematics, once. Nothing here knows of the network, the clock or the store.

pub mod drift;
pub mod error;
pub mod filter;
pub mod fleet;
pub mod model;
pub mod numeric;
pub mod phrase;
pub mod policy;
pub mod track;
pub mod watch;
