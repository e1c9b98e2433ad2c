//! Whether a role really gets what the policy says, and no more by any other way.

mod doors;
pub(crate) mod findings;
pub(crate) mod session;
mod trial;

use sightline_filters::Identity;
use sightline_model::{GuardCheck, Policy, did_you_mean, progress};

use self::findings::Audit;
use self::session::{Session, installed_identity};
use self::trial::Trial;
use crate::connection::{Database, quote};
use crate::error::{Error, Result};
use crate::live::session::Live;

#[derive(Clone, Debug)]
pub struct AuditOptions {
    /// The role that the application uses.
    pub role: String,
    /// How the application names the user, if not as the installed script expects.
    pub identity: Option<Identity>,
    /// How many users are tried.
    pub people: usize,
    /// How many rows of each table are always tried.
    pub rows: usize,
}

impl AuditOptions {
    pub fn new(role: &str) -> Self {
        Self { role: role.into(), identity: None, people: 20, rows: 200 }
    }
}

/// The connection must see every row, and be able to take on the role. It changes nothing.
pub fn audit(database: &Database, policy: &Policy, options: &AuditOptions) -> Result<Audit> {
    database.require_postgres()?;
    let (_reading, role) = (database.reading(), options.role.as_str());
    let roles = database.roles()?;
    if !roles.iter().any(|own| own == role) {
        return Err(Error::Mismatch(format!("the database has no role `{role}`{}", did_you_mean(role, &roles))));
    }
    let mut audit = Audit { doors: doors::find(database, policy, role)?, ..Audit::default() };
    let identity = options.identity.map_or_else(|| installed_identity(database), Ok)?;
    let mut live = Live::new(database, policy)?;
    let mut users: Vec<_> = live.varied_people(options.people)?.into_iter().map(Some).chain([None]).collect();
    if identity == Identity::Role {
        users.retain(|user| user.as_ref().is_some_and(|id| roles.contains(id)));
        if users.is_empty() {
            audit.skip("all rows: none of the sampled users is a role of the database".into());
        }
    }
    audit.people = users.len();
    let session = |at: usize| {
        let user = users[at].as_deref();
        Session { database, role: user.filter(|_| identity == Identity::Role).unwrap_or(role), identity, user }
    };
    (0..users.len()).try_for_each(|at| session(at).try_out())?;

    let views = "SELECT viewname FROM pg_catalog.pg_views WHERE schemaname = 'sightline_views'";
    let views = database.texts(views, &[])?;
    let _stage = progress::stage("Auditing tables", Some(policy.modules.len()));
    for module in policy.modules.keys() {
        progress::step()?;
        let _stage = progress::stage("Auditing a table", None);
        if !live.layouts.has_table(module) {
            audit.skip(format!("{module}: the database has no such table"));
            continue;
        }
        let layout = live.layouts.get(module)?;
        let view = views.contains(&layout.table.name).then(|| format!("sightline_views.{}", quote(&layout.table.name)));
        let ways_in: Vec<_> = [layout.table.sql()].into_iter().chain(view).collect();
        let first = live.rows_where(&layout, ("TRUE", &[]), &layout.key_order(), (0, options.rows))?;
        let mut updating = before_update(policy, module).map(|policy| Live::new(database, &policy)).transpose()?;
        for at in (0..users.len()).filter(|_| !first.is_empty()) {
            live.forget_if_full();
            let mut trial = Trial { session: session(at), layout: &layout, ways_in: &ways_in, audit: &mut audit };
            let rows = trial.rows(&mut live, &first, options.rows)?;
            trial.reading(&mut live, &rows)?;
            if !layout.table.is_view {
                trial.writing(updating.as_mut().unwrap_or(&mut live), "update", &rows)?;
                trial.writing(&mut live, "delete", &rows)?;
            }
        }
    }
    // What the database gives away comes first.
    audit.differences.sort_by_key(|difference| !difference.database_allows);
    Ok(audit)
}

/// The policy without what a module's guards ask after a write, if they ask anything: triggers test that, not policies.
fn before_update(policy: &Policy, module: &str) -> Option<Policy> {
    policy.modules.get(module)?.guards.iter().find(|guard| guard.check != GuardCheck::Before)?;
    let mut policy = policy.clone();
    let guards = &mut policy.modules.get_mut(module)?.guards;
    guards.retain(|guard| guard.check != GuardCheck::After);
    guards.iter_mut().for_each(|guard| guard.check = GuardCheck::Before);
    Some(policy)
}
