/// How deep lists and maps may nest.
pub const DEEPEST: usize = 100;
/// How many values all the YAML aliases of a policy may stand for. Text counts once for every 64 bytes.
pub const MOST_ALIASED: usize = 1_000_000;

pub const EXTENSIONS: &[&str] = &["yaml", "yml", "json"];
/// A top-level key of files, not of the model: one file a module would otherwise lose the modules' order.
pub(super) const MODULE_ORDER: &str = "module_order";
/// The top-level key by which a JSON file names its schema.
pub(super) const SCHEMA_KEY: &str = "$schema";
