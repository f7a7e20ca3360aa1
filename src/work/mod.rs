//! Plain functions: values in, values out.

pub mod control;
pub mod evaluate;
pub mod fit;
pub mod formats;
pub mod plot;
pub mod replay;
pub mod reproduce;
pub mod solve;
pub mod sweep;
