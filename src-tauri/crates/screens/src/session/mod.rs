//! What a window has open, and keeps between one question and the next.

pub(crate) mod draft;
pub(crate) mod home;
pub(crate) mod jobs;
pub(crate) mod link;
pub(crate) mod lock;
pub(crate) mod pending;
pub(crate) mod publish;
pub(crate) mod saved_version;
pub(crate) mod shape;
pub(crate) mod window;
pub(crate) mod workspace;
