//! A connection to a broker that comes back by itself.
//!
//! Each connection is a new clean session with a new queue, and nothing is queued while there is none.
//! So no message from before an outage is delivered after it.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::Mutex;
use percent_encoding::percent_decode_str;
use rumqttc::{
    AsyncClient, Event, MqttOptions, Packet, Publish, PublishOptions, QoS, SubscribeFilter,
    SubscribeReasonCode, Transport,
};

use crate::domain::error::{Error, Result};
use crate::doors::secret::Secret;
use crate::doors::tls;
use crate::service::store::Store;
use crate::work::formats::file;

const KEEP_ALIVE_SECONDS: u16 = 5;
/// A larger packet ends the connection, so this is far above any observation.
const MAX_PACKET_BYTES: usize = 64 << 20;
const QUEUED_MESSAGES: usize = 1 << 17;
/// So many packets are read, or written, with one call to the system.
const PACKETS_A_PASS: usize = 128;
const FIRST_PAUSE: Duration = Duration::from_millis(50);
const LONGEST_PAUSE: Duration = Duration::from_secs(2);

#[derive(Clone, Debug, Default, clap::Args)]
#[command(next_help_heading = "MQTT")]
pub struct Broker {
    /// The broker: mqtt://HOST[:1883], or mqtts://HOST[:8883] for TLS
    #[arg(long = "mqtt", env = "PULLTRACK_MQTT", hide_env_values = true, value_name = "URL")]
    mqtt_url: Option<Secret>,
    /// The user at the broker
    #[arg(long, env = "PULLTRACK_MQTT_USERNAME", value_name = "NAME")]
    mqtt_username: Option<String>,
    /// That user's password
    #[arg(long, env = "PULLTRACK_MQTT_PASSWORD", hide_env_values = true, value_name = "PASSWORD")]
    mqtt_password: Option<Secret>,
    /// The certificates to trust, in PEM [default: the system's]
    #[arg(long, env = "PULLTRACK_MQTT_CA", value_name = "FILE")]
    mqtt_ca: Option<PathBuf>,
    /// A client certificate, in PEM
    #[arg(long, env = "PULLTRACK_MQTT_CERT", value_name = "FILE", requires_all = ["mqtt_key", "mqtt_ca"])]
    mqtt_cert: Option<PathBuf>,
    /// That certificate's key, in PEM
    #[arg(long, env = "PULLTRACK_MQTT_KEY", value_name = "FILE", requires = "mqtt_cert")]
    mqtt_key: Option<PathBuf>,
}

impl Broker {
    /// The options of one new client; none if no broker is set.
    pub fn options(&self) -> Result<Option<MqttOptions>> {
        let Some(url) = &self.mqtt_url else { return Ok(None) };
        // The URL may hold a password, so no error repeats it.
        let wrong = || {
            Error::invalid(
                "--mqtt is no broker's address; write it as mqtt://127.0.0.1:1883 or mqtts://broker.example",
            )
        };
        let url = reqwest::Url::parse(url.reveal()).map_err(|_| wrong())?;
        let is_secure = match url.scheme() {
            "mqtt" | "tcp" if self.mqtt_ca.is_some() => {
                return Err(Error::invalid("--mqtt-ca needs TLS; begin --mqtt with mqtts://"));
            }
            "mqtt" | "tcp" => false,
            "mqtts" | "ssl" => true,
            _ => return Err(wrong()),
        };
        let host = url.host_str().ok_or_else(wrong)?.trim_matches(['[', ']']);
        // The random end of a UUID, within the 23 characters that every broker must take.
        let id = format!("pulltrack{}", &uuid::Uuid::now_v7().simple().to_string()[20..]);
        let mut options =
            MqttOptions::new(id, (host, url.port().unwrap_or(if is_secure { 8883 } else { 1883 })));
        options.set_keep_alive(KEEP_ALIVE_SECONDS).set_max_packet_size(MAX_PACKET_BYTES, MAX_PACKET_BYTES);
        options.set_max_request_batch(PACKETS_A_PASS).set_read_batch_size(PACKETS_A_PASS);

        let decoded = |part: &str| percent_decode_str(part).decode_utf8_lossy().into_owned();
        let username =
            self.mqtt_username.clone().or(Some(decoded(url.username()))).filter(|name| !name.is_empty());
        match (
            username,
            self.mqtt_password
                .as_ref()
                .map(|secret| secret.reveal().to_owned())
                .or(url.password().map(decoded)),
        ) {
            (Some(username), Some(password)) => _ = options.set_credentials(username, password),
            (Some(username), None) => _ = options.set_username(username),
            (None, Some(_)) => {
                return Err(Error::invalid(
                    "there is a password for the broker but no user; add --mqtt-username",
                ));
            }
            (None, None) => {}
        }
        if is_secure {
            options.set_transport(self.transport()?);
        }
        Ok(Some(options))
    }

