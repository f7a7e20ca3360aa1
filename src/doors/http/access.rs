//! Who may call what.

use std::net::{IpAddr, SocketAddr};
use std::sync::Arc;

use axum::http::header::{AUTHORIZATION, HOST, ORIGIN};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method};
use subtle::ConstantTimeEq;
use tower_http::cors::{AllowHeaders, AllowMethods, CorsLayer};

use crate::domain::error::{Error, ErrorCode, Result};
use crate::domain::phrase::quote;
use crate::doors::secret::Secret;
use crate::service::tokens::{Token, Tokens};

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Access")]
pub struct Access {
    /// The bearer token that opens every route. Prefer the variable: other users can read a process's flags
    #[arg(long, env = "PULLTRACK_ADMIN_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    pub admin_token: Option<Secret>,
    /// The bearer token that posts reports, and reads commands, one track's or fleet's state and events, and /metrics
    #[arg(long, env = "PULLTRACK_GATEWAY_TOKEN", hide_env_values = true, value_name = "TOKEN")]
    gateway_token: Option<Secret>,
    /// Listen beyond loopback with no token, so that anybody who can reach the port controls the service
    #[arg(long, env = "PULLTRACK_ALLOW_UNAUTHENTICATED", value_parser = clap::builder::BoolishValueParser::new())]
    allow_unauthenticated: bool,
    /// Without tokens: host names, besides localhost and IP addresses, by which the service may be called
    #[arg(long, env = "PULLTRACK_ALLOWED_HOSTS", value_delimiter = ',', value_name = "NAMES")]
    allowed_hosts: Vec<String>,
    /// Origins whose web pages may call the service, such as https://lab.example
    #[arg(long, env = "PULLTRACK_CORS_ORIGINS", value_delimiter = ',', value_name = "ORIGINS")]
    cors_origins: Vec<HeaderValue>,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Role {
    Anybody,
    /// A gateway with a token for named sensors.
    Sensor,
    Gateway,
    Admin,
}

/// The least role that a route's pattern needs. A route that is not named here is the admin's.
pub fn needed(method: &Method, route: &str) -> Role {
    let is_read = method == Method::GET || method == Method::HEAD;
    match route {
        "/healthz" | "/readyz" | "/" | "/dashboard/{file}" | "/openapi.yaml" if is_read => Role::Anybody,
        _ if is_read && route.starts_with("/docs") => Role::Anybody,
        "/metrics" if is_read => Role::Gateway,
        "/v1/tracks/{track}"
        | "/v1/tracks/{track}/events"
        | "/v1/sensors/{sensor}/commands"
        | "/v1/fleets/{fleet}"
        | "/v1/fleets/{fleet}/events"
        | "/v1/fleets/{fleet}/sensors/{sensor}/commands"
            if is_read =>
        {
            Role::Sensor
        }
        "/v1/observations" | "/v1/tracks/{track}/observations" | "/v1/fleets/{fleet}/reports"
            if method == Method::POST =>
        {
            Role::Sensor
        }
        _ => Role::Admin,
    }
}

impl Access {
    /// Refuses settings that would leave the service more open than its operator thinks.
    pub fn check_settings(&self, address: SocketAddr) -> Result<()> {
        let is_unusable = |token: &Secret| {
            token.reveal().is_empty() || !token.reveal().bytes().all(|byte| byte.is_ascii_graphic())
        };
        let is_origin = |origin: &HeaderValue| {
            origin.to_str().is_ok_and(|text| {
                text.split_once("://").is_some_and(|(_, host)| host.parse::<Authority>().is_ok())
            })
        };
        let fault = match (&self.admin_token, &self.gateway_token) {
            _ if self.admin_token.iter().chain(&self.gateway_token).any(is_unusable) => {
                "a token is empty, or has spaces or characters beyond ASCII; make one with `openssl rand \
                 -hex 24`"
            }
            _ if !self.cors_origins.iter().all(is_origin) => {
                "--cors-origins takes origins such as https://lab.example, with no path and no *"
            }
            (None, Some(_)) => "there is a gateway token but no admin token; set PULLTRACK_ADMIN_TOKEN too",
            (Some(admin), Some(gateway)) if admin.reveal() == gateway.reveal() => {
                "the two tokens are the same; give gateways their own"
            }
            (None, None) if !address.ip().to_canonical().is_loopback() && !self.allow_unauthenticated => {
                "this address is beyond loopback and there is no token; set PULLTRACK_ADMIN_TOKEN, or pass \
                 --allow-unauthenticated"
            }
            _ => return Ok(()),
        };
        Err(Error::invalid(fault))
    }

