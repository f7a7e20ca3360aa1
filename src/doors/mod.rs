//! The ways in. A door parses, calls one function below, and renders.

pub mod cli;
pub mod dashboard;
pub mod http;
pub mod mqtt;
pub mod secret;
pub mod server;
pub mod tls;
