//! Numerical tools that know nothing of vehicles or sensors.

mod balance;
pub mod chain;
pub mod dense;
pub mod geometry;
pub mod lanes;
pub mod nearest;
pub mod packing;
pub mod panel;
pub mod random;
pub mod sparse;
pub mod statistics;
pub mod threads;
pub mod tolerance;
