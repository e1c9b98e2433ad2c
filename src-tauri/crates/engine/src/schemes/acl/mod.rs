//! A table of levels, narrowed by each record's reader and author lists and by sections of its form.

mod list;

use sightline_model::{Acl, AclLevel, Label, ModuleAcl, Operator, Principal, Term, place};

use self::list::Listed;
use super::toolkit::lowering::Lowering;
use super::toolkit::narrator::Narrator;
use crate::inputs::people::Who;
use crate::inputs::resolved::ResolvedRequest;
use crate::logic::predicate::node::Predicate;
use crate::logic::residual::Path;
use crate::logic::words::sentence::{Sentence, link, say, series};

pub(crate) fn entry_for<'a>(acl: &'a Acl, resolved: &ResolvedRequest<'_>) -> Option<(&'a Principal, AclLevel)> {
    let matching =
        acl.entries.iter().filter(|(principal, _)| resolved.person.is(&Who::new(principal, resolved.policy())));
    matching.map(|(principal, level)| (principal, *level)).rev().max_by_key(|(_, level)| *level)
}

pub(crate) fn lower(keys: &ModuleAcl, cx: &Lowering<'_>) -> Predicate {
    let needs = |level: AclLevel| {
        cx.tell(at_least(keys, cx, level), |n, held| {
            let verdict = if held { "That is enough to " } else { "It takes the level " };
            let rest = if held { String::new() } else { format!("{} to ", level.name()) };
            [say![verdict, rest, n.doing(cx.action, None), "."]]
        })
    };
    let on_record = match cx.action {
        "read" => Predicate::all([needs(AclLevel::Reader), passes_readers(keys, cx)]),
        "create" => needs(AclLevel::Author),
        "update" | "delete" => {
            let signed_in = (cx.action == "delete")
                .then(|| cx.tell_denial(cx.is(&Principal::Authenticated), |_| say!["A visitor can never delete."]));
            Predicate::all([may_edit(keys, cx), passes_readers(keys, cx)].into_iter().chain(signed_in))
        }
        "design" => needs(AclLevel::Designer),
        _ => needs(AclLevel::Manager),
    };
    let whole = Predicate::all([on_record].into_iter().chain(sections(keys, cx)));
    cx.tell(whole, |n, _| level_sentences(keys, cx, n))
}

fn at_least(keys: &ModuleAcl, cx: &Lowering<'_>, level: AclLevel) -> Predicate {
    let entries = cx.policy().acls.get(&keys.list).into_iter().flat_map(|acl| &acl.entries);
    Predicate::any(entries.filter(|(_, given)| **given >= level).map(|(principal, _)| cx.is(principal)))
}

fn passes_readers(keys: &ModuleAcl, cx: &Lowering<'_>) -> Predicate {
    let Some(field) = &keys.readers else { return Predicate::TRUE };
    let here = || cx.place().join("acl").join("readers");
    let listed = cx.tell(listed(field), |n, held| list_sentences(n, field, link("reader list", here()), held));
    let manager = cx.given(at_least(keys, cx, AclLevel::Manager), Predicate::TRUE, |_| {
        [say!["A manager skips the ", link("reader list", here()), "."]]
    });
    Predicate::any([is_empty(cx, field), listed, manager])
}

fn may_edit(keys: &ModuleAcl, cx: &Lowering<'_>) -> Predicate {
    let here = |key: &str| cx.place().join("acl").join(key);
    let always = keys.always_authors.iter().map(|principal| {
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
    let no_list = keys.authors.as_ref().map_or(Predicate::TRUE, |field| is_empty(cx, field));
    let creator = cx.tell(cx.conditions().is_creator(), |n, held| {
        let is = if held { " created it." } else { " did not create it." };
        [say!["With no ", link("author list", here("authors")), ", a record's author is its creator. ", n.who(), is]]
    });
    let by_list = keys.authors.as_ref().map(|field| {
        let listed =
            cx.tell(listed(field), |n, held| list_sentences(n, field, link("author list", here("authors")), held));
        cx.given(is_empty(cx, field).not(), listed, |_| [])
    });
    let is_author = Predicate::any(always.chain(by_list).chain([cx.given(no_list, creator, |_| [])]));
    let as_editor = cx.given(at_least(keys, cx, AclLevel::Editor), Predicate::TRUE, |_| {
        [say!["That is enough to ", cx.action, " any record that they can read."]]
    });
    let as_author = cx.given(at_least(keys, cx, AclLevel::Author), is_author, |_| {
        [say!["An author may ", cx.action, " only the records of which they are an author."]]
    });
    cx.otherwise(Predicate::any([as_editor, as_author]), |n| {
        [say!["It takes the level author to ", n.doing(cx.action, None), "."]]
    })
}

fn sections(keys: &ModuleAcl, cx: &Lowering<'_>) -> impl Iterator<Item = Predicate> {
    let field = cx.ruled_field().map(|(field, _)| field);
    let listing =
        keys.sections.iter().filter(move |(_, section)| section.fields.iter().any(|own| Some(own.as_str()) == field));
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

fn level_sentences(keys: &ModuleAcl, cx: &Lowering<'_>, n: &Narrator<'_>) -> Vec<Sentence> {
    let (table, title) = (place!["acls", keys.list], n.words.acl(&keys.list));
    match cx.policy().acls.get(&keys.list).and_then(|acl| entry_for(acl, n.resolved)) {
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

fn listed(field: &str) -> Predicate {
    Predicate::relation(Listed(Path::to_field(field)))
}

fn is_empty(cx: &Lowering<'_>, field: &str) -> Predicate {
    cx.conditions().compare(Term::Record(vec![field.into()]), Operator::IsEmpty, Vec::new())
}

fn list_sentences(n: &Narrator<'_>, field: &str, list: Sentence, held: bool) -> Vec<Sentence> {
    let Some(row) = n.row else { return vec![say!["Not every record's ", list, " names ", n.who(), "."]] };
    let mut entries = Vec::new();
    row.any(&[field.into()], None, &mut |entry| {
        entries.extend(entry.as_id(|entry| Some(n.resolved.policy().listed_principal(entry))));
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
