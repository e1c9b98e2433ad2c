//! A web server that embeds the engine, and lists from SQLite the orders that each user may read.
//!
//! `cargo run -p sightline-server --example orders -- orders.slbundle publisher.pub [PORT]`

use std::error::Error;
use std::sync::{Arc, Mutex};

use axum::Router;
use axum::extract::State;
use axum::http::header::CONTENT_TYPE;
use axum::http::{HeaderMap, StatusCode};
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use rusqlite::Connection;
use rusqlite::types::Value as Sql;
use serde_json::{Value, json};
use sightline_bundle::{Bundle, Filter, PublicKey, Request, Target, Values, filter_setup};

struct App {
    bundle: Bundle,
    database: Mutex<Connection>,
}

#[tokio::main]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut args = std::env::args().skip(1);
    let (bundle, key) = args.next().zip(args.next()).ok_or("usage: orders BUNDLE KEY.pub [PORT]")?;
    let port = args.next().map_or(Ok(3000), |port| port.parse())?;
    let bundle = Bundle::read(bundle, &[PublicKey::read(key)?])?;

    let database = Connection::open_in_memory()?;
    database.execute_batch(&filter_setup(Target::Sqlite).unwrap_or_default())?;
    database.execute_batch(
        "CREATE TABLE orders (id text PRIMARY KEY, title text, region text, margin real);
         INSERT INTO orders VALUES ('o1', 'Rope', 'north', 12.5), ('o2', 'Anchor', 'south', 80.5), ('o3', 'Tar', NULL, 3.5);",
    )?;

    let app = Arc::new(App { bundle, database: Mutex::new(database) });
    let listener = tokio::net::TcpListener::bind(("127.0.0.1", port)).await?;
    println!("Listening on http://{}", listener.local_addr()?);
    Ok(axum::serve(listener, Router::new().route("/orders", get(list)).with_state(app)).await?)
}

async fn list(State(app): State<Arc<App>>, headers: HeaderMap) -> Response {
    // The header stands in for your own sign-in.
    let user = headers.get("x-user").and_then(|user| user.to_str().ok());
    match readable_orders(&app, user) {
        Ok(orders) => ([(CONTENT_TYPE, "application/json")], json!(orders).to_string()).into_response(),
        Err(error) => (StatusCode::FORBIDDEN, error.to_string()).into_response(),
    }
}

fn readable_orders(app: &App, user: Option<&str>) -> Result<Vec<Values>, Box<dyn Error>> {
    let request = Request::new("read", "Order").user(user);
    let Filter::Sql(filter) = app.bundle.filter(&request, Target::Sqlite)? else {
        return Err("the filter is not SQL".into());
    };
    let database = app.database.lock().map_err(|error| error.to_string())?;
    let row = "json_object('id', id, 'title', title, 'region', region, 'margin', margin)";
    let mut query = database.prepare(&format!("SELECT {row} FROM orders WHERE {} ORDER BY id", filter.sql))?;
    let mut orders = Vec::new();
    for order in query.query_map(rusqlite::params_from_iter(filter.params.iter().map(bind)), |row| row.get(0))? {
        // The filter chose the rows; this takes out the fields that the user may not read.
        let order: String = order?;
        orders.extend(app.bundle.redact(&request.values(&serde_json::from_str(&order)?))?);
    }
    Ok(orders)
}

fn bind(param: &Value) -> Sql {
    match (param.as_str(), param.as_i64()) {
        (Some(text), _) => Sql::Text(text.into()),
        (_, Some(whole)) => Sql::Integer(whole),
        _ => param.as_f64().into(),
    }
}
