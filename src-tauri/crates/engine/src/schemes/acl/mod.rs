//! A table of levels, narrowed by each record's reader and author lists and by sections of its form.

mod keys;
mod list;

pub use keys::{Acl, AclLevel, ModuleAcl, Section};

use crate::asking::Asking;
use crate::directory::Who;
use crate::explain::{Narrator, link, say, series};
use crate::lower::Lowering;
use crate::model::{Label, Operator, Principal, Term};
use crate::predicate::Predicate;
use crate::residual::Path;
use crate::value::Scalar;
use crate::{Engine, Request, RequestError, Sentence, place};
use list::Listed;

impl Engine {
    /// The entry that gives the request's person their level in an ACL, if any matches them.
    pub fn acl_entry(&self, request: &Request<'_>, acl: &str) -> Result<Option<(&Principal, AclLevel)>, RequestError> {
        let asking = Asking::new(self, request)?;
        Ok(self.policy().acls.get(acl).and_then(|acl| acl.entry_for(&asking)))
    }
}

impl Acl {
    fn entry_for(&self, asking: &Asking<'_>) -> Option<(&Principal, AclLevel)> {
        let matching =
            self.entries.iter().filter(|(principal, _)| asking.person.is(&Who::new(principal, asking.policy())));
        matching.map(|(principal, level)| (principal, *level)).rev().max_by_key(|(_, level)| *level)
    }
}

impl ModuleAcl {
    pub(crate) fn lower(&self, cx: &Lowering<'_>) -> Predicate {
        let needs = |level: AclLevel| {
            cx.tell(self.at_least(cx, level), |n, held| {
                let verdict = if held { "That is enough to " } else { "It takes the level " };
                let rest = if held { String::new() } else { format!("{} to ", level.name()) };
                [say![verdict, rest, n.doing(cx.action, None), "."]]
            })
        };
        let on_record = match cx.action {
            "read" => Predicate::all([needs(AclLevel::Reader), self.passes_readers(cx)]),
            "create" => needs(AclLevel::Author),
            "update" | "delete" => {
                let signed_in = (cx.action == "delete")
                    .then(|| cx.tell_denial(cx.is(&Principal::Authenticated), |_| say!["A visitor can never delete."]));
                Predicate::all([self.may_edit(cx), self.passes_readers(cx)].into_iter().chain(signed_in))
            }
            "design" => needs(AclLevel::Designer),
            _ => needs(AclLevel::Manager),
        };
        let whole = Predicate::all([on_record].into_iter().chain(self.sections(cx)));
        cx.tell(whole, |n, _| self.level_sentences(cx, n))
    }

    fn at_least(&self, cx: &Lowering<'_>, level: AclLevel) -> Predicate {
        let entries = cx.policy().acls.get(&self.list).into_iter().flat_map(|acl| &acl.entries);
        Predicate::any(entries.filter(|(_, given)| **given >= level).map(|(principal, _)| cx.is(principal)))
    }

    fn passes_readers(&self, cx: &Lowering<'_>) -> Predicate {
        let Some(field) = &self.readers else { return Predicate::TRUE };
        let here = || cx.place().join("acl").join("readers");
        let listed = cx.tell(listed(field), |n, held| list_sentences(n, field, link("reader list", here()), held));
        let manager = cx.given(self.at_least(cx, AclLevel::Manager), Predicate::TRUE, |_| {
            [say!["A manager skips the ", link("reader list", here()), "."]]
        });
        Predicate::any([is_empty(cx, field), listed, manager])
    }

