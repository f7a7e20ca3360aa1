//! Reads a request's body before anything answers it.
//!
//! A client that is still sending does not read, so it would never see a refusal, and its connection could not be used
//! again. A body that is refused is therefore read too, and thrown away.

use std::sync::Arc;
use std::time::Duration;

use axum::body::{Body, Bytes, HttpBody};
use axum::extract::Request;
use axum::http::header::EXPECT;
use futures_util::StreamExt;
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use super::App;
use crate::domain::error::{Error, ErrorCode, Result};

/// The routes that take a file. Any other body is small.
const UPLOADS: [&str; 5] =
    ["/v1/policies", "/v1/scenarios", "/v1/scenarios/fit", "/v1/scenarios/import", "/v1/replays"];
const SMALL_BODY_BYTES: usize = 1 << 20;
/// The most that is thrown away, past a limit.
const DISCARDED_BYTES: usize = 128 << 20;
/// Bodies that grow past this wait for a place: so many files, and so many small bodies, are held at once.
const UNCOUNTED_BYTES: usize = 64 << 10;
const PLACES: [usize; 2] = [8, 128];

pub struct Room([Arc<Semaphore>; 2]);

impl Default for Room {
    fn default() -> Self {
        Self(PLACES.map(|places| Arc::new(Semaphore::new(places))))
    }
}

/// A body that keeps its place until its last user drops it.
struct Held(Vec<u8>, #[expect(dead_code, reason = "it is only held")] OwnedSemaphorePermit);

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        &self.0
    }
}

pub struct Refusal {
    pub error: Error,
    /// Whether some of the body is unread, so that the connection must close.
    pub is_cut_off: bool,
}

/// Reads the body of a request that is refused with `error`.
pub(super) async fn discard(mut request: Request, error: Error, app: &App) -> Refusal {
    let is_cut_off = read(&mut request, 0, None, app).await.is_err();
    Refusal { error, is_cut_off }
}

/// The same request, with its whole body in memory.
pub(super) async fn receive(mut request: Request, route: &str, app: &App) -> Result<Request, Refusal> {
    if request.body().is_end_stream() {
        return Ok(request);
    }
    let (limit, room, cure) = match UPLOADS.contains(&route) {
        true => {
            (app.settings.max_upload_mib.saturating_mul(1 << 20), 0, "send less, or raise --max-upload-mib")
        }
        false => (SMALL_BODY_BYTES, 1, "send less at once"),
    };
    let too_large = || {
        Error::new(
            ErrorCode::BodyTooLarge,
            format!("the body is over the limit of {} MiB; {cure}", limit >> 20),
        )
    };
    match read(&mut request, limit, Some(&app.body_room.0[room]), app).await {
        Ok(Some(bytes)) => Ok(request.map(|_| bytes.into())),
        // A route that does not exist says so, whatever it was sent.
        Ok(None) if !route.starts_with('/') => Ok(request),
        Ok(None) => Err(Refusal { error: too_large(), is_cut_off: false }),
        Err(error) => Err(Refusal { error: error.unwrap_or_else(too_large), is_cut_off: true }),
    }
}

/// None for a body over `limit`. Fails where the body is not read to its end: with none if it is too large for that.
async fn read(
    request: &mut Request,
    limit: usize,
    room: Option<&Arc<Semaphore>>,
    app: &App,
) -> Result<Option<Bytes>, Option<Error>> {
    // A client that awaits leave to send has sent nothing yet.
    let most_read =
        limit.saturating_add(if request.headers().contains_key(EXPECT) { 0 } else { DISCARDED_BYTES });
    if request.body().size_hint().lower() > most_read as u64 {
        return Err(None);
    }
    let mut chunks = std::mem::replace(request.body_mut(), Body::empty()).into_data_stream();
    let whole = async {
        let (mut bytes, mut length, mut place) = (Vec::new(), 0, None);
        while let Some(chunk) = chunks.next().await {
            let chunk = chunk.map_err(|cause| {
                Error::new(ErrorCode::Malformed, format!("the body broke off ({cause}); send it again"))
            })?;
            length += chunk.len();
            if length > limit.saturating_add(DISCARDED_BYTES) {
                return Err(None);
            }
            if let Some(room) = room.filter(|_| length > UNCOUNTED_BYTES && place.is_none()) {
                place = Arc::clone(room).acquire_owned().await.ok();
            }
            bytes.extend_from_slice(if length <= limit { &chunk } else { &[] });
        }
        Ok((length <= limit).then(|| match place {
            Some(place) => Bytes::from_owner(Held(bytes, place)),
            None => bytes.into(),
        }))
    };
    let seconds = app.settings.client_timeout_seconds;
    tokio::time::timeout(Duration::from_secs(seconds.into()), whole).await.unwrap_or_else(|_| {
        let detail = format!(
            "the body took over the limit of {seconds} s; send it faster or fewer at once, or raise \
             --client-timeout-seconds"
        );
        Err(Some(Error::new(ErrorCode::RequestTimeout, detail)))
    })
}
