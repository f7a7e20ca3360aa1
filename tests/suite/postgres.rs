//! The store in PostgreSQL: the same tests as on a folder, its start, its outages, and copying.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicU8, Ordering::SeqCst};
use std::time::Duration;

use crate::support::broker::await_readiness;
use crate::support::postgres::{Postgres, new_database, sql};
use crate::support::*;
use crate::tracks::varied;

#[test]
#[ignore = "needs PostgreSQL"]
fn the_tests_of_the_store_and_the_service_pass_on_postgresql() {
    let server = Postgres::start_with("max_connections = 400", |_| {});
    let modules = "access:: clocked:: durability:: engine:: evaluation:: fleets:: jobs:: operations:: overload:: released::store restart:: run:: streams:: sweeps:: tokens:: tracks::";
    let mut tests = Command::new(std::env::current_exe().unwrap());
    assert_says(
        &stdout(
            tests
                .args(modules.split(' '))
                .args(["--test-threads=4"])
                .env("PULLTRACK_TEST_DATABASE", server.url()),
        ),
        &["restart::everything_is_back", " 0 failed"],
    );
}

fn refusal(url: &str) -> String {
    let [message, same] = [&["serve", "--listen=127.0.0.1:0"][..], &["worker"]]
        .map(|command| failure(pulltrack().args(command).args(["--database", url])));
    assert!(message == same && !message.contains("s3cret"), "{message} {same}");
    message
}

#[test]
fn a_url_that_is_none_is_refused_and_not_repeated() {
    for (url, words) in [
        ("mysql://u:s3cret@127.0.0.1/d", "postgres://USER"),
        ("postgres://u:a@s3cret@127.0.0.1/d", "percent-encode"),
        ("postgres://u:s3cret@127.0.0.1:port/d", "port"),
        ("postgres://u:s3cret@/d", "no host"),
        ("postgres://u:s3cret@127.0.0.1/d?sslmode=verify-ful", "\"verify-full\""),
        ("postgres://u:s3cret@127.0.0.1/d?sslrootcert=none.pem", "none.pem"),
    ] {
        assert_says(&refusal(url), &["--database", words]);
    }
    assert_says(&failure(pulltrack().args(["serve", "--in-memory", "--job-workers=0"])), &["--database"]);
    assert_says(
        &failure(pulltrack().args(["serve", "--data=x", "--database=postgres://127.0.0.1/d"])),
        &["contradict"],
    );
}

