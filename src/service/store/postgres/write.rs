//! Every write of the sink, as SQL.

use std::collections::BTreeMap;

use super::session::Step;
use crate::service::store::change::{Change, signed};

macro_rules! step {
    ($sql:expr $(, $value:expr)*) => { (String::from($sql), vec![$(Box::new($value) as _),*]) };
}

/// The statements of the commit with this `number`. All its slots share two.
pub fn steps<'a>(number: i64, changes: &[&'a Change]) -> Vec<Step<'a>> {
    let mut steps: Vec<Step> = vec![step!("UPDATE sink SET commits = $1, beat = clock_timestamp()", number)];
    let mut slots = BTreeMap::new();
    for &change in changes {
        steps.push(match change {
            Change::PutSlot { row, track, record } => {
                slots.insert(*row, Some((&**track, &record[..])));
                continue;
            }
            Change::DeleteSlots { rows } => {
                slots.extend(rows.iter().map(|&row| (row, None)));
                continue;
            }
            Change::Put { table, id, document } => step!(
                format!(
                    "INSERT INTO {} VALUES ($1, $2) ON CONFLICT (id) DO UPDATE SET document = $2",
                    table.name()
                ),
                &**id,
                document
            ),
            Change::Delete { table, id } => {
                step!(format!("DELETE FROM {} WHERE id = $1", table.name()), &**id)
            }
            Change::PutPolicy { id, document, rule } => {
                step!("INSERT INTO policies VALUES ($1, $2, $3)", id, document, &rule[..])
            }
            Change::AddHistory { track, last_slot, records } => step!(
                "INSERT INTO history VALUES ($1, $2, $3) ON CONFLICT (track, last_slot) DO UPDATE SET \
                 records = $3",
                &**track,
                signed(*last_slot),
                records
            ),
            Change::TrimHistory { track, slot } => {
                step!("DELETE FROM history WHERE track = $1 AND last_slot <= $2", &**track, signed(*slot))
            }
            Change::OfferTasks { job, parts, most_starts } => step!(
                "INSERT INTO tasks (job, part, most_starts) SELECT $1, unnest($2::integer[]), $3
                 ON CONFLICT DO NOTHING",
                job,
                Vec::from_iter(parts.iter().map(|&part| part as i32)),
                i64::from(*most_starts)
            ),
            Change::DeleteTasks { job } => step!("DELETE FROM tasks WHERE job = $1", job),
        });
    }
    let (mut deleted, mut rows, mut tracks, mut records) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for (row, slot) in slots {
        match slot {
            None => deleted.push(row),
            Some((track, record)) => {
                rows.push(row);
                tracks.push(track);
                records.push(record);
            }
        }
    }
    steps.extend((!deleted.is_empty()).then(|| step!("DELETE FROM slots WHERE number = ANY($1)", deleted)));
    steps.extend((!rows.is_empty()).then(|| {
        step!(
            "INSERT INTO slots SELECT * FROM unnest($1::bigint[], $2::text[], $3::bytea[])
         ON CONFLICT (number) DO UPDATE SET track = excluded.track, record = excluded.record",
            rows,
            tracks,
            records
        )
    }));
    steps
}
