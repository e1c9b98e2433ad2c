//! `sightline serve` on a free port.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::Shell;

pub struct Service {
    process: Child,
    address: String,
}

impl Service {
    pub fn start(shell: &Shell, line: &str) -> Self {
        let mut command = shell.command(&format!("{line} --listen 127.0.0.1:0 --json"));
        let mut service = Self { process: command.stdout(Stdio::piped()).spawn().unwrap(), address: String::new() };
        let started = BufReader::new(service.process.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        service.address =
            serde_json::from_str::<Value>(&started).unwrap()["url"].as_str().unwrap().replace("http://", "");
        service
    }

    /// The whole reply. Each of `headers` ends in a line break.
    pub fn post(&self, route: &str, headers: &str, body: &str) -> String {
        let headers = format!("{headers}Content-Type: application/json\r\nConnection: close");
        let (mut stream, mut reply) = (TcpStream::connect(&self.address).unwrap(), String::new());
        let request = format!("POST {route} HTTP/1.1\r\n{headers}\r\nContent-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(request.as_bytes()).unwrap();
        stream.read_to_string(&mut reply).unwrap();
        reply
    }

    /// Sends SIGTERM, and returns the exit status.
    pub fn terminate(mut self) -> Option<i32> {
        Command::new("sh").args(["-c", &format!("kill {}", self.process.id())]).status().unwrap();
        self.process.wait().unwrap().code()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        self.process.kill().and_then(|()| self.process.wait()).unwrap();
    }
}