    fn transport(&self) -> Result<Transport> {
        let Some(ca) = &self.mqtt_ca else {
            let cure =
                |cause| Error::io("load the system's certificates", format_args!("{cause}; give --mqtt-ca"));
            return Transport::try_tls_with_default_config().map_err(cure);
        };
        tls::check_authorities("--mqtt-ca", ca)?;
        let identity = self.mqtt_cert.as_ref().zip(self.mqtt_key.as_ref()).map(|(cert, key)| {
            tls::check_pair("--mqtt", cert, key)?;
            Ok::<_, Error>((file::read(cert)?, file::read(key)?))
        });
        Ok(Transport::tls(file::read(ca)?, identity.transpose()?, None))
    }
}

#[derive(Default)]
pub struct Link {
    /// Set from the broker's acknowledgement of the subscription until the connection breaks.
    client: Mutex<Option<AsyncClient>>,
    last_failure: Mutex<Option<String>>,
    /// Told of each new connection.
    pub connected: tokio::sync::Notify,
    /// Ends the present connection, whose broker has hung.
    pub hung: tokio::sync::Notify,
    /// A sink's link is silent while another sink may be the active one.
    store: Option<Arc<Store>>,
}

impl Link {
    pub fn of_a_sink(store: &Arc<Store>) -> Self {
        Self { store: Some(Arc::clone(store)), ..Self::default() }
    }

    /// Keeps a connection with subscriptions to `filters`, and shows each message to `receive`. The broker must
    /// allow the first.
    pub(crate) async fn run(
        self: Arc<Self>,
        options: MqttOptions,
        filters: Vec<String>,
        qos: QoS,
        mut receive: impl FnMut(Publish),
    ) {
        let mut pause = FIRST_PAUSE;
        loop {
            let failure = tokio::select! {
                failure = self.session(options.clone(), &filters, qos, &mut receive) => tls::explained(failure),
                () = self.hung.notified() => "it has stopped answering".into(),
            };
            pause = if self.client.lock().take().is_some() {
                FIRST_PAUSE
            } else {
                (2 * pause).min(LONGEST_PAUSE)
            };
            if self.last_failure.lock().replace(failure.clone()).as_ref() != Some(&failure) {
                tracing::warn!(cause = failure, "the broker is not connected; trying again");
            }
            tokio::time::sleep(pause).await;
        }
    }

    /// Returns why the connection ended.
    async fn session(
        &self,
        options: MqttOptions,
        filters: &[String],
        qos: QoS,
        receive: &mut impl FnMut(Publish),
    ) -> String {
        let (client, mut events) = match AsyncClient::builder(options).capacity(QUEUED_MESSAGES).try_build() {
            Ok(built) => built,
            Err(cause) => return cause.to_string(),
        };
        events.network_options.set_tcp_nodelay(true);
        if let Err(cause) =
            client.try_subscribe_many(filters.iter().map(|filter| SubscribeFilter::new(filter.clone(), qos)))
        {
            return cause.to_string();
        }
        loop {
            match events.poll().await {
                Ok(Event::Incoming(Packet::SubAck(answer))) => {
                    for (filter, _) in filters
                        .iter()
                        .zip(answer.return_codes)
                        .filter(|(_, code)| *code == SubscribeReasonCode::Failure)
                    {
                        let refusal =
                            format!("the broker refuses a subscription to {filter}; check its access list");
                        if *filter == filters[0] {
                            return refusal;
                        }
                        if !filter.starts_with('$') {
                            tracing::warn!(refusal);
                        }
                    }
                    (*self.client.lock(), *self.last_failure.lock()) = (Some(client.clone()), None);
                    self.connected.notify_one();
                    tracing::info!("the broker is connected");
                }
                Ok(Event::Incoming(Packet::Publish(message))) => receive(message),
                Ok(_) => {}
                Err(cause) => return cause.to_string(),
            }
        }
    }

    /// Why there is no connection; none while there is one.
    pub fn failure(&self) -> Option<String> {
        let is_down = self.client.lock().is_none();
        is_down.then(|| self.last_failure.lock().clone().unwrap_or("it is being connected".into()))
    }

    /// Sends a message if there is a connection with room in its queue. Nothing is ever retained.
    pub fn publish(&self, topic: String, message: &impl serde::Serialize, qos: QoS) {
        if self.store.as_ref().is_some_and(|store| store.check_active().is_err()) {
            return;
        }
        if let (Some(client), Ok(payload)) = (&*self.client.lock(), serde_json::to_vec(message)) {
            _ = client.try_publish(topic, payload, PublishOptions::new(qos));
        }
    }
}
