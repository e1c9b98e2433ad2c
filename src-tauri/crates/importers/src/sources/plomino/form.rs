//! A form, as a module: its fields, its hide-when regions, and the formulas that can refuse.

use indexmap::IndexSet;
use serde_json::{Value, json};
use sightline_engine::Policy;
use sightline_engine::model::{
    BasicAction, Condition, Field, FieldMode, FieldRules, FieldType, Guard, Map, Module, ModuleAcl, Operator,
    Principal, Rule, Rules, Section, Term,
};

use super::acl::{People, own_entry_guard};
use super::{AUTHORS, CREATOR, Database, READERS, formula, setting};
use crate::toolkit::names::{excerpt, label};
use crate::toolkit::{Origin, Run};

const EVENTS: [(&str, &[&str]); 3] =
    [("onOpenDocument", &["read", "update"]), ("onDeleteDocument", &["delete"]), ("beforeCreateDocument", &["create"])];

/// A hide-when region.
struct Region<'a> {
    at: Origin,
    element: &'a Value,
    fields: IndexSet<&'a str>,
}

/// What a form's layout shows, its subforms' included.
#[derive(Default)]
struct Layout<'a> {
    fields: Map<&'a Value>,
    regions: Map<Region<'a>>,
    /// The fields that are also shown outside every region.
    shown: IndexSet<&'a str>,
    /// The forms being read, and how many have been.
    forms: Vec<&'a str>,
    read: usize,
}

pub(super) fn base(database: &str, form: &str, policy: &Policy) -> Module {
    let field =
        |name: &str, text, list| (name.to_string(), Field { label: label(Some(text), name), list, ..Field::default() });
    let (readers, authors) = (Some(READERS.into()), Some(AUTHORS.into()));
    Module {
        fields: [field(READERS, "Readers", true), field(AUTHORS, "Authors", true), field(CREATOR, "Creator", false)]
            .into(),
        creator: Some(CREATOR.into()),
        guards: policy.acls.get(database).and_then(own_entry_guard).into_iter().collect(),
        acl: Some(ModuleAcl { list: database.into(), readers, authors, ..ModuleAcl::default() }),
        source: Some(json!({"plomino": {"database": database, "form": form}})),
        ..Module::default()
    }
}

pub(super) fn convert<'a>(
    database_id: &str,
    id: &'a str,
    form: &'a Value,
    database: &'a Database,
    people: &mut People,
    at: &Origin,
    run: &mut Run<'_>,
) -> Module {
    let mut module = Module { label: label(form["title"].as_str(), id), ..base(database_id, id, &run.policy) };
    let mut layout = Layout::default();
    layout.read(id, form, &[], database, at, run);
    let own =
        layout.fields.iter().filter(|(name, _)| !matches!(name.as_str(), "id" | "" | READERS | AUTHORS | CREATOR));
    let lists =
        std::mem::replace(&mut module.fields, own.map(|(name, keys)| (name.clone(), field(name, keys))).collect());
    module.fields.extend(lists);
    for (name, keys) in layout.fields.iter().filter(|(name, _)| matches!(name.as_str(), READERS | AUTHORS)) {
        if !setting(keys, &["Formula", "formula"]).is_empty() {
            let message =
                "This list is computed by a formula, which is not run. A document made here starts without it.";
            run.report.differs("computed-list", &at.join(name), message);
        }
    }
    for (event, actions) in EVENTS {
        let (text, at) = (setting(form, &[event]), at.join(event));
        let unless = translate(text, people, &at, run);
        if unless != Some(Condition::ALWAYS) {
            let message = match unless {
                Some(_) => format!("The form's {event} formula refuses this."),
                None => format!("Closed until the form's {event} formula is reviewed: {}", excerpt(text, 2_000)),
            };
            let actions = Some(actions.iter().map(|action| action.to_string()).collect());
            module.guards.push(Guard { unless: unless.unwrap_or(Condition::NEVER), message: Some(message), actions });
            if event == EVENTS[0].0 {
                let message =
                    "Plomino runs this formula only when a page is opened. Here it also holds for lists and saving.";
                run.report.differs("open-formula", &at, message);
            }
        }
    }
    for event in
        ["beforeSaveDocument", "onSaveDocument"].into_iter().filter(|event| !setting(form, &[event]).is_empty())
    {
        let message = "This formula is not run, so whatever it does to readers and authors is not done.";
        run.report.not_carried("script", &at.join(event), message);
    }
    for (name, region) in &layout.regions {
        let is_ruled = |field: &&&str| module.fields.contains_key(**field) && !layout.shown.contains(*field);
        let fields: Vec<_> = region.fields.iter().filter(is_ruled).map(|field| field.to_string()).collect();
        if fields.is_empty() {
            continue;
        }
        let text =
            if region.element.is_null() { "(missing)" } else { setting(region.element, &["Formula", "formula"]) };
        let shown = translate(text, people, &region.at, run);
        if shown != Some(Condition::ALWAYS) {
            let message = "Plomino only hides a region from the page. Here its fields cannot be read or written.";
            run.report.differs("hide-when", &Origin::file(&at.file), message);
            let note = shown.is_none().then(|| format!("Closed until this hide-when formula is reviewed:\n{text}"));
            let section =
                Section { label: label(region.element["title"].as_str(), name), note, fields, who: Vec::new() };
            restrict(&mut module, name, section, shown.unwrap_or(Condition::NEVER));
        }
    }
    module
}

