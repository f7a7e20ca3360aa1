//! Tokens that are good for named sensors only. Only their hashes are kept.

use std::sync::Arc;

use dashmap::DashMap;
use jiff::Timestamp;
use ring::rand::{SecureRandom, SystemRandom};
use serde::{Deserialize, Serialize};
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use super::catalog::{Shelf, new_id};
use super::limits::{Limits, check_room};
use super::store::{Change, Document, Store, Table, damaged};
use super::tasks::uninterrupted;
use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::model::ids::Id;
use crate::domain::model::{Scenario, check};
use crate::domain::phrase::{list, quote};

/// What a token is for.
#[derive(Clone, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(examples(json!({"name": "north gateway", "sensors": ["cam-1", "cam-2"]})))]
pub struct TokenRequest {
    #[schema(value_type = Option<Id>)]
    pub name: Option<String>,
    /// It may read their commands and post their reports.
    #[schema(value_type = Vec<Id>)]
    pub sensors: Vec<String>,
}

#[derive(Clone, Serialize, Deserialize, ToSchema)]
pub struct TokenSummary {
    pub id: String,
    pub name: Option<String>,
    pub sensors: Vec<String>,
    #[schema(value_type = String, format = DateTime)]
    pub created_at: Timestamp,
}

#[derive(Serialize, Deserialize)]
pub struct Token {
    pub summary: TokenSummary,
    sha256: String,
    /// Ends the streams that it opened.
    #[serde(skip)]
    pub revoked: CancellationToken,
}

impl Token {
    /// Refuses to speak for another sensor, or for none in particular.
    pub fn check(&self, sensor: Option<&str>) -> Result<()> {
        let own = &self.summary.sensors;
        let fault = match sensor {
            Some(sensor) if own.iter().any(|own| own == sensor) => return Ok(()),
            Some(sensor) => format!("not for {}; use that sensor's token", quote(sensor)),
            None => "and the report names no sensor; name it".into(),
        };
        Err(Error::new(ErrorCode::Forbidden, format!("this token is for {}, {fault}", list(own))))
    }
}

pub struct Tokens {
    store: Arc<Store>,
    most: usize,
    pub all: Shelf<Token>,
    by_hash: DashMap<String, Arc<Token>>,
}

impl Tokens {
    pub fn restore(store: &Arc<Store>, limits: &Limits, stored: Vec<Document>) -> Result<Arc<Self>> {
        let tokens = Self {
            store: Arc::clone(store),
            most: limits.max_stored,
            all: Shelf::new("token", "/v1/tokens"),
            by_hash: DashMap::new(),
        };
        for Document { id, json } in stored {
            tokens.admit(
                serde_json::from_str(&json).map_err(|cause| damaged(format!("the token {id}"), cause))?,
            );
        }
        Ok(Arc::new(tokens))
    }

    fn admit(&self, token: Token) {
        self.by_hash.insert(token.sha256.clone(), self.all.put(&token.summary.id.clone(), token));
    }

    /// The time that this takes tells of the hash alone, which is of no use to a guesser.
    pub fn find(&self, secret: &str) -> Option<Arc<Token>> {
        self.by_hash.get(&hash(secret)).map(|token| Arc::clone(&token))
    }

    /// Returns the token's secret too, for the only time.
    pub(crate) async fn create(
        self: Arc<Self>,
        TokenRequest { name, sensors }: TokenRequest,
    ) -> Result<(TokenSummary, String)> {
        name.iter().try_for_each(|name| check::label(name, "/name"))?;
        if !(1..=Scenario::MAX_SENSORS).contains(&sensors.len()) {
            return Err(Error::at(
                "/sensors",
                format!("there are {} sensors; name 1 to {}", sensors.len(), Scenario::MAX_SENSORS),
            ));
        }
        sensors
            .iter()
            .enumerate()
            .try_for_each(|(at, sensor)| check::label(sensor, &format!("/sensors/{at}")))?;
        check_room(self.all.len(), self.most, "tokens", "revoke some, or raise --max-stored")?;
        let mut bytes = [0; 24];
        SystemRandom::new()
            .fill(&mut bytes)
            .map_err(|_| Error::internal("the system gives no random numbers"))?;
        let (secret, summary) =
            (hex(&bytes), TokenSummary { id: new_id(), name, sensors, created_at: Timestamp::now() });
        let token =
            Token { summary: summary.clone(), sha256: hash(&secret), revoked: CancellationToken::new() };
        uninterrupted(async move {
            self.store.commit(vec![Change::put(Table::Tokens, &summary.id, &token)?]).await?;
            self.admit(token);
            Ok((summary, secret))
        })
        .await
    }

    pub(crate) async fn revoke(self: Arc<Self>, id: String) -> Result<()> {
        uninterrupted(async move {
            let token = self.all.get(&id)?;
            self.all
                .remove(&id, "what uses it", self.store.commit(vec![Change::delete(Table::Tokens, &id)]))
                .await?;
            self.by_hash.remove(&token.sha256);
            token.revoked.cancel();
            Ok(())
        })
        .await
    }
}

/// A secret is 192 random bits, so it needs neither a salt nor a slow hash.
pub fn hash(secret: &str) -> String {
    hex(ring::digest::digest(&ring::digest::SHA256, secret.as_bytes()).as_ref())
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}
