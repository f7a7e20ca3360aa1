//! Files and request bodies: reading them as people save them, and writing them safely.

pub mod csv_out;
pub mod data;
pub mod document;
pub mod file;
pub mod floor_files;
pub mod layout;
pub mod log;

pub mod pomdp;
pub mod problem;
pub mod ros_map;
mod scenario;
pub mod table;
pub mod text;
pub mod trace;