/// When the formula neither hides nor refuses. Nothing, with a note, if it tests more than roles and the creator.
fn translate(text: &str, people: &mut People, at: &Origin, run: &mut Run<'_>) -> Option<Condition> {
    let Some(mut passes) = formula::when_false(text) else {
        let message =
            format!("This formula is not run, so what it guards is closed. Review it: {}", excerpt(text, 2_000));
        run.report.not_carried("formula", at, message);
        return None;
    };
    for test in passes.comparisons_mut().into_iter().filter(|test| test.left == formula::ROLES) {
        test.right = Term::escape(&people.role(test.right.as_str().unwrap_or_default(), Some(at), run)).into();
    }
    Some(passes)
}

/// A section names who may see it. Any other test, such as that of the creator, becomes a rule on each field.
fn restrict(module: &mut Module, name: &str, mut section: Section, shown: Condition) {
    let role = |part: &Condition| match part {
        Condition::Compare(test) if test.left == formula::ROLES && test.operator == Operator::Is => {
            let Ok(Term::Literal(Value::String(role))) = Term::parse_right(&test.right) else { return None };
            Some(Principal::Role(role))
        }
        _ => None,
    };
    let who = match &shown {
        Condition::Constant(_) => Some(Vec::new()),
        Condition::Any(parts) => parts.iter().map(role).collect(),
        single => role(single).map(|role| vec![role]),
    };
    if let Some(who) = who {
        section.who = who;
        return drop(module.acl.get_or_insert_default().sections.insert(name.into(), section));
    }
    if let Some(source) = &mut module.source {
        source["plomino"]["rules"] = true.into();
    }
    let actions = ["read", "create", "update", "delete", "manage_access"].map(String::from);
    let open = || Rules { permissions: [(Principal::Everyone, actions.into())].into(), ..Rules::default() };
    let rules = module.rules.get_or_insert_with(open);
    for field in section.fields {
        let earlier = rules.fields.get(&field).and_then(|rules| rules.grants.get("read")?.first()?.when.clone());
        let when = earlier.map_or_else(|| shown.clone(), |earlier| Condition::All(vec![earlier, shown.clone()]));
        let rule = Rule { who: Some(vec![Principal::Everyone]), when: Some(when), ..Rule::default() };
        let grants = BasicAction::ALL.map(|action| (action.name().to_string(), vec![rule.clone()])).into();
        rules.fields.insert(field, FieldRules { mode: Some(FieldMode::Rules), grants, ..FieldRules::default() });
    }
}

fn field(name: &str, keys: &Value) -> Field {
    let kind = match setting(keys, &["FieldType", "field_type"]) {
        "NUMBER" => FieldType::Number,
        "DATETIME" => FieldType::Date,
        "BOOLEAN" => FieldType::Boolean,
        "DATAGRID" | "ATTACHMENT" => FieldType::Object,
        _ => FieldType::Text,
    };
    let list = matches!(setting(keys, &["widget"]), "MULTISELECT" | "CHECKBOX" | "PICKLIST") && kind == FieldType::Text;
    Field {
        label: label(keys["title"].as_str(), name),
        list: list || setting(keys, &["type"]) == "MULTI",
        ..kind.into()
    }
}

impl<'a> Layout<'a> {
    fn read(
        &mut self,
        id: &'a str,
        form: &'a Value,
        within: &[String],
        database: &'a Database,
        at: &Origin,
        run: &mut Run<'_>,
    ) {
        const MOST_SUBFORMS: usize = 1_000;
        self.forms.push(id);
        self.read += 1;
        let elements = form["elements"].as_object().into_iter().flatten();
        for (name, keys) in elements.filter(|(_, keys)| keys["type"] == "PlominoField") {
            self.fields.entry(name.clone()).or_insert(keys);
        }
        let mut open = within.to_vec();
        for (class, text) in spans(setting(form, &["FormLayout", "form_layout"])) {
            let key = |name: &str| if self.forms.len() == 1 { name.to_string() } else { format!("{id}/{name}") };
            match (class, text.split_once(':')) {
                ("Hidewhen", Some(("start", name))) => {
                    let region =
                        Region { at: at.join(name), element: &form["elements"][name], fields: IndexSet::new() };
                    open.push(key(name));
                    self.regions.entry(key(name)).or_insert(region);
                }
                ("Hidewhen", Some(("end", name))) => open.retain(|region| *region != key(name)),
                ("Field", _) if open.is_empty() => drop(self.shown.insert(text)),
                ("Field", _) => open.iter().for_each(|region| self.regions[region].fields.extend([text])),
                ("Subform", _) => match database.elements.get(text) {
                    Some((at, subform))
                        if !self.forms.contains(&text) && self.forms.len() < 20 && self.read < MOST_SUBFORMS =>
                    {
                        self.read(text, subform, &open, database, at, run);
                    }
                    _ => {
                        let message = format!(
                            "The subform {text} was not given or nests too deeply, so its fields are left out."
                        );
                        run.report.not_carried("subform", at, message);
                    }
                },
                _ => {}
            }
        }
        self.forms.pop();
    }
}

/// Each `<span class="plominoKINDClass">TEXT</span>` of a layout, as its kind and its text.
fn spans(layout: &str) -> impl Iterator<Item = (&str, &str)> {
    layout.split("<span").skip(1).filter_map(|span| {
        let (tag, rest) = span.split_once('>')?;
        let kind =
            ["Hidewhen", "Field", "Subform"].into_iter().find(|kind| tag.contains(&format!("plomino{kind}Class")))?;
        Some((kind, rest.split('<').next()?.trim()))
    })
}
