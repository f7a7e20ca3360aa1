//! A data folder that is full, damaged or half restored.

use std::path::Path;
use std::process::Command;

use crate::support::app::first_line;
use crate::support::*;
use crate::tracks::varied;

fn serve(folder: &Path) -> Command {
    let mut command = pulltrack();
    command.args(["serve", "--listen=127.0.0.1:0", "--log-level=error", "--data"]).arg(folder);
    command
}

fn back_up(folder: &Path, copy: &Path) {
    stdout(pulltrack().arg("backup").arg("--data").arg(folder).arg("--out").arg(copy));
}

#[test]
fn any_page_that_is_lost_is_noticed_at_the_start() {
    let mut app = TestApp::new();
    app.open(
        "a",
        &app.solve(&app.add_scenario(&grid(4)), "certified", json!({"time_limit_seconds": 0.5})),
        "1",
    );
    app.observe("a", json!({"slot": 400, "kind": "FR"})).json(200);
    assert!(app.terminate().success());
    // A backup has no free page, whose loss would do no harm.
    let copy = app.folder.path().join("copy");
    back_up(&app.data_folder(), &copy);
    let (file, whole) = (copy.join("pulltrack.db"), std::fs::read(copy.join("pulltrack.db")).unwrap());
    let zeroed =
        (0..whole.len()).step_by(4096).map(|at| [&whole[..at], &[0; 4096], &whole[at + 4096..]].concat());
    for damaged in zeroed.chain([Vec::new(), whole[..whole.len() / 2].to_vec()]) {
        ["db-wal", "db-shm"].iter().for_each(|ending| _ = std::fs::remove_file(file.with_extension(ending)));
        std::fs::write(&file, damaged).unwrap();
        let (_process, first) = first_line(serve(&copy).arg("--json").stderr(std::process::Stdio::null()));
        assert_says(&first.to_string(), &["error", "backup"]);
    }
}

#[test]
fn a_backup_copied_over_a_crashed_folder_does_not_take_on_its_log() {
    let mut app = TestApp::new();
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    let (before, copy) = (app.observe("a", varied(1)).json(200), app.folder.path().join("copy"));
    back_up(&app.data_folder(), &copy);
    (2..200).for_each(|slot| _ = app.observe("a", varied(slot)).json(200));
    app.kill();
    std::fs::copy(copy.join("pulltrack.db"), app.data_folder().join("pulltrack.db")).unwrap();
    app.restart();
    assert!(app.state("a") == before && app.log().contains("set aside"));
}

/// A small file system of the test's own.
struct SmallDisk(tempfile::TempDir);

impl SmallDisk {
    fn new() -> Self {
        let disk = Self(tempfile::tempdir().unwrap());
        stdout(Command::new("mount").args(["-t", "tmpfs", "-o", "size=16m", "tmpfs"]).arg(disk.0.path()));
        disk
    }
}

impl Drop for SmallDisk {
    fn drop(&mut self) {
        _ = Command::new("umount").arg("--lazy").arg(self.0.path()).status();
    }
}

#[test]
#[ignore = "needs the right to mount a tmpfs"]
fn a_full_disk_refuses_writes_and_the_service_goes_on_when_space_returns() {
    let disk = SmallDisk::new();
    let mut app = TestApp::with(&["--history-slots=100000", "--data", disk.0.path().to_str().unwrap()]);
    let policy = app.policy(&paper(), "cost_agnostic");
    app.open("a", &policy, "1");
    app.put(
        "/v1/tracks/clocked",
        &json!({"policy_id": policy, "initial_zone": "1", "clocked": true, "slot_seconds": 0.02}),
    )
    .json(201);
    let ballast = disk.0.path().join("ballast");
    assert!(std::fs::write(&ballast, vec![0; 17 << 20]).is_err());

    let refused = (1..5000).find(|&slot| app.observe("a", varied(slot)).status != 200).unwrap();
    let before = app.state("a");
    assert_eq!(before["slot"], refused - 1);
    app.observe("a", varied(refused + 30)).problem(507, "", &["disk is full"]);
    app.post("/v1/scenarios", &paper()).problem(507, "", &["free space"]);
    app.put("/v1/tracks/b", &json!({"policy_id": policy})).json(507);
    assert_eq!((app.state("a"), app.get("/readyz").status, app.get("/healthz").status), (before, 503, 200));
    let slot = |app: &TestApp| number(&app.state("clocked")["slot"]);
    let then = slot(&app);
    eventually("the clock to go on", || (slot(&app) > then + 40.0).then_some(()));

    std::fs::remove_file(ballast).unwrap();
    eventually("readiness", || (app.get("/readyz").status == 200).then_some(()));
    let after = app.observe("a", varied(refused)).json(200);
    app.restart();
    assert_eq!(
        (app.state("a"), app.all("/v1/scenarios").len(), app.get("/v1/tracks/b").status),
        (after, 1, 404)
    );
    crate::clocked::assert_equals_offline_run(&app, "a", &policy, "1");
    crate::clocked::assert_equals_offline_run(&app, "clocked", &policy, "1");
}

#[test]
#[ignore = "needs the right to mount a tmpfs"]
fn deleting_is_a_way_out_of_a_disk_that_the_store_has_filled() {
    let disk = SmallDisk::new();
    let mut app = TestApp::with(&["--history-slots=10000000", "--data", disk.0.path().to_str().unwrap()]);
    let policy = app.policy(&paper(), "idle");
    let leap = |app: &TestApp, track: &str| {
        app.observe(track, json!({"slot": number(&app.state(track)["slot"]) + 1000.0, "kind": "FR"})).status
    };
    for (track, is_restarted) in [("a", false), ("b", true)] {
        app.open(track, &policy, "1");
        let taken = (0..1000).take_while(|_| leap(&app, track) == 200).count();
        assert!((200..1000).contains(&taken), "{taken}");
        if is_restarted {
            app.restart();
        }
        // What is left may just hold a probe.
        eventually("the last page", || (app.post("/v1/scenarios", &paper()).status == 507).then_some(()));
        app.get("/readyz").problem(503, "", &["disk is full", "delete"]);
        app.delete(&format!("/v1/tracks/{track}")).json(204);
        app.get("/readyz").json(200);
    }
}

#[test]
#[ignore = "needs the right to mount a tmpfs"]
fn a_stopped_store_on_a_full_or_read_only_disk_is_told_so_and_can_be_backed_up() {
    for is_clean in [true, false] {
        let disk = SmallDisk::new();
        let mut app = TestApp::with(&["--data", disk.0.path().to_str().unwrap()]);
        let id = app.add_scenario(&paper());
        assert!(!is_clean || app.terminate().success());
        app.kill();
        _ = std::fs::remove_file(disk.0.path().join("pulltrack.db-shm"));
        assert!(std::fs::write(disk.0.path().join("ballast"), vec![0; 17 << 20]).is_err());
        assert_says(&failure(&mut serve(disk.0.path())), &["disk is full", "nothing is lost"]);
        for state in ["remount", "remount,ro"] {
            stdout(Command::new("mount").args(["-o", state]).arg(disk.0.path()));
            let copy = app.folder.path().join(state);
            back_up(disk.0.path(), &copy);
            assert_eq!(TestApp::with(&["--data", copy.to_str().unwrap()]).all("/v1/scenarios")[0]["id"], id);
        }
    }
}