    /// Returns the caller's token, if that is good for some sensors only.
    pub fn check(&self, needed: Role, headers: &HeaderMap, tokens: &Tokens) -> Result<Option<Arc<Token>>> {
        if needed == Role::Anybody {
            return Ok(None);
        }
        let Some(admin) = &self.admin_token else { return self.check_browser(headers).map(|()| None) };
        let given = headers.get(AUTHORIZATION).and_then(|value| value.to_str().ok()?.split_once(' '));
        let given = given
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
            .map_or("", |(_, token)| token.trim());
        let (role, token) = if is_token(given, admin) {
            (Role::Admin, None)
        } else if self.gateway_token.as_ref().is_some_and(|token| is_token(given, token)) {
            (Role::Gateway, None)
        } else {
            let wrong = || {
                Error::new(
                    ErrorCode::Unauthorized,
                    "the token is missing or wrong; send the header Authorization: Bearer TOKEN",
                )
            };
            (Role::Sensor, Some(tokens.find(given).ok_or_else(wrong)?))
        };
        let forbidden = || {
            Error::new(ErrorCode::Forbidden, "a gateway token does not open this route; use the admin token")
        };
        (role >= needed).then_some(token).ok_or_else(forbidden)
    }

    /// Without tokens, any page that the operator's browser opens could call the service: directly, which
    /// Origin shows, or by pointing its own name at this machine, which Host shows.
    fn check_browser(&self, headers: &HeaderMap) -> Result<()> {
        let text = |name| headers.get(name).map(|value: &HeaderValue| value.to_str().unwrap_or("?"));
        let host = text(HOST).unwrap_or("localhost");
        let name = host
            .rsplit_once(':')
            .filter(|(_, port)| port.bytes().all(|byte| byte.is_ascii_digit()))
            .map_or(host, |(name, _)| name);
        let is_ours = name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || self
                .allowed_hosts
                .iter()
                .map(String::as_str)
                .chain(["localhost"])
                .any(|allowed| allowed.eq_ignore_ascii_case(name));
        if !is_ours {
            let detail = format!(
                "without a token the service does not answer to the name {}; set one, or add the name to \
                 --allowed-hosts",
                quote(name)
            );
            return Err(Error::new(ErrorCode::Forbidden, detail));
        }
        let is_foreign = |origin: &&str| {
            origin.split_once("://").is_none_or(|(_, from)| !from.eq_ignore_ascii_case(host))
                && !self.cors_origins.iter().any(|allowed| allowed == origin)
        };
        text(ORIGIN).filter(is_foreign).map_or(Ok(()), |origin| {
            Err(Error::new(
                ErrorCode::Forbidden,
                format!("pages of {} may not call this service; add it to --cors-origins", quote(origin)),
            ))
        })
    }

    /// None unless origins are set.
    pub fn cors(&self) -> Option<CorsLayer> {
        let layer = CorsLayer::new()
            .allow_methods(AllowMethods::mirror_request())
            .allow_headers(AllowHeaders::mirror_request())
            .expose_headers(
                [
                    "location",
                    "retry-after",
                    "x-request-id",
                    "link",
                    "content-disposition",
                    "www-authenticate",
                    "allow",
                ]
                .map(HeaderName::from_static),
            );
        (!self.cors_origins.is_empty()).then(|| layer.allow_origin(self.cors_origins.clone()))
    }
}

/// Takes a time that depends on the length of `given` alone.
fn is_token(given: &str, token: &Secret) -> bool {
    let token = token.reveal();
    let same_length = given.len().ct_eq(&token.len());
    given.bytes().zip(token.bytes().cycle()).fold(same_length, |same, (a, b)| same & a.ct_eq(&b)).into()
}
