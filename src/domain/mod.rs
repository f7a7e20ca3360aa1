//! The mathematics, once. Nothing here knows of the network, the clock or the store.

pub mod error;
pub mod filter;
pub mod model;
pub mod numeric;
pub mod phrase;
pub mod policy;
pub mod track;
