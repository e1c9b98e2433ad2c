//! Starting rules say what they do, keep writes within bounds, and draw no warning in any combination.

use serde_json::{Value, json};
use sightline_analysis::lint::{Severity, lint};
use sightline_analysis::starting::{self, Chosen, Offer};
use sightline_engine::{Engine, Request};

use crate::support::{engine, setting};

const AGENCY: &str = "
format: 2
people: {module: person, name: name}
modules:
  person:
    fields: {name: text, password_hash: text, office_id: {type: ref, to: office}, boss_id: {type: ref, to: person}}
  office: {fields: {name: text}}
  desk: {fields: {name: text, office_id: {type: ref, to: office}}}
  teams: {fields: {name: text, members: {type: ref, to: team_members, inverse: team_id}}}
  team_members:
    fields:
      invited_by: {type: ref, to: person}
      team_id: {type: ref, to: teams}
      person_id: {type: ref, to: person}
      role: {type: text, options: [editor, viewer]}
      revoked_at: date
  project:
    fields:
      name: text
      team_id: {type: ref, to: teams}
      owner_id: {type: ref, to: person}
      last_task_id: {type: ref, to: task}
  task:
    fields: {title: text, project_id: {type: ref, to: project}, kind_id: {type: ref, to: kind}}
  remark:
    fields: {body: text, task_id: {type: ref, to: task}, created_by: {type: ref, to: person}}
  kind: {fields: {name: text}}
  service: {fields: {name: text, api_token: text}}
records:
  person: {'1': {name: Ana, office_id: 1}, '2': {name: Ben, boss_id: 1}, '3': {name: Cy}}
  office: {'1': {name: Porto}}
  desk: {'1': {office_id: 1}, '2': {}}
  teams: {'1': {name: North}, '2': {name: South}}
  team_members:
    '1': {team_id: 1, person_id: 1, role: editor, invited_by: 3}
    '2': {team_id: 1, person_id: 2, role: viewer}
    '3': {team_id: 2, person_id: 3, role: editor}
  project: {'1': {team_id: 1, owner_id: 1}, '2': {team_id: 2, owner_id: 3}, '3': {team_id: 1, owner_id: 1}}
  task: {'1': {project_id: 1}, '2': {project_id: 2}}
  remark: {'1': {task_id: 1, created_by: 1}}
";

const OWN: &str = "People see the project rows whose Owner id points at them";
const MEMBERS: &str = "Members see the project rows of their teams, through team_members";
const TASKS: &str = "Whoever sees a row of project sees its task rows";

fn offer(engine: &Engine, sentence: &str) -> Offer {
    let offers = starting::offers(engine.policy());
    let all: Vec<_> = offers.iter().map(|own| own.sentence.clone()).collect();
    offers.into_iter().find(|own| own.sentence == sentence).unwrap_or_else(|| panic!("{all:#?}"))
}

fn apply(engine: &Engine, chosen: &[Chosen]) -> Engine {
    starting::edit(engine.policy(), &starting::offers(engine.policy()), chosen).apply(engine).unwrap()
}

fn with_writes(engine: &Engine, sentences: &[&str]) -> Engine {
    let choose =
        |sentence: &&str| Chosen { id: offer(engine, sentence).id, writes: true, roles: vec!["editor".into()] };
    apply(engine, &Vec::from_iter(sentences.iter().map(choose)))
}

/// Without a record it is a `create`.
fn may_write(engine: &Engine, user: &str, module: &str, record: Option<&str>, changes: Value) -> bool {
    let action = if record.is_some() { "update" } else { "create" };
    let question = json!({"user": user, "action": action, "type": module, "record": record, "changes": changes});
    engine.check(&Request::of(&serde_json::from_value(question).unwrap())).unwrap().allow
}

fn sees(engine: &Engine, user: &str, module: &str) -> usize {
    engine.select(&Request::new("read", module).user(user)).unwrap().count()
}

