//! Just enough HTTP/1.1 to send exactly the bytes that a test means.

use std::collections::HashMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use serde_json::Value;

pub const EVALUATION: &str = "/access/v1/evaluation";
pub const JSON: &str = "Content-Type: application/json\r\n";

pub trait Stream: Read + Write + Send {}
impl<T: Read + Write + Send> Stream for T {}

/// One connection, kept open between requests.
pub struct Client(BufReader<Box<dyn Stream>>);

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    /// By lower-case name.
    pub headers: HashMap<String, String>,
    pub body: String,
}

pub fn connect(address: SocketAddr) -> TcpStream {
    assert!(address.ip().is_loopback());
    let stream = TcpStream::connect(address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream
}

impl Client {
    pub fn new(address: SocketAddr) -> Self {
        Self::over(connect(address))
    }

    pub fn over(stream: impl Stream + 'static) -> Self {
        Self(BufReader::new(Box::new(stream)))
    }

    /// The answer to a request that must succeed.
    pub fn ask(&mut self, path: &str, body: &Value) -> Value {
        let reply = self.post(path, body);
        assert_eq!(reply.status, 200, "{body}: {reply:?}");
        reply.json()
    }

    pub fn post(&mut self, path: &str, body: &Value) -> Reply {
        self.send(&format!("POST {path}"), JSON, &body.to_string())
    }

    pub fn get(&mut self, path: &str) -> Reply {
        self.send(&format!("GET {path}"), "", "")
    }

    pub fn send(&mut self, line: &str, headers: &str, body: &str) -> Reply {
        self.write(&format!(
            "{line} HTTP/1.1\r\nHost: localhost\r\n{headers}Content-Length: {}\r\n\r\n{body}",
            body.len()
        ));
        self.read()
    }

    pub fn write(&mut self, text: &str) {
        self.0.get_mut().write_all(text.as_bytes()).unwrap();
    }

    pub fn read(&mut self) -> Reply {
        let mut head = (&mut self.0).lines().map(Result::unwrap).take_while(|line| !line.is_empty());
        let status = head.next().expect("the connection closed")[9..12].parse().unwrap();
        let header = |line: String| line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_string()));
        let headers: HashMap<_, _> = head.filter_map(header).collect();
        let mut body = vec![0; headers.get("content-length").map_or(0, |length| length.parse().unwrap())];
        self.0.read_exact(&mut body).unwrap();
        Reply { status, headers, body: String::from_utf8(body).unwrap() }
    }
}

impl Reply {
    pub fn json(&self) -> Value {
        assert_eq!(self.headers["content-type"], "application/json");
        serde_json::from_str(&self.body).unwrap()
    }
}
