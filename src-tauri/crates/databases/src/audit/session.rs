//! Queries as the application makes them: in its role, for one person, under row security.

use serde_json::{Value, json};
use sightline_filters::Identity;

use crate::connection::{Database, Rows, quote};
use crate::error::{Error, Result};
use crate::rows::layout::Layout;

/// What row security asks of a row for a command ($3), as the role $2: any permissive policy, and every restrictive one.
/// It is `TRUE` if row security does not bind the role, and null if the role lacks the privilege $4.
const CONDITION: &str = "
    SELECT CASE
      WHEN NOT (has_table_privilege(r.oid, c.oid, $4::text) OR $4::text = 'UPDATE' AND has_any_column_privilege(r.oid, c.oid, 'UPDATE'))
        THEN NULL
      WHEN NOT c.relrowsecurity OR r.rolsuper OR r.rolbypassrls OR pg_has_role(r.oid, c.relowner, 'USAGE') AND NOT c.relforcerowsecurity
        THEN 'TRUE'
      ELSE (
        SELECT concat_ws(' AND ', '(' || coalesce(string_agg(test, ' OR ') FILTER (WHERE polpermissive), 'FALSE') || ')',
          string_agg(test, ' AND ') FILTER (WHERE NOT polpermissive))
        FROM pg_policy, LATERAL (SELECT '(' || pg_get_expr(polqual, polrelid) || ')') AS own(test)
        WHERE polrelid = c.oid AND polcmd::text IN ('*', $3::text)
          AND EXISTS (SELECT FROM unnest(polroles) AS given WHERE CASE given WHEN 0 THEN TRUE ELSE pg_has_role(r.oid, given, 'USAGE') END))
      END
    FROM pg_class c, pg_roles r WHERE c.oid = $1::regclass AND r.rolname = $2::name";

pub(super) struct Session<'a> {
    pub(super) database: &'a Database,
    pub(super) role: &'a str,
    pub(super) identity: Identity,
    /// Nothing for a visitor.
    pub(super) user: Option<&'a str>,
}

impl Session<'_> {
    /// Fails if the connection cannot take on the role.
    pub(super) fn try_out(&self) -> Result<()> {
        self.database.apart(|| self.enter()).map_err(|error| match error {
            Error::Privilege(cause) => Error::Privilege(format!("{cause}. To audit a role, connect as a member of it")),
            other => other,
        })
    }

    /// The ids of the rows of `from` that the session reads and that meet a condition.
    pub(super) fn ids(
        &self,
        layout: &Layout,
        from: &str,
        (condition, params): (&str, &[Value]),
    ) -> Result<Vec<String>> {
        self.database.apart(|| {
            self.enter()?;
            ids_of(layout, self.database.query(&format!("{} WHERE {condition}", layout.select_ids(from)), params)?)
        })
    }

    /// Which of these rows row security lets the session update or delete. Nothing if it lacks the privilege.
    ///
    /// A read-only transaction cannot try that, so the policies' own conditions are run. They may name what the role may
    /// not, and so the query is planned before the role is taken on.
    pub(super) fn writable(&self, layout: &Layout, action: &str, ids: &[&str]) -> Result<Option<Vec<String>>> {
        let (table, command) = (layout.table.sql(), if action == "update" { "w" } else { "d" });
        let params = [table.as_str(), self.role, command, &action.to_uppercase()].map(Value::from);
        let Value::String(allowed) = self.database.value(CONDITION, &params)? else { return Ok(None) };
        let (among, params) = layout.among(ids);
        let rows = layout.select_ids(&format!("(SELECT * FROM {table} WHERE {allowed})"));
        self.database.apart(|| {
            self.name_user()?;
            self.database.query(&format!("DECLARE writable NO SCROLL CURSOR FOR {rows} WHERE {among}"), &params)?;
            self.enter()?;
            ids_of(layout, self.database.query("FETCH ALL FROM writable", &[])?).map(Some)
        })
    }

    fn enter(&self) -> Result<()> {
        self.name_user()?;
        self.database.execute(&format!("SET LOCAL ROLE {}; SET LOCAL row_security = on", quote(self.role)))
    }

    fn name_user(&self) -> Result<()> {
        let (setting, value) = match (self.identity, self.user) {
            (Identity::Role, _) => return Ok(()),
            (Identity::Setting, user) => ("sightline.user_id", user.unwrap_or_default().to_string()),
            (Identity::Jwt, user) => ("request.jwt.claims", json!({"sub": user, "role": self.role}).to_string()),
        };
        self.database.query("SELECT set_config($1::text, $2::text, TRUE)", &[setting.into(), value.into()]).map(drop)
    }
}

pub(super) fn ids_of(layout: &Layout, rows: Rows) -> Result<Vec<String>> {
    Ok(layout.records(rows)?.into_keys().collect())
}

/// How the installed script learns who asks.
pub fn installed_identity(database: &Database) -> Result<Identity> {
    let sql = "SELECT pg_get_functiondef(p.oid) FROM pg_proc p JOIN pg_namespace n ON n.oid = pronamespace
               WHERE nspname = 'sightline' AND proname = 'user_id'";
    Ok(match database.texts(sql, &[])?.concat().to_lowercase() {
        body if body.contains("request.jwt.claims") => Identity::Jwt,
        body if body.contains("session_user") => Identity::Role,
        _ => Identity::Setting,
    })
}
