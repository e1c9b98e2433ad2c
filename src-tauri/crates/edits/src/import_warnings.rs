//! The places where an import allows more than its source, kept with the policy until someone accepts them.
//!
//! They are in the policy's free-form `source`, so they travel with its files and stay out of its bundles.

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sightline_model::Policy;

use crate::Refused;

/// Their key under `source`.
pub const KEY: &str = "import_warnings";

/// One message, with every place that it is about.
///
/// ```yaml
/// - {from: jsharmony, code: script, message: An `onroute` script is not run here., places: [Order.json]}
/// - {from: konecty, code: time-zone, message: Days are counted in UTC., places: [meta.json],
///    accepted: {reason: The server runs in UTC}}
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct ImportWarning {
    /// The kind of import.
    pub from: String,
    pub code: String,
    pub message: String,
    /// In the source's own names.
    pub places: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted: Option<Acceptance>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Acceptance {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
}

impl ImportWarning {
    pub fn is_open(&self) -> bool {
        self.accepted.is_none()
    }

    /// A short name such as `script-3fa91c`. It changes with the message and the places, so that nobody accepts
    /// more than they were shown.
    pub fn id(&self) -> String {
        let texts = [&self.from, &self.message].into_iter().chain(&self.places);
        let bytes = texts.flat_map(|text| text.bytes().chain([0]));
        // FNV-1a, which gives the same on every machine and in every release.
        let hash = bytes.fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
        format!("{}-{:06x}", self.code, hash >> 8)
    }
}

/// All of them, open and accepted. A list that has been spoilt by hand is an error, and never an empty list.
pub fn read(policy: &Policy) -> Result<Vec<ImportWarning>, Refused> {
    let Some(stored) = policy.source.as_ref().and_then(|source| source.get(KEY)) else { return Ok(Vec::new()) };
    Vec::deserialize(stored).map_err(|error| {
        Refused(format!("The warnings of earlier imports, under `source.{KEY}`, cannot be read: {error}."))
    })
}

pub fn write(policy: &mut Policy, warnings: &[ImportWarning]) {
    set_in_source(&mut policy.source, KEY, (!warnings.is_empty()).then(|| serde_json::json!(warnings)));
}

/// Sets or removes one key of a `source`. One that is no map moves under the key `other`.
pub fn set_in_source(source: &mut Option<Value>, key: &str, value: Option<Value>) {
    if value.is_none() && source.as_ref().is_none_or(|source| source.get(key).is_none()) {
        return;
    }
    let mut keys = match source.take() {
        Some(Value::Object(keys)) => keys,
        other => other.into_iter().map(|other| ("other".into(), other)).collect(),
    };
    match value {
        Some(value) => keys.insert(key.into(), value),
        None => keys.shift_remove(key),
    };
    *source = (!keys.is_empty()).then_some(Value::Object(keys));
}

/// The first few places on one line.
pub fn in_brief(places: &[String]) -> String {
    let (shown, rest) = places.split_at(places.len().min(5));
    let more = (!rest.is_empty()).then(|| format!("and {} more", rest.len()));
    shown.iter().cloned().chain(more).collect::<Vec<_>>().join("; ")
}

pub(crate) fn accept(policy: &mut Policy, ids: &[String], reason: Option<&str>) -> Result<(), Refused> {
    let mut warnings = read(policy)?;
    let reason = reason.map(str::trim).filter(|reason| !reason.is_empty());
    for id in ids {
        let warning = warnings.iter_mut().find(|warning| warning.is_open() && warning.id() == *id);
        let warning = warning.ok_or_else(|| Refused("That warning has changed, or is already accepted.".into()))?;
        warning.accepted = Some(Acceptance { reason: reason.map(String::from) });
    }
    write(policy, &warnings);
    Ok(())
}

pub(crate) fn describe_accepting(policy: &Policy, ids: &[String]) -> String {
    let warnings = read(policy).unwrap_or_default();
    match warnings.iter().find(|warning| ids == [warning.id()]) {
        Some(warning) => format!("Accept the import warning “{}”", warning.message),
        None => format!("Accept {} import warnings", ids.len()),
    }
}
