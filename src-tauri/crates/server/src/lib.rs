//! The decision service: the OpenID AuthZEN Authorization API 1.0 over a signed bundle.
//!
//! ```no_run
//! use sightline_bundle::PublicKey;
//! use sightline_server::{Config, Server};
//!
//! let config = Config::new("harbour.slbundle", vec![PublicKey::read("publisher.pub")?]);
//! let server = Server::start(config, |event| eprintln!("{event}"))?;
//! server.run_until_signal(|server| println!("Listening on {}", server.url()))?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod api;
mod config;
mod connections;
mod event;
mod http;
mod limits;
mod log;
mod metrics;
mod reload;
mod route;
mod server;
mod shared;

pub use config::{Config, StartError};
pub use event::Event;
pub use server::Server;
