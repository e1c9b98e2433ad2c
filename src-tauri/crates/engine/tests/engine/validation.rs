//! A typo must never open access: each error and each warning.

use serde_json::Value;
use sightline_engine::Engine;
use sightline_model::{Policy, Problem};

use crate::support::yaml;

const SOUND: &str = "
    roles: {Clerk: {}}
    groups: {north: {}}
    users: {ana: {}}
    acls: {main: {}}
    modules:
      M:
        fields: {title: text, up: {type: ref, to: M}}
        guards: [{unless: true, actions: ['*', export.*, export.csv.*, owner.add, revisions.view, design]}]
        profiles: {P: {}}
        matrix: {}
        rules: {}
        acl: {list: main}
        tree: {}
      Plain: {}
    records: {M: {a: {}}}
";

/// Each line is `PLACE = VALUE => CODE`: a value put into a sound policy, and the problem that it must raise there.
const ERRORS: &str = "
    format = 3 => format
    time_zone = Europe/Berln => time-zone
    roles.* = {} => name
    users. = {} => name
    modules.A:B = {} => name
    roles.Clerk.includes = [Clerc] => unknown-role
    roles.Clerk.includes = [Clerk] => loop
    groups.north.parent = nort => unknown-group
    groups.north.parent = north => loop
    groups.north.roles = [Clerc] => unknown-role
    users.ana.roles = [Clerc] => unknown-role
    users.ana.group = nort => unknown-group
    users.ana.groups = [nort] => unknown-group
    users.ana.entities = [a] => entity-name
    users.ana.entities = ['Nope:a'] => unknown-module
    acls.main = {'user:anna': reader} => unknown-user
    records.Nope = {} => unknown-module
    modules.M.creator = titel => unknown-field
    modules.M.parent = titel => unknown-field
    modules.M.storage = {columns: {titel: t}} => unknown-field
    modules.M.fields.up.to = Nope => unknown-module
    modules.M.fields.up.shows = [titel] => unknown-field
    modules.M.fields.title = {type: text, to: M} => field
    modules.M.fields.up = {type: ref, profile: P} => field
    modules.M.guards = [{unless: [titel, is_empty]}] => unknown-field
    modules.M.guards = [{unless: {not: [title, is, $record.titel.x]}}] => unknown-field
    modules.M.guards = [{unless: [$record.titel, is_empty]}] => unknown-field
    modules.M.guards = [{unless: [$user.roles, not_in, [Clerc]]}] => unknown-role
    modules.M.guards = [{unless: [$allgroups, not_in, [nort]]}] => unknown-group
    modules.M.guards = [{unless: [$user, is_not, anna]}] => unknown-user
    modules.M.guards = [{unless: [title, is, $usr]}] => condition
    modules.M.guards = [{unless: [title, is, '$daysAgo:x']}] => condition
    modules.M.guards = [{unless: [title, is_not, null]}] => condition
    modules.M.guards = [{unless: [title., is_empty]}] => condition
    modules.M.guards = [{unless: [title, <, {date: soon}]}] => condition
    modules.M.guards = [{unless: false, actions: [delte]}] => unknown-action
    modules.M.guards = [{unless: false, actions: [export.cvs.list]}] => unknown-action
    modules.M.guards = [{unless: false, actions: [owner.chnage]}] => unknown-action
    modules.M.guards = [{unless: false, actions: [revisions.veiw]}] => unknown-action
    modules.M.guards = [{unless: false, actions: [delete, exprot.*]}] => unknown-action
    modules.M.guards = [{unless: false, actions: [export.cvs.*]}] => unknown-action
    modules.M.profiles.P.allow = {raed: true} => unknown-action
    modules.M.profiles.P.allow = {read: [titel, is_empty]} => unknown-field
    modules.M.profiles.P.fields = {titel: {read: false}} => unknown-field
    modules.M.profiles.P.fields = {title: {read: [titel, is_empty]}} => unknown-field
    modules.M.profiles.P.assignable_users = [group, is, $grop] => condition
    modules.M.matrix.roles = {Clerc: B} => unknown-role
    modules.M.matrix.roles = {client: {Clerc: B}} => unknown-role
    modules.M.matrix.administrators = [Clerc] => unknown-role
    modules.M.matrix.fields = {titel: {actions: B}} => unknown-field
    modules.M.matrix.fields = {title: {roles: {Clerc: B}}} => unknown-role
    modules.M.rules.administrators = [Clerc] => unknown-role
    modules.M.rules.permissions = {'group:nort': [read]} => unknown-group
    modules.M.rules.grants = {read: [{who: ['role:Clerc']}]} => unknown-role
    modules.M.rules.grants = {read: [{when: [titel, is_empty]}]} => unknown-field
    modules.M.rules.grants = {read: [{same_value: {user: a, record: titel}}]} => unknown-field
    modules.M.rules.grants = {read: [{same_value: {user: $user.a, record: title}}]} => rule
    modules.M.rules.grants = {read: [{term: {user: a}}]} => rule
    modules.M.rules.grants = {read: [{term: {user: a, field: up}}]} => rule
    modules.M.rules.grants = {read: [{term: {user: a, field: titel}}]} => unknown-field
    modules.M.rules.fields = {titel: {mode: hidden}} => unknown-field
    modules.M.rules.fields = {title: {permissions: {everyone: [read]}}} => field-mode
    modules.M.rules.fields = {title: {mode: custom, permissions: {everyone: [raed]}}} => unknown-action
    modules.M.acl.list = mian => unknown-acl
    modules.M.acl.readers = titel => unknown-field
    modules.M.acl.authors = titel => unknown-field
    modules.M.acl.always_authors = ['role:Clerc'] => unknown-role
    modules.M.acl.sections = {S: {fields: [titel], who: []}} => unknown-field
    modules.M.acl.sections = {S: {fields: [], who: ['role:Clerc']}} => unknown-role
    modules.M.tree.children = [Nope] => unknown-module
    modules.M.tree.public_fields = [titel] => unknown-field
    modules.M.tree.domain_fields = [titel] => unknown-field
    modules.M.tree.parent_field = titel => unknown-field
    modules.M.tree.parent_field = title => field
    modules.M.tree.default_parents = [a] => entity-name
    modules.M.tree.definition = a => entity-name
    entities.a = {} => entity-name
    entities.Plain:a = {} => entity-name
    entities.Nope:a = {} => unknown-module
    entities.M:a.parents = [a] => entity-name
    entities.M:a.children = [Nope] => unknown-module
    entities.M:a.blocked = ['user:anna'] => unknown-user
    entities.M:a.grants = [{to: 'group:nort', level: viewer}] => unknown-group
    entities.M:a.grants = [{to: everyone, level: viewer, by: anna}] => unknown-user";

