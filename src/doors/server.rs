//! A sink's process: its port, and its terms as the active sink or as a standby.

use std::net::{SocketAddr, TcpListener};
use std::pin::pin;
use std::sync::Arc;
use std::time::Duration;

use tokio::runtime::Runtime;
use tokio::task::{JoinHandle, block_in_place};
use tokio_util::sync::CancellationToken;

use super::{http, mqtt};
use crate::domain::error::{Error, ErrorCode, Result};
use crate::service::Service;
use crate::service::limits::Limits;
use crate::service::store::{Opener, Place};

/// How often a standby tries to take over.
const STANDBY_PACE: Duration = Duration::from_millis(200);
/// A stop waits no longer for a database that has gone.
const LONGEST_STOP: Duration = Duration::from_secs(15);

pub struct Server {
    pub url: String,
    listener: TcpListener,
    tls: Option<tokio_rustls::TlsAcceptor>,
    opener: Opener,
    limits: Limits,
    http: http::Settings,
    broker: mqtt::link::Broker,
    first: Option<Term>,
}

/// A time as the active sink. Its clocks and connections are tasks of its own runtime, so all end with it.
struct Term {
    service: Arc<Service>,
    stopping: CancellationToken,
    serving: JoinHandle<Result<()>>,
    _runtime: Background,
}

/// A runtime that can be dropped within another.
struct Background(Option<Runtime>);

impl Drop for Background {
    fn drop(&mut self) {
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Server {
    pub(crate) async fn start(
        listen: &str,
        place: Place,
        limits: Limits,
        http: http::Settings,
        broker: mqtt::link::Broker,
    ) -> Result<Self> {
        allow_many_connections();
        let cannot_listen = |cause| {
            let cure = format_args!("{cause}; give --listen another address, such as 127.0.0.1:8081");
            Error::io(format_args!("listen on {listen}"), cure)
        };
        let addresses: Vec<SocketAddr> =
            tokio::net::lookup_host(listen).await.map_err(cannot_listen)?.collect();
        addresses.iter().try_for_each(|&address| http.access.check_settings(address))?;
        let tls = broker.options().and_then(|_| http.identity.acceptor())?;
        let listener = tokio::net::TcpListener::bind(&addresses[..])
            .await
            .and_then(tokio::net::TcpListener::into_std)
            .map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        let url = format!("{}://{address}", if tls.is_some() { "https" } else { "http" });
        let mut server =
            Self { url, listener, tls, opener: Opener::new(place), limits, http, broker, first: None };
        server.first = server.try_term()?;
        tracing::info!(%address, store = %server.opener.place, "started");
        Ok(server)
    }

    /// The port, for the runtime that is entered.
    fn port(&self) -> Result<tokio::net::TcpListener> {
        self.listener
            .try_clone()
            .and_then(tokio::net::TcpListener::from_std)
            .map_err(|cause| Error::io("share the port", cause))
    }

    /// None while another sink is active.
    fn try_term(&mut self) -> Result<Option<Term>> {
        block_in_place(|| {
            let Some(opened) = self.opener.try_open()? else { return Ok(None) };
            let runtime = Runtime::new().map_err(|cause| Error::io("start the runtime", cause))?;
            let (handle, stopping) = (runtime.handle().clone(), CancellationToken::new());
            let _entered = handle.enter();
            let service = Arc::new(Service::start(opened, &self.limits)?);
            let broker = self.broker.options()?.map(|options| mqtt::start(options, &service.sink));
            let context =
                http::Context::new(Arc::clone(&service), self.http.clone(), broker, stopping.clone());
            let serving = runtime.spawn(http::serve(self.port()?, self.tls.clone(), context));
            Ok(Some(Term { service, stopping, serving, _runtime: Background(Some(runtime)) }))
        })
    }

    /// Serves until `stop`, or until `work` ends. That runs anew in each term.
    pub(crate) async fn run(
        mut self,
        stop: impl Future<Output = ()>,
        work: impl AsyncFn(Arc<Service>) -> Result<()>,
    ) -> Result<()> {
        let mut stop = pin!(stop);
        loop {
            let mut term = match self.first.take() {
                Some(term) => term,
                None => tokio::select! { term = self.stand_by() => term?, () = &mut stop => return Ok(()) },
            };
            let outcome = tokio::select! {
                outcome = work(Arc::clone(&term.service)) => Some(outcome).filter(|outcome| outcome.is_ok() || term.service.store.check_active().is_ok()),
                () = &mut stop => Some(Ok(())),
                () = term.service.store.deposed() => None,
                failed = &mut term.serving => return failed.map_err(Error::internal)?,
            };
            let ended = term.end().await;
            if let Some(outcome) = outcome {
                return ended.inspect(|()| tracing::info!("stopped")).and(outcome);
            }
            tracing::warn!("this sink is no longer the active one");
        }
    }

    async fn stand_by(&mut self) -> Result<Term> {
        let (stopping, mut last_failure) = (CancellationToken::new(), None);
        tokio::spawn(http::stand_by(self.port()?, self.tls.clone(), self.http.clone(), stopping.clone()));
        let _until_it_returns = stopping.drop_guard();
        tracing::info!("this sink is a standby");
        loop {
            match self.try_term() {
                Ok(Some(term)) => {
                    tracing::info!("this sink has taken over");
                    return Ok(term);
                }
                Ok(None) => last_failure = None,
                Err(error) if error.code != ErrorCode::Unavailable => return Err(error),
                Err(Error { detail: cause, .. }) => {
                    if last_failure.replace(cause.clone()).as_ref() != Some(&cause) {
                        tracing::warn!(cause, "the standby cannot reach the database; trying again");
                    }
                }
            }
            tokio::time::sleep(STANDBY_PACE).await;
        }
    }
}

impl Term {
    /// Lets requests finish, and closes the store.
    async fn end(self) -> Result<()> {
        self.stopping.cancel();
        self.service.sink.shared.turns.close();
        self.serving.await.map_err(Error::internal)??;
        let patience = if self.service.store.database().is_some() { LONGEST_STOP } else { Duration::MAX };
        tokio::time::timeout(patience, self.service.stop()).await.unwrap_or(Ok(()))
    }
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