    fn may_edit(&self, cx: &Lowering<'_>) -> Predicate {
        let here = |key: &str| cx.place().join("acl").join(key);
        let always = self.always_authors.iter().map(|principal| {
            cx.given(cx.is(principal), Predicate::TRUE, |n| {
                let sentence = say![
                    "The authors ",
                    link("always include", here("always_authors")),
                    " ",
                    n.words.principal(principal),
                    "."
                ];
                n.because(principal).into_iter().chain([sentence])
            })
        });
        let no_list = self.authors.as_ref().map_or(Predicate::TRUE, |field| is_empty(cx, field));
        let creator = cx.tell(cx.is_creator(), |n, held| {
            let is = if held { " created it." } else { " did not create it." };
            [say![
                "With no ",
                link("author list", here("authors")),
                ", a record's author is its creator. ",
                n.who(),
                is
            ]]
        });
        let by_list = self.authors.as_ref().map(|field| {
            let listed =
                cx.tell(listed(field), |n, held| list_sentences(n, field, link("author list", here("authors")), held));
            cx.given(is_empty(cx, field).not(), listed, |_| [])
        });
        let is_author = Predicate::any(always.chain(by_list).chain([cx.given(no_list, creator, |_| [])]));
        let as_editor = cx.given(self.at_least(cx, AclLevel::Editor), Predicate::TRUE, |_| {
            [say!["That is enough to ", cx.action, " any record that they can read."]]
        });
        let as_author = cx.given(self.at_least(cx, AclLevel::Author), is_author, |_| {
            [say!["An author may ", cx.action, " only the records of which they are an author."]]
        });
        cx.otherwise(Predicate::any([as_editor, as_author]), |n| {
            [say!["It takes the level author to ", n.doing(cx.action, None), "."]]
        })
    }

    fn sections(&self, cx: &Lowering<'_>) -> impl Iterator<Item = Predicate> {
        let field = cx.ruled_field().map(|(field, _)| field);
        let listing = self
            .sections
            .iter()
            .filter(move |(_, section)| section.fields.iter().any(|own| Some(own.as_str()) == field));
        listing.map(move |(name, section)| {
            cx.tell(cx.is_any(&section.who), |n, held| {
                let title = section.label.as_ref().and_then(Label::text).unwrap_or(name);
                let title = link(title, cx.place().join("acl").join("sections").join(name));
                let who = match section.who.as_slice() {
                    [] => "nobody".into(),
                    who => series(who.iter().map(|principal| n.words.principal(principal)), "and"),
                };
                let only = if held { "" } else { "only " };
                let sentence = say![
                    n.field(field.unwrap_or_default()),
                    " is in the section ",
                    title,
                    ", which is shown ",
                    only,
                    "to ",
                    who,
                    "."
                ];
                [sentence].into_iter().chain(section.who.iter().find_map(|principal| n.because(principal)))
            })
        })
    }

    fn level_sentences(&self, cx: &Lowering<'_>, n: &Narrator<'_>) -> Vec<Sentence> {
        let (table, title) = (place!["acls", self.list], n.words.acl(&self.list));
        match cx.policy().acls.get(&self.list).and_then(|acl| acl.entry_for(n.asking)) {
            None => vec![say!["No entry of the ACL ", link(title, table), " matches ", n.who(), "."]],
            Some((principal, level)) => {
                let gives = link(
                    format!("gives {} the level {}", n.words.principal(principal), level.name()),
                    table.join(principal),
                );
                n.because(principal).into_iter().chain([say!["The ACL ", title, " ", gives, "."]]).collect()
            }
        }
    }
}

fn listed(field: &str) -> Predicate {
    Predicate::relation(Listed(Path::to_field(field)))
}

fn is_empty(cx: &Lowering<'_>, field: &str) -> Predicate {
    cx.compare(Term::Record(vec![field.into()]), Operator::IsEmpty, Vec::new())
}

fn list_sentences(n: &Narrator<'_>, field: &str, list: Sentence, held: bool) -> Vec<Sentence> {
    let Some(row) = n.row else { return vec![say!["Not every record's ", list, " names ", n.who(), "."]] };
    let mut entries = Vec::new();
    row.any(&[field.into()], None, &mut |entry| {
        if let Scalar::Text(entry) = entry {
            entries.push(n.asking.policy().listed_principal(entry));
        }
        false
    });
    match entries.iter().find(|principal| held && n.matches(principal)) {
        Some(principal) => {
            let sentence = say!["This record's ", list, " names ", n.words.principal(principal), "."];
            [sentence].into_iter().chain(n.because(principal)).collect()
        }
        None if entries.is_empty() => vec![say!["This record's ", list, " does not name ", n.who(), "."]],
        None => {
            let named = series(entries.iter().map(|principal| n.words.principal(principal)), "and");
            vec![say!["This record's ", list, " names only ", named, "."]]
        }
    }
}
