//! Commands about the application's database. Only `install` and `uninstall` write to it.

use sightline_analysis::Setting;
use sightline_analysis::starting::Chosen;
use sightline_screens::Range;
use sightline_screens::database::{self, Audit, Catalogue, Connection, Enforcement, Identity, Report};
use sightline_screens::database::{Script, StartingRules, TableChoice, TableSheet};

use super::declare::commands;
use crate::dialogs;

commands! {
    app, session;

    fn connection() -> Connection { Ok(database::connection(session)) }
    fn connect(url: String, password: String) -> () { database::connect(session, &url, &password) }
    /// False if no file is chosen.
    fn connect_file() -> bool {
        let path = dialogs::open_any(app, "Choose a SQLite database");
        path.map_or(Ok(false), |path| database::connect_file(session, path).map(|()| true))
    }
    fn connect_example() -> () { database::connect_example(session) }
    fn connect_again() -> () { database::connect_again(session) }
    fn disconnect() -> () {
        database::disconnect(session);
        Ok(())
    }

    fn catalogue() -> Catalogue { database::catalogue(session) }
    fn import_tables(choice: TableChoice) -> Report { database::import(session, choice) }
    fn tables() -> Vec<TableSheet> { Ok(database::tables(&*session.draft()?)) }

    fn starting_rules(chosen: Vec<Chosen>, setting: Setting, range: Range) -> StartingRules {
        database::starting_rules(&*session.draft()?, &chosen, &setting, &range)
    }
    fn apply_starting_rules(chosen: Vec<Chosen>) -> () { database::apply_starting_rules(session, &chosen) }

    fn enforcement() -> Enforcement { database::enforcement(session) }
    fn script(identity: Identity) -> Script { database::script(&*session.draft()?, identity) }
    fn audit(role: String, identity: Identity) -> Audit { database::audit(session, &role, identity) }
    fn install(identity: Identity, shown: String) -> Vec<String> { database::install(session, identity, &shown) }
    fn uninstall() -> Vec<String> { database::uninstall(session) }
}
