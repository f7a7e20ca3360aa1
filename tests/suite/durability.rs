//! Crashes and backups, under load.

use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use reqwest::Method;

use crate::support::app::Reply;
use crate::support::plain::Dice;
use crate::support::*;
use crate::tracks::varied;

const TRACKS: usize = 4;

/// What clients were told: each track's replies, the fleet's, and the ids of jobs.
#[derive(Default)]
struct Acknowledged {
    replies: [Vec<Value>; TRACKS],
    fleet: Vec<Value>,
    jobs: Vec<String>,
}

fn loaded_app() -> (TestApp, String, String) {
    let app =
        TestApp::with(&["--history-slots=1000000", "--max-queued-jobs=10000", "--max-job-crashes=10000"]);
    let scenario = app.add_scenario(&paper());
    let policy = app.solve(&scenario, "cost_aware", json!({}));
    (0..TRACKS).for_each(|track| _ = app.open(&format!("t{track}"), &policy, "1"));
    open_fleet(&app, "f", &policy);
    (app, scenario, policy)
}

pub fn open_fleet(app: &TestApp, fleet: &str, policy: &str) {
    app.open_fleet(fleet, policy, &["1", "3"], json!({"commands_per_slot": 2, "airtime": 0.5}));
}

/// The gateway of `s2` is dead.
pub fn varied_reports(slot: u64) -> Value {
    let seen = Vec::from_iter(
        slot.is_multiple_of(5).then(|| json!({"vehicle": format!("v{}", slot % 2), "zone": slot % 3 + 1})),
    );
    json!({"slot": slot, "reports": [{"sensor": "s1", "seen": seen}, {"sensor": "s3"}]})
}

/// Posts observations and jobs from several clients while `event` runs. A client whose last post got no
/// answer sends that slot again.
fn under_load(app: &TestApp, scenario: &str, told: &mut Acknowledged, event: impl FnOnce()) {
    let is_over = &AtomicBool::new(false);
    let post = |path: &str, body: Value| {
        Reply::try_of(app.request(Method::POST, path).json(&body))
            .ok()
            .filter(|_| !is_over.load(Ordering::Relaxed))
    };
    std::thread::scope(|scope| {
        for (track, replies) in told.replies.iter_mut().enumerate() {
            scope.spawn(move || {
                while let Some(reply) = post(
                    &format!("/v1/tracks/t{track}/observations?belief=true"),
                    varied(replies.len() as u64 + 1),
                ) {
                    replies.push(reply.json(200));
                }
            });
        }
        scope.spawn(|| {
            while let Some(reply) =
                post("/v1/fleets/f/reports?belief=true", varied_reports(told.fleet.len() as u64 + 1))
            {
                told.fleet.push(reply.json(200));
            }
        });
        scope.spawn(|| {
            while let Some(reply) = post(
                "/v1/jobs/solve",
                json!({"scenario_id": scenario, "method": "idle", "options": {"time_limit_seconds": 0.01}}),
            ) {
                told.jobs.push(text(&reply.json(202)["id"]).into());
                std::thread::sleep(Duration::from_millis(20));
            }
        });
        event();
        is_over.store(true, Ordering::Relaxed);
    });
}

#[test]
fn sigkill_at_random_moments_loses_nothing_acknowledged_and_applies_nothing_twice() {
    let rounds = std::env::var("PULLTRACK_KILL_ROUNDS").map_or(6, |rounds| rounds.parse().unwrap());
    let ((mut app, scenario, policy), mut told, mut dice) =
        (loaded_app(), Acknowledged::default(), Dice::new(1));
    for _ in 0..rounds {
        under_load(&app, &scenario, &mut told, || {
            std::thread::sleep(Duration::from_secs_f64(0.08 * dice.unit()));
            app.process.signal("KILL");
        });
        app.restart();
        for (track, replies) in told.replies.iter().enumerate() {
            let slot = number(&app.state(&format!("t{track}"))["slot"]) as usize;
            assert!(
                slot == replies.len() || slot == replies.len() + 1,
                "slot {slot} after {} replies",
                replies.len()
            );
        }
    }
    assert!(told.jobs.iter().all(|job| app.finished(job)["status"] == "succeeded"));
    let jobs = app.all("/v1/jobs").iter().map(|job| app.finished(text(&job["id"]))).collect::<Vec<_>>();
    assert_eq!(app.all("/v1/policies").len(), jobs.len(), "each job made one policy");

    open_fleet(&app, "unbroken", &policy);
    assert!(!told.fleet.is_empty());
    for (slot, reply) in (1..).zip(&told.fleet) {
        let right = app.post("/v1/fleets/unbroken/reports?belief=true", &varied_reports(slot)).json(200);
        assert!(
            ["slot", "vehicles", "commands", "silent_sensors"].iter().all(|key| reply[key] == right[key]),
            "{reply}"
        );
    }
    app.open("unbroken", &policy, "1");
    let longest = told.replies.iter().map(Vec::len).max().unwrap() as u64;
    let unbroken: Vec<Value> =
        (1..=longest).map(|slot| app.observe("unbroken", varied(slot)).json(200)).collect();
    assert!(longest > 0);
    for (track, replies) in told.replies.iter().enumerate() {
        let history = app.history(&format!("t{track}"));
        for ((reply, right), past) in replies.iter().zip(&unbroken).zip(&history[..replies.len()]) {
            assert_eq!(
                (&reply["belief"], &past["estimate"], &past["slot"]),
                (&right["belief"], &right["estimate"], &right["slot"])
            );
        }
    }
    assert!(app.terminate().success());
    let store = rusqlite::Connection::open(app.stored_file()).unwrap();
    assert_eq!(store.query_row("PRAGMA integrity_check", [], |row| row.get::<_, String>(0)).unwrap(), "ok");
}

#[test]
fn a_backup_taken_under_load_restores() {
    let ((app, scenario, _), mut told) = (loaded_app(), Acknowledged::default());
    let copy = app.folder.path().join("copy");
    let backup = || {
        let mut command = pulltrack();
        command.arg("backup").arg(app.store_flag()).arg("--out").arg(&copy);
        command
    };
    under_load(&app, &scenario, &mut told, || {
        eventually("load", || {
            (0..TRACKS).all(|track| number(&app.state(&format!("t{track}"))["slot"]) > 200.0).then_some(())
        });
        stdout(&mut backup());
    });
    assert_says(&failure(&mut backup()), &["a new folder"]);
    let restored = TestApp::with(&["--history-slots=1000000", "--data", copy.to_str().unwrap()]);
    for track in (0..TRACKS).map(|track| format!("t{track}")) {
        let history = restored.history(&track);
        assert!(history.len() > 200 && history == app.history(&track)[..history.len()]);
        let next = varied(history.len() as u64 + 1);
        app.observe(&track, next.clone());
        assert_eq!(
            restored.observe(&track, next).json(200)["estimate"],
            app.history(&track)[history.len()]["estimate"]
        );
    }
}
