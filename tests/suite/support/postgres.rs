//! A real PostgreSQL, on a port of its own. The benchmarks use it too.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::Command;

/// PostgreSQL refuses to run as root.
const NOBODY: u32 = 65_534;
const PASSWORD: &str = "s3cret/word";

pub struct Postgres {
    pub folder: tempfile::TempDir,
    pub port: u16,
}

/// Debian keeps the server's programs off the path.
pub fn program(name: &str) -> PathBuf {
    let versions = std::fs::read_dir("/usr/lib/postgresql").into_iter().flatten().flatten();
    versions.map(|version| version.path().join("bin").join(name)).max().unwrap_or(name.into())
}

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|cause| panic!("{command:?}: {cause}"));
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().into()
}

pub fn sql(url: &str, statement: &str) -> String {
    output(Command::new(program("psql")).args(["-XAtq", "-d", url, "-c", statement]))
}

/// Makes another database on the server of `url`, and gives its URL.
pub fn new_database(url: &str) -> String {
    let name = format!("test_{}", uuid::Uuid::now_v7().simple());
    sql(url, &format!("CREATE DATABASE {name}"));
    format!("{}/{name}", url.rsplit_once('/').unwrap().0)
}

impl Postgres {
    pub fn start() -> Self {
        Self::start_with("", |_| {})
    }

    /// `prepare` may add files to the server's folder.
    pub fn start_with(settings: &str, prepare: impl FnOnce(&Path)) -> Self {
        let port = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
        let server = Self { folder: tempfile::tempdir().unwrap(), port };
        let folder = server.folder.path();
        std::fs::write(folder.join("password"), PASSWORD).unwrap();
        prepare(folder);
        if server.is_root() {
            std::fs::set_permissions(folder, PermissionsExt::from_mode(0o777)).unwrap();
            std::fs::read_dir(folder)
                .unwrap()
                .for_each(|file| std::os::unix::fs::chown(file.unwrap().path(), Some(NOBODY), None).unwrap());
        }
        output(server.tool("initdb").args([
            "-U",
            "sink",
            "-A",
            "scram-sha-256",
            "--pwfile=password",
            "-E",
            "UTF8",
            "--no-locale",
            "--no-sync",
        ]));
        let settings = format!(
            "port = {port}\nlisten_addresses = '127.0.0.1'\nunix_socket_directories = ''\n{settings}\n"
        );
        std::fs::write(folder.join("data/postgresql.auto.conf"), settings).unwrap();
        server.run();
        server
    }

    fn is_root(&self) -> bool {
        self.folder.path().metadata().unwrap().uid() == 0
    }

    fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(program(name));
        if self.is_root() {
            command.uid(NOBODY).gid(NOBODY);
        }
        command.current_dir(&self.folder).args(["-D", "data"]);
        command
    }

    pub fn run(&self) {
        output(self.tool("pg_ctl").args(["start", "-l", "log"]));
    }

    /// The `mode` "immediate" is a crash, and "fast" a clean stop.
    pub fn stop(&self, mode: &str) {
        output(self.tool("pg_ctl").args(["stop", "-m", mode]));
    }

    pub fn url(&self) -> String {
        format!("postgres://sink:{}@127.0.0.1:{}/postgres", PASSWORD.replace('/', "%2F"), self.port)
    }
}

impl Drop for Postgres {
    fn drop(&mut self) {
        _ = self.tool("pg_ctl").args(["stop", "-m", "immediate"]).output();
    }
}
