//! The one thread that owns the connection. What queues up during one fsync shares the next.

use std::fs::File;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::time::Duration;

use rusqlite::Connection;
use tokio::sync::oneshot::Sender;

use super::{Change, failure};
use crate::domain::error::Result;

const MOST_IN_A_GROUP: usize = 4096;
/// How often a failing store that nobody writes to tries a write of its own.
const PROBE_INTERVAL: Duration = Duration::from_millis(500);

pub enum Request {
    Commit(Vec<Change>, Sender<Result<()>>),
    Read(Box<dyn FnOnce(&Connection) + Send>),
    Close(Sender<Result<()>>),
}

pub fn run(
    mut connection: Connection,
    queue: &Receiver<Request>,
    is_failing: &AtomicBool,
    lock: Option<File>,
) {
    let note = |outcome: &Result<()>| match (outcome, is_failing.swap(outcome.is_err(), Ordering::Relaxed)) {
        (Err(error), false) => tracing::error!(%error, "the store refuses writes"),
        (Ok(()), true) => tracing::info!("the store takes writes again"),
        _ => {}
    };
    loop {
        let first = match queue.recv_timeout(PROBE_INTERVAL) {
            Ok(request) => request,
            Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {
                if is_failing.load(Ordering::Relaxed) {
                    note(&probe(&mut connection).map_err(failure));
                }
                continue;
            }
        };
        let (mut group, mut closing) = (Vec::new(), None);
        for request in std::iter::once(first).chain(queue.try_iter()).take(MOST_IN_A_GROUP) {
            match request {
                Request::Commit(changes, done) => group.push((changes, done)),
                Request::Read(read) => read(&connection),
                Request::Close(done) => closing = Some(done),
            }
        }
        let all_went_in =
            group.len() > 1 && write(&mut connection, group.iter().flat_map(|one| &one.0)).is_ok();
        for (changes, done) in group {
            // After a failure each is tried alone, so that one large write cannot take the rest with it.
            let outcome =
                if all_went_in { Ok(()) } else { write(&mut connection, &changes).map_err(failure) };
            note(&outcome);
            _ = done.send(outcome);
        }
        if let Some(done) = closing {
            let outcome = connection.close().map_err(|(_, cause)| failure(cause));
            drop(lock);
            _ = done.send(outcome);
            return;
        }
    }
}

fn write<'c>(
    connection: &mut Connection,
    changes: impl IntoIterator<Item = &'c Change>,
) -> rusqlite::Result<()> {
    let transaction = connection.transaction()?;
    changes.into_iter().try_for_each(|change| change.apply(&transaction))?;
    transaction.commit()
}

/// A write of the size of a few slots that leaves nothing behind.
fn probe(connection: &mut Connection) -> rusqlite::Result<()> {
    let add = Change::PutSlot { row: 0, track: "".into(), record: vec![0; 16 << 10] };
    write(connection, [&add, &Change::DeleteSlots { rows: vec![0] }])
}
