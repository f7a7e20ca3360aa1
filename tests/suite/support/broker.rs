//! A real Mosquitto, on a port of its own.

use std::net::{TcpListener, TcpStream};
use std::process::{Command, Stdio};

use super::*;

pub struct Mosquitto {
    pub folder: tempfile::TempDir,
    pub port: u16,
    pub process: Option<Process>,
}

impl Mosquitto {
    /// A broker that is set up and not yet started.
    pub fn new(settings: &str) -> Self {
        let (folder, port) = (
            tempfile::tempdir().unwrap(),
            TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port(),
        );
        // As root it would change to a user who cannot read the test's folder.
        std::fs::write(
            folder.path().join("conf"),
            format!("user root\nset_tcp_nodelay true\nlistener {port} 127.0.0.1\n{settings}\n"),
        )
        .unwrap();
        Self { folder, port, process: None }
    }

    pub fn start(&mut self) {
        self.process = None;
        self.process = Some(Process(
            Command::new("mosquitto")
                .current_dir(&self.folder)
                .args(["-c", "conf"])
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        ));
        eventually("the broker", || TcpStream::connect(("127.0.0.1", self.port)).ok());
    }

    pub fn flag(&self) -> String {
        format!("--mqtt=mqtt://127.0.0.1:{}", self.port)
    }

    pub fn tool(&self, name: &str) -> Command {
        let mut command = Command::new(name);
        command.args(["-h", "127.0.0.1", "-p", &self.port.to_string(), "-q", "1"]);
        command
    }
}

pub fn await_readiness(app: &TestApp, status: u16) {
    eventually("readiness to change", || (app.get("/readyz").status == status).then_some(()));
}