#[test]
#[ignore = "needs PostgreSQL and openssl"]
fn tls_is_as_the_url_says_and_a_wrong_login_or_a_newer_format_is_refused() {
    let settings = "ssl = on\nssl_cert_file = '../localhost.pem'\nssl_key_file = '../localhost.key'";
    let server = Postgres::start_with(settings, |folder| make_certificates(folder, &["localhost"]));
    let (url, stranger) = (server.url(), tempfile::tempdir().unwrap());
    make_certificates(stranger.path(), &[]);
    let trusting = |folder: &tempfile::TempDir, mode: &str| {
        format!("{url}?sslmode={mode}&sslrootcert={}/ca.pem", folder.path().display())
    };
    for (url, is_encrypted) in [
        (format!("{url}?sslmode=disable"), "f"),
        (url.clone(), "t"),
        (format!("{url}?sslmode=require"), "t"),
        (trusting(&server.folder, "verify-ca"), "t"),
        (trusting(&server.folder, "verify-full").replace("127.0.0.1", "localhost"), "t"),
    ] {
        let mut app = TestApp::on(Some(url), &[]);
        let query = "SELECT DISTINCT ssl FROM pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'pulltrack'";
        eventually("the last one's connections to end", || {
            (sql(&server.url(), query) == is_encrypted).then_some(())
        });
        assert!(app.terminate().success() && !app.log().contains("s3cret"));
    }
    assert_says(&refusal(&trusting(&server.folder, "verify-full")), &["certificate", "name"]);
    assert_says(&refusal(&trusting(&stranger, "require")), &["certificate"]);
    assert_says(
        &refusal(&url.replace("word", "wort")),
        &["authentication failed", "the user and the password"],
    );
    assert_says(&refusal(&format!("{url}2")), &["\"postgres2\" does not exist", "createdb"]);
    sql(&url, "UPDATE pulltrack.sink SET format = 99");
    assert_says(&refusal(&url), &["format 99", "upgrade pulltrack"]);
    server.stop("fast");
    assert_says(&refusal(&url), &["cannot connect to PostgreSQL at 127.0.0.1", "that it runs"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn the_sink_says_that_postgresql_is_down_and_recovers_by_itself() {
    let server = Postgres::start();
    let mut app = TestApp::on(Some(server.url()), &[]);
    app.open("a", &app.policy(&paper(), "cost_aware"), "1");
    server.stop("immediate");
    await_readiness(&app, 503);
    app.get("/readyz").problem(503, "", &["PostgreSQL"]);
    app.observe("a", varied(1)).problem(503, "", &["PostgreSQL"]);
    server.run();
    await_readiness(&app, 200);
    assert_eq!(app.observe("a", varied(1)).json(200)["slot"], 1);
    app.policy(&paper(), "idle");
    server.stop("fast");
    await_readiness(&app, 503);
    assert!(app.terminate().success());
}

const PASS: u8 = 0;
const LOSE_THE_COMMIT: u8 = 1;
const LOSE_ITS_ANSWER: u8 = 2;

/// Passes bytes on to `port`, but does to the next write for the track `doubted` what `fate` says.
fn proxy(port: u16, fate: Arc<AtomicU8>) -> u16 {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let own = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut client in listener.incoming().flatten() {
            let Ok(mut server) = TcpStream::connect(("127.0.0.1", port)) else { return };
            let (mut back, mut answers, fate) =
                (client.try_clone().unwrap(), server.try_clone().unwrap(), Arc::clone(&fate));
            std::thread::spawn(move || std::io::copy(&mut answers, &mut back));
            std::thread::spawn(move || {
                let mut bytes = vec![0; 1 << 16];
                while let Ok(count @ 1..) = client.read(&mut bytes) {
                    let is_doubted = bytes[..count].windows(7).any(|word| word == b"doubted");
                    let fate = if is_doubted { fate.swap(PASS, SeqCst) } else { PASS };
                    if fate != PASS {
                        // The rest of the transaction is on its way.
                        _ = client.set_read_timeout(Some(Duration::from_millis(300)));
                        bytes.truncate(count);
                        _ = client.read_to_end(&mut bytes);
                        _ = client.shutdown(Shutdown::Both);
                        if fate == LOSE_ITS_ANSWER {
                            _ = server.write_all(&bytes);
                            std::thread::sleep(Duration::from_millis(300));
                        }
                        return;
                    }
                    _ = server.write_all(&bytes[..count]);
                }
                _ = server.shutdown(Shutdown::Both);
            });
        }
    });
    own
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_commit_whose_outcome_is_unknown_is_found_out() {
    let (server, fate) = (Postgres::start(), Arc::new(AtomicU8::new(PASS)));
    let through = server
        .url()
        .replace(&format!(":{}", server.port), &format!(":{}", proxy(server.port, Arc::clone(&fate))));
    let mut app = TestApp::on(Some(through), &[]);
    let policy = app.policy(&paper(), "cost_aware");
    ["doubted", "unbroken"].iter().for_each(|track| _ = app.open(track, &policy, "1"));
    for (slot, next) in (1..).zip([LOSE_ITS_ANSWER, LOSE_THE_COMMIT, PASS, LOSE_THE_COMMIT, LOSE_ITS_ANSWER])
    {
        fate.store(next, SeqCst);
        assert_eq!(
            app.observe("doubted", varied(slot)).json(200)["belief"],
            app.observe("unbroken", varied(slot)).json(200)["belief"]
        );
        assert_eq!(
            sql(&server.url(), "SELECT count(*) FROM pulltrack.slots WHERE track = 'doubted'"),
            sql(&server.url(), "SELECT count(*) FROM pulltrack.slots WHERE track = 'unbroken'")
        );
    }
    assert_eq!(app.log().matches("takes writes again").count(), 4);
    app.restart();
    assert_eq!(app.state("doubted")["belief"], app.state("unbroken")["belief"]);
}

#[test]
#[ignore = "needs PostgreSQL"]
fn a_folder_goes_into_postgresql_with_its_open_job_but_over_no_other_store() {
    let (server, mut source) = (Postgres::start(), TestApp::on(None, &["--job-workers=1"]));
    let scenario = source.add_scenario(&crate::jobs::slow_scenario());
    source.submit("solve", &crate::jobs::endless(&scenario));
    let waiting =
        source.submit("solve", &json!({"scenario_id": source.add_scenario(&paper()), "method": "idle"}));
    let url = new_database(&server.url());
    let copy = |source: &TestApp| {
        let mut command = pulltrack();
        command.args(["copy", &source.store_flag(), "--database", &url]);
        command
    };
    assert_says(&stdout(&mut copy(&source)), &["bytes copied"]);
    source.kill();
    assert_says(&failure(&mut copy(&source)), &["holds a store already"]);
    let app = TestApp::on(Some(url.clone()), &[]);
    assert_eq!(app.finished(&waiting)["status"], "succeeded");
    assert_says(&failure(&mut copy(&source)), &["stop every sink"]);
}