#[test]
fn each_offer_shows_what_its_preview_says() {
    let closed = engine(AGENCY);
    let preview = |engine: &Engine, sentence| starting::preview(engine, &offer(engine, sentence), &setting()).unwrap();
    assert_eq!(preview(&closed, OWN), "Of 3 rows, Ana sees 2 and Cy 1. The others see none.");
    assert_eq!(preview(&closed, TASKS), "Nobody sees any until a rule opens project.");
    let open = apply(&closed, &[Chosen { id: offer(&closed, OWN).id, ..Chosen::default() }]);
    assert_eq!(["1", "2", "3"].map(|user| sees(&open, user, "project")), [2, 0, 1]);
    assert_eq!(preview(&open, TASKS), "Of 2 rows, Ana sees 1 and Cy 1. The others see none.");
    assert_eq!(sees(&open, "1", "task"), 0);
    assert!(offer(&open, OWN).is_applied && !may_write(&open, "1", "project", Some("1"), json!({"name": "x"})));
}

#[test]
fn nothing_is_offered_that_gives_away_credentials_or_standing() {
    let closed = engine(AGENCY);
    let offers = starting::offers(closed.policy());
    assert!(offers.iter().all(|own| own.module != "service"));
    assert!(
        offers.iter().all(|own| own.writing.is_none() || !["person", "team_members", "teams"].contains(&&*own.module))
    );
    assert_eq!(offer(&closed, MEMBERS).caveats, ["Every row of team_members counts, whatever its Revoked at."]);

    let open = with_writes(&closed, &["People see their own person row", MEMBERS]);
    let field = |name| open.allows(&Request::new("read", "person").user("1").record("1").field(name));
    assert!(field("name") && !field("password_hash"));
    // Cy invited Ana to North, and is no member of it.
    assert_eq!(sees(&open, "3", "project"), 1);
}

#[test]
fn people_without_a_tenant_do_not_share_the_rows_without_one() {
    let open = with_writes(&engine(AGENCY), &["People see the desk rows of the office in their own Office id"]);
    assert_eq!(["1", "2"].map(|user| sees(&open, user, "desk")), [1, 0]);
    assert!(!may_write(&open, "2", "desk", None, json!({"name": "x"})));
}

#[test]
fn writes_stay_within_the_writers_reach() {
    let members = with_writes(&engine(AGENCY), &[MEMBERS, TASKS]);
    assert!(may_write(&members, "1", "project", Some("1"), json!({"name": "x", "owner_id": 2})));
    assert!(!may_write(&members, "2", "project", Some("1"), json!({"name": "x"})), "a viewer");
    assert!(!may_write(&members, "1", "project", Some("1"), json!({"team_id": 2})));
    assert!(may_write(&members, "1", "task", None, json!({"project_id": 1})));
    assert!(may_write(&members, "1", "task", Some("1"), json!({"project_id": 3})));
    assert!(!may_write(&members, "1", "task", Some("1"), json!({"project_id": 2})));
    assert!(!may_write(&members, "1", "task", None, json!({"project_id": 2})));
    assert!(!may_write(&members, "2", "task", None, json!({"project_id": 1})), "a viewer");

    // Owning a row is no way into another tenant, whether that rule comes first or later.
    for owners in [with_writes(&engine(AGENCY), &[OWN]), with_writes(&members, &[OWN])] {
        assert!(may_write(&owners, "1", "project", None, json!({"owner_id": 1, "team_id": 1})));
        assert!(!may_write(&owners, "1", "project", None, json!({"owner_id": 1, "team_id": 2})));
        assert!(!may_write(&owners, "1", "project", Some("1"), json!({"team_id": 2})));
        assert!(!may_write(&owners, "2", "project", None, json!({"owner_id": 1})));
    }
}

#[test]
fn no_choice_of_offers_draws_a_warning() {
    let closed = engine(AGENCY);
    let offers = starting::offers(closed.policy());
    let mut random = fastrand::Rng::with_seed(16);
    for round in 0..60 {
        let mut open = apply(&closed, &[]);
        // In two steps, since guards must take in the rules that were there before.
        for _ in 0..2 {
            let choose = |offer: &Offer| {
                let roles = ["editor", "viewer"][..random.usize(..3)].iter().map(|own| own.to_string()).collect();
                let chosen = Chosen { id: offer.id.clone(), writes: round == 0 || random.bool(), roles };
                (round == 0 || random.u8(..3) == 0).then_some(chosen)
            };
            open = apply(&open, &Vec::from_iter(offers.iter().filter_map(choose)));
        }
        let warnings: Vec<_> =
            lint(&open).into_iter().filter(|own| own.severity != Severity::Note).map(|own| own.message).collect();
        assert!(warnings.is_empty(), "{warnings:#?} in {}", json!(open.policy().modules));
    }
}
