//! `pulltrack serve`.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::sync::Arc;

use futures_util::FutureExt;
use tokio::net::TcpListener;

use super::output::Output;
use crate::domain::error::{Error, Result};
use crate::doors::{http, mqtt};
use crate::service::Service;
use crate::service::limits::Limits;

pub const DEFAULT_ADDRESS: &str = "127.0.0.1:8080";
pub const DEFAULT_FOLDER: &str = "pulltrack-data";

#[derive(clap::Parser)]
pub struct Arguments {
    /// The address and port to listen on; port 0 takes any that is free
    #[arg(long, env = "PULLTRACK_LISTEN", default_value = DEFAULT_ADDRESS, value_name = "ADDR")]
    listen: String,
    /// The folder of the store [default: pulltrack-data]
    #[arg(long, env = "PULLTRACK_DATA", value_name = "DIR")]
    data: Option<PathBuf>,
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
    pub fn admin_token(&self) -> Option<crate::doors::secret::Secret> {
        self.http.access.admin_token.clone()
    }

    /// The demo keeps nothing and commands no real sensor, whatever the environment says.
    pub fn for_demo(self, listen: String) -> Self {
        Self { listen, data: None, in_memory: true, broker: mqtt::link::Broker::default(), ..self }
    }
}

pub(crate) async fn run(arguments: Arguments, output: Output) -> Result<()> {
    let stop = super::told_to_stop();
    let server = Server::start(arguments, output).await?;
    output.print(&serde_json::json!({ "url": server.url }), |_| {
        format!("pulltrack is listening on {}", server.url)
    });
    server.run_until(stop.map(Ok)).await
}

/// A service that has its port and its store.
pub struct Server {
    pub url: String,
    listener: TcpListener,
    tls: Option<tokio_rustls::TlsAcceptor>,
    context: http::Context,
}

impl Server {
    pub(crate) async fn start(arguments: Arguments, output: Output) -> Result<Self> {
        start_logging(arguments.log_level, output);
        allow_many_connections();
        let folder = match (arguments.in_memory, arguments.data) {
            // The Docker image names a folder in the environment, which `--in-memory` overrides.
            (true, Some(folder)) if std::env::var_os("PULLTRACK_DATA").is_none_or(|set| set != folder) => {
                return Err(Error::invalid("--in-memory and --data contradict each other; give one"));
            }
            (in_memory, folder) => (!in_memory).then(|| folder.unwrap_or(DEFAULT_FOLDER.into())),
        };
        let cannot_listen = |cause| {
            let cure = format_args!("{cause}; give --listen another address, such as 127.0.0.1:8081");
            Error::io(format_args!("listen on {}", arguments.listen), cure)
        };
        let addresses: Vec<SocketAddr> =
            tokio::net::lookup_host(&arguments.listen).await.map_err(cannot_listen)?.collect();
        addresses.iter().try_for_each(|&address| arguments.http.access.check_settings(address))?;
        let (broker, tls) = (arguments.broker.options()?, arguments.http.identity.acceptor()?);
        let listener = TcpListener::bind(&addresses[..]).await.map_err(cannot_listen)?;
        let address: SocketAddr = listener.local_addr().map_err(cannot_listen)?;
        let service = Arc::new(Service::start(folder.as_deref(), &arguments.limits)?);
        let store = folder.map_or("in memory".into(), |folder| folder.display().to_string());
        tracing::info!(%address, store, "started");
        let broker = broker.map(|options| mqtt::start(options, &service.sink));
        let context = http::Context::new(service, arguments.http, broker);
        Ok(Self {
            url: format!("{}://{address}", if tls.is_some() { "https" } else { "http" }),
            listener,
            tls,
            context,
        })
    }

    /// The service, once it is the one that answers.
    pub(crate) fn service(&self) -> impl Future<Output = Result<Arc<Service>>> + use<> {
        std::future::ready(Ok(Arc::clone(&self.context.service)))
    }

    /// Serves until `end`, lets requests finish, and closes the store.
    pub(crate) async fn run_until(self, end: impl Future<Output = Result<()>>) -> Result<()> {
        let (service, stopping) = (Arc::clone(&self.context.service), self.context.stopping.clone());
        let mut serving = tokio::spawn(http::serve(self.listener, self.tls, self.context));
        let outcome = tokio::select! {
            outcome = end => outcome,
            failed = &mut serving => return failed.map_err(Error::internal)?,
        };
        stopping.cancel();
        service.sink.shared.turns.close();
        serving.await.map_err(Error::internal)??;
        service.stop().await?;
        tracing::info!("stopped");
        outcome
    }
}

/// Logs go to standard error: a line of text for each event, or of JSON with `--json`.
fn start_logging(level: tracing::Level, output: Output) {
    use std::io::IsTerminal;
    use tracing_subscriber::prelude::*;
    let targets = tracing_subscriber::filter::Targets::new().with_target("pulltrack", level);
    let lines = tracing_subscriber::fmt::layer()
        .with_writer(std::io::stderr)
        .with_target(false)
        .log_internal_errors(false);
    let lines = match output.json {
        true => lines.json().flatten_event(true).boxed(),
        false => lines.with_ansi(std::io::stderr().is_terminal()).boxed(),
    };
    _ = tracing_subscriber::registry().with(targets).with(lines).try_init();
}

/// The usual soft limit of 1,024 open files is below what `--max-connections` allows.
fn allow_many_connections() {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let maximum = getrlimit(Resource::Nofile).maximum;
        _ = setrlimit(Resource::Nofile, Rlimit { current: maximum, maximum });
    }
}
