use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Place;
use crate::model::{BasicAction, Condition, Map, Module, Policy, Principal, Scheme, Term, is_default};
use crate::references::Walker;
use crate::validate::Report;

/// Actions by principal. `ACTION:own` holds only on the records that the person created.
pub type Permissions = IndexMap<Principal, Vec<String>>;

/// Rule lists and permissions. A grant in either is enough.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Rules {
    /// Roles that pass every rule of this scheme, field rules too.
    #[serde(skip_serializing_if = "is_default")]
    pub administrators: Vec<String>,
    /// Rules by action. Any one suffices.
    #[serde(skip_serializing_if = "is_default")]
    pub grants: Map<Vec<Rule>>,
    /// Actions by principal. `ACTION:own` holds only on the records that the person created.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Map<Vec<String>>))]
    pub permissions: Permissions,
    #[serde(skip_serializing_if = "is_default")]
    pub fields: Map<FieldRules>,
}

/// One way to be allowed. All of its parts must hold.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct Rule {
    /// Any one of these. The default is everyone signed in.
    #[serde(skip_serializing_if = "is_default")]
    pub who: Option<Vec<Principal>>,
    #[serde(skip_serializing_if = "is_default")]
    pub same_value: Option<SameValue>,
    #[serde(skip_serializing_if = "is_default")]
    pub term: Option<TermRule>,
    #[serde(skip_serializing_if = "is_default")]
    pub when: Option<Condition>,
}

/// Compares a path into the user with a path into the record.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct SameValue {
    pub user: String,
    pub record: String,
    #[serde(rename = "match", default, skip_serializing_if = "is_default")]
    pub matching: Match,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Match {
    /// They share a value.
    #[default]
    Any,
    /// They hold the same values, and at least one.
    All,
}

/// Compares the user's terms with the record itself or, with `field`, with the terms that it points at.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields)]
pub struct TermRule {
    pub user: String,
    #[serde(default, skip_serializing_if = "is_default")]
    pub field: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub scope: Scope,
}

/// How far each of the user's terms reaches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    #[default]
    Term,
    /// The term and all below it.
    Descendants,
    /// The term, all below it and all above it.
    Lineage,
    /// Everything under the same root.
    Tree,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(deny_unknown_fields, default)]
pub struct FieldRules {
    #[serde(skip_serializing_if = "is_default")]
    pub mode: Option<FieldMode>,
    /// Read in the mode `custom`.
    #[serde(skip_serializing_if = "is_default")]
    #[cfg_attr(feature = "specta", specta(type = Map<Vec<String>>))]
    pub permissions: Permissions,
    /// Read in the mode `rules`.
    #[serde(skip_serializing_if = "is_default")]
    pub grants: Map<Vec<Rule>>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[cfg_attr(feature = "specta", derive(specta::Type))]
#[serde(rename_all = "snake_case")]
pub enum FieldMode {
    /// The field follows its record.
    #[default]
    Inherit,
    /// Only the record's creator has it.
    Hidden,
    /// Its `permissions` decide, and `delete` follows `update`.
    Custom,
    /// Its `grants` decide.
    Rules,
}

impl Rules {
    /// Every action that a rule list or a permission names.
    pub(crate) fn actions(&self) -> impl Iterator<Item = &str> {
        let permitted = self.permissions.values().flatten().map(|action| action.strip_suffix(":own").unwrap_or(action));
        self.grants.keys().map(String::as_str).chain(permitted)
    }

    pub(crate) fn visit(&mut self, w: &mut Walker<'_, '_>) {
        w.each("administrators", &mut self.administrators, Walker::role);
        visit_both(w, &mut self.grants, &mut self.permissions);
        w.at("fields", |w| {
            w.entries(&mut self.fields, |w, name, field| {
                w.field(name);
                visit_both(w, &mut field.grants, &mut field.permissions);
            });
        });
    }

    pub(crate) fn validate(&self, module: &Module, policy: &Policy, here: &Place, report: &mut Report) {
        for action in self.actions().filter(|action| !Scheme::Rules.knows(action)) {
            report.warn("unknown-action", here.clone(), format!("rule lists have no say on the action `{action}`"));
        }
        let mut lists = vec![(&self.grants, here.join("grants"))];
        for (name, field) in &self.fields {
            let here = here.join("fields").join(name);
            if field.mode.is_none() && !(field.grants.is_empty() && field.permissions.is_empty()) {
                report.error(
                    "field-mode",
                    here.clone(),
                    format!("`{name}` has rules but no `mode`; write custom or rules"),
                );
            }
            let permitted =
                field.permissions.values().flatten().map(|action| action.strip_suffix(":own").unwrap_or(action));
            for action in field.grants.keys().map(String::as_str).chain(permitted) {
                if BasicAction::from_name(action).is_none() {
                    report.stray_action(action, BasicAction::ALL.map(BasicAction::name), here.clone());
                }
            }
            lists.push((&field.grants, here.join("grants")));
        }
        for (grants, here) in lists {
            for (action, rules) in grants {
                for (position, problem) in
                    rules.iter().enumerate().filter_map(|(at, rule)| Some((at, rule.problem(module, policy)?)))
                {
                    report.error("rule", here.join(action).join(position), problem);
                }
            }
        }
    }
}

impl Rule {
    fn problem(&self, module: &Module, policy: &Policy) -> Option<String> {
        let user_paths = self.same_value.iter().map(|same| &same.user).chain(self.term.iter().map(|term| &term.user));
        for path in user_paths.chain(self.same_value.iter().map(|same| &same.record)) {
            if !matches!(Term::parse_left(path), Ok(Term::Record(_))) || path.starts_with('$') {
                return Some(format!("`{path}` is no path; write one like department, without a dollar sign"));
            }
        }
        match &self.term.as_ref()?.field {
            None if module.parent.is_none() => {
                Some("a term rule needs `field`, unless its module is a vocabulary".into())
            }
            None => None,
            Some(name) => {
                let target = module.fields.get(name)?.to.as_ref().and_then(|to| policy.modules.get(to));
                let is_vocabulary = target.is_some_and(|target| target.parent.is_some());
                (!is_vocabulary).then(|| format!("`{name}` must be a ref to a vocabulary, a module with `parent`"))
            }
        }
    }
}

fn visit_both(w: &mut Walker<'_, '_>, grants: &mut Map<Vec<Rule>>, permissions: &mut Permissions) {
    w.at("grants", |w| {
        for (action, rules) in grants {
            w.each(action, rules, |w, rule| {
                w.each("who", rule.who.as_deref_mut().unwrap_or_default(), Walker::principal);
                w.whole(|w| {
                    w.optional("same_value", &mut rule.same_value, |w, same| w.path(&mut same.record));
                    w.optional("term", &mut rule.term, |w, term| w.optional("field", &mut term.field, Walker::field));
                });
                w.optional("when", &mut rule.when, Walker::condition);
            });
        }
    });
    w.at("permissions", |w| w.entries(permissions, |w, principal, _| w.principal(principal)));
}
