//! A database's URL, read as libpq reads it. No message here repeats it, since it may hold a password.

use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::Host;
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;
use crate::domain::error::{Error, Result};

/// A connection that gets no answer from the network for so long is given up.
const PATIENCE: Duration = Duration::from_secs(5);

/// Where a PostgreSQL database is, and how to log in.
#[derive(Clone)]
pub struct Database {
    pub(super) config: Config,
    pub(super) tls: MakeRustlsConnect,
}

impl Database {
    pub fn from_url(url: &str) -> Result<Self> {
        let wrong = |cause: &str| {
            let cure = "write it as postgres://USER:PASSWORD@HOST:5432/NAME, and percent-encode the password";
            Error::at("--database", format!("{cause}; {cure}"))
        };
        if !url.starts_with("postgres://") && !url.starts_with("postgresql://")
            || url.matches('@').count() > 1
        {
            return Err(wrong("this is no URL of PostgreSQL"));
        }
        let after_login = url.find('@').unwrap_or(0);
        let (base, query) =
            url.split_at(url[after_login..].find('?').map_or(url.len(), |at| after_login + at));
        // The driver knows neither the modes that verify nor `sslrootcert`.
        let (mut mode, mut roots, mut others) = ("prefer", None, Vec::new());
        for pair in query.trim_start_matches('?').split('&').filter(|pair| !pair.is_empty()) {
            match pair.split_once('=') {
                Some(("sslmode", value)) => mode = value,
                Some(("sslrootcert", path)) => {
                    roots = Some(percent_encoding::percent_decode_str(path).decode_utf8_lossy())
                }
                _ => others.push(pair),
            }
        }
        let mut config: Config = format!("{base}?{}", others.join("&"))
            .parse()
            .map_err(|cause| wrong(&super::session::explained(&cause)))?;
        if config.get_hosts().is_empty() {
            return Err(wrong("it names no host"));
        }
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        let (ssl_mode, tls) = tls::connector(mode, roots.as_deref())?;
        let patience = config.get_connect_timeout().copied().unwrap_or(PATIENCE);
        let name = config.get_application_name().unwrap_or("pulltrack").to_owned();
        config.ssl_mode(ssl_mode).application_name(name).connect_timeout(patience);
        config
            .tcp_user_timeout(patience)
            .keepalives_idle(patience)
            .keepalives_interval(Duration::from_secs(1));
        Ok(Self { config, tls })
    }
}

impl std::fmt::Display for Database {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let host = match &self.config.get_hosts()[0] {
            Host::Tcp(name) => name.clone(),
            #[cfg(unix)]
            Host::Unix(folder) => folder.display().to_string(),
        };
        let (port, name) = (
            self.config.get_ports().first().unwrap_or(&5432),
            self.config.get_dbname().or(self.config.get_user()),
        );
        write!(formatter, "PostgreSQL at {host}:{port}/{}", name.unwrap_or_default())
    }
}
