//! Commands about where a module's fields lead. They read all its records, so the page does not wait for them.

use sightline_screens::module::{self, Links};

use super::declare::commands;

commands! {
    app, session;

    fn links(name: String) -> Links { module::links(&*session.draft()?, &name) }
}
