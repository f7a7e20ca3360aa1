//! `pulltrack serve`.

use std::path::PathBuf;

use super::output::Output;
use super::place::place;
use crate::domain::error::{Error, Result};
use crate::doors::secret::Secret;
use crate::doors::server::Server;
use crate::doors::{http, mqtt};
use crate::service::limits::Limits;
use crate::service::store::Place;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";

#[derive(clap::Parser)]
pub struct Arguments {
    /// The address and port to listen on; port 0 takes any that is free
    #[arg(long, env = "PULLTRACK_LISTEN", default_value = DEFAULT_ADDRESS, value_name = "ADDR")]
    listen: String,
    /// The folder of the store [default: pulltrack-data]
    #[arg(long, env = "PULLTRACK_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
    /// Keep the store in PostgreSQL: postgres://USER:PASSWORD@HOST/NAME. Of several sinks on it, one is active
    #[arg(long, env = "PULLTRACK_DATABASE", hide_env_values = true, value_name = "URL")]
    database: Option<Secret>,
    /// Keep nothing after the process ends
    #[arg(long, env = "PULLTRACK_IN_MEMORY", value_parser = clap::builder::BoolishValueParser::new())]
    in_memory: bool,
    /// The least level that is logged: error, warn, info or debug (every request)
    #[arg(long, env = "PULLTRACK_LOG_LEVEL", default_value = "info", value_name = "LEVEL")]
    log_level: tracing::Level,
    #[command(flatten)]
    limits: Limits,
    #[command(flatten)]
    http: http::Settings,
    #[command(flatten)]
    broker: mqtt::link::Broker,
}

impl Arguments {
    pub fn admin_token(&self) -> Option<Secret> {
        self.http.access.admin_token.clone()
    }

    /// The demo keeps nothing and commands no real sensor, whatever the environment says.
    pub fn for_demo(self, listen: String) -> Self {
        Self {
            listen,
            data: None,
            database: None,
            in_memory: true,
            broker: mqtt::link::Broker::default(),
            ..self
        }
    }

    /// Checks the settings, takes the port, and opens the store or stands by.
    pub(crate) async fn start(self, output: Output) -> Result<Server> {
        super::logging::start(self.log_level, output);
        let place = place(self.in_memory, self.data, self.database)?;
        if self.limits.job_workers == 0 && !matches!(place, Place::Database(_)) {
            return Err(Error::at(
                "--job-workers",
                "with 0 no job would ever run; give 1 or more, or --database and `pulltrack worker`",
            ));
        }
        Server::start(&self.listen, place, self.limits, self.http, self.broker).await
    }
}

pub(crate) async fn run(arguments: Arguments, output: Output) -> Result<()> {
    let stop = super::told_to_stop();
    let server = arguments.start(output).await?;
    output.print(&serde_json::json!({ "url": server.url }), |_| {
        format!("pulltrack is listening on {}", server.url)
    });
    server.run(stop, async |_| std::future::pending().await).await
}