const WARNINGS: &str = "
    roles.Clerk.access = {defaults: Q} => unknown-profile
    users.ana.access = {modules: {M: [Q]}} => unknown-profile
    roles.Clerk.access = {modules: {Nope: false}} => unknown-module
    modules.M.fields.up.profile = Q => unknown-profile
    default_profiles.D = {fields: {cost: {read: false}}} => missing-field
    default_profiles.D = {allow: {read: [cost, is_set]}} => missing-field
    records.M.a.up = gone => dangling-value
    entities.M:a.parents = ['M:gone'] => unknown-record
    modules.M.guards = [{unless: false, actions: [delete, publish]}] => unknown-action
    modules.M.profiles.P.allow = {publish: true} => unknown-action
    modules.M.rules = {permissions: {everyone: [design]}} => unknown-action
    tests = [{name: T, user: anna, action: read, type: M, allow: false}] => unknown-user";

/// What cannot even be read, with a part of the message.
const MISSHAPEN: &str = "
    module = {} => unknown field `module`
    users.ana.actve = false => unknown field `actve`
    roles.Clerk.source = {} => unknown field `source`
    roles.Clerk.access = {defaults: true} => a list of names, or false
    settings = {tree: {share: true}} => unknown field `share`
    acls.main = {Clerk: reader} => Clerk
    acls.main = {everyone: writer} => unknown variant `writer`
    modules.M.guard = [] => unknown field `guard`
    modules.M.actions = BX => holds `X`
    modules.M.fields.title = string => unknown variant `string`
    modules.M.guards = [{unless: [title, equals, a]}] => equals
    modules.M.guards = [{unless: [title, is]}] => is
    modules.M.guards = [{unless: {}}] => all
    modules.M.guards = [{message: Stop.}] => missing field `unless`
    modules.M.rules.grants = {read: [{whom: [nobody]}]} => unknown field `whom`
    modules.M.rules.fields = {title: {mode: hiden}} => unknown variant `hiden`
    entities.M:a = {block: []} => unknown field `block`
    tests = [{name: T, action: read, type: M, allow: false}] => missing field `user`";

fn each(table: &str, mut is_right: impl FnMut(Result<Policy, String>, &str, &str) -> bool) {
    let wrong = table.lines().skip(1).filter(|line| {
        let (place, rest) = line.trim().split_once(" = ").unwrap();
        let (value, expected) = rest.split_once(" => ").unwrap();
        let mut policy = yaml(SOUND);
        *place.split('.').fold(&mut policy, |within: &mut Value, key| &mut within[key]) = yaml(value);
        !is_right(serde_json::from_value(policy).map_err(|error| error.to_string()), place, expected)
    });
    let wrong: Vec<_> = wrong.collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

fn is_only(problems: &[Problem], place: &str, code: &str) -> bool {
    matches!(problems, [only] if only.code == code && only.place.to_string().starts_with(place))
}

#[test]
fn the_sound_policy_has_no_problem() {
    assert_eq!(crate::support::engine(SOUND).warnings(), []);
}

#[test]
fn each_error_has_its_code_and_place() {
    each(ERRORS, |policy, place, code| {
        policy.is_ok_and(|policy| Engine::new(policy).is_err_and(|invalid| is_only(&invalid.0, place, code)))
    });
}

#[test]
fn each_warning_has_its_code_and_place() {
    each(WARNINGS, |policy, place, code| {
        policy.is_ok_and(|policy| Engine::new(policy).is_ok_and(|engine| is_only(engine.warnings(), place, code)))
    });
}

#[test]
fn a_wrong_shape_is_refused() {
    each(MISSHAPEN, |policy, _, message| policy.is_err_and(|error| error.contains(message)));
}

#[test]
fn every_error_is_reported_at_once_with_a_suggestion() {
    let policy = "
        roles: {Clerk: {}}
        users: {ana: {roles: [Clerc]}}
        modules: {T: {fields: {up: {type: ref, to: T}}, parent: up}}
        records: {T: {a: {up: b}, b: {up: a}}}";
    assert_eq!(
        crate::support::try_engine(policy).err().unwrap().to_string(),
        "unknown role `Clerc`; did you mean `Clerk`? (at users.ana.roles.0)\n\
         these terms form a loop: a → b → a (at records.T.a.up)"
    );
}

#[test]
fn a_guard_on_no_action_is_pointed_out() {
    let engine = crate::support::engine("modules: {Order: {guards: [{unless: false, actions: []}]}}");
    assert!(engine.warnings()[0].message.contains("guards nothing"));
}
