//! Reads LDIF files into entries, and applies their change records to those.

use std::borrow::Cow;

use foldhash::HashMap;
use indexmap::IndexMap;

use super::entry::Entry;
use super::search::Search;
use super::values::{self, Content, Line};
use crate::toolkit::people::{Listing, dn};
use crate::toolkit::secrets::SECRETS;
use crate::toolkit::{ImportError, Origin, Question, Report, Run};

/// The first and the last position of each part in which a long list came.
type Ranges = Vec<(usize, Option<usize>)>;

#[derive(Default)]
pub(super) struct Reader {
    entries: Vec<Entry>,
    /// Each entry's position, by its DN's key.
    positions: HashMap<String, usize>,
    /// By DN's key and attribute.
    ranges: IndexMap<(String, String), Ranges>,
}

/// Lines with their numbers, from one empty line to the next.
type Record<'a> = Vec<(usize, Cow<'a, str>)>;

impl Reader {
    pub(super) fn read(
        &mut self,
        text: &str,
        file: &Origin,
        listing: &mut Listing,
        run: &mut Run<'_>,
    ) -> Result<(), ImportError> {
        let mut search = Search::default();
        let mut records = records(text, &mut search);
        let last_line = text.rsplit('\n').next().unwrap_or_default();
        let is_unended = !last_line.trim().is_empty() && !last_line.starts_with('#');
        let is_cut = search.awaits_result || is_unended && records.last().is_some_and(ends_in_half_a_line);
        if is_cut {
            listing.mark_partial(file, "the file is cut short, and its last entry is left out");
            records.pop();
        } else if is_unended && records.last().is_some_and(starts_entry) {
            let choices = [("cut", "It may be cut short"), ("whole", "It is whole")];
            let text = format!("The last line of {} has no line end. Is the file whole?", file.file);
            if run.offer(Question::new("ending", text, choices).by_default(Some("cut")))?.as_deref() == Some("cut") {
                listing.mark_partial(file, "its last line has no line end, so it may be cut short");
            }
        }
        for record in &records {
            self.record(record, file, &mut run.report)?;
        }
        if search.passed_over_partitions {
            let message = "The referrals to the DNS and configuration partitions are passed over. They hold no people.";
            run.report.not_carried("referral", file, message);
        }
        if search.left_out_memberships {
            listing.omits_empty = false;
            let message = "The search did not ask for `memberOf` or `member`, so nobody's groups are taken away.";
            run.report.declared("attributes-left-out", file, message);
        }
        search.gaps().into_iter().for_each(|reason| listing.mark_partial(file, reason));
        Ok(())
    }

    pub(super) fn finish(mut self, listing: &mut Listing) -> Vec<Entry> {
        for ((key, name), mut ranges) in self.ranges {
            ranges.sort_unstable();
            let mut next = Some(0);
            for (from, to) in ranges {
                next =
                    next.and_then(
                        |next| if from <= next { to.map(|to| next.max(to.saturating_add(1))) } else { Some(next) },
                    );
            }
            if let (Some(count), Some(position)) = (next, self.positions.get(&key)) {
                let entry = &mut self.entries[*position];
                entry.is_partial = true;
                listing.mark_partial(
                    &entry.at,
                    format!("`{name};range=` gives only the first {count} values of a longer list"),
                );
            }
        }
        self.entries
    }

    fn record(&mut self, record: &Record<'_>, file: &Origin, report: &mut Report) -> Result<(), ImportError> {
        let (mut entry, mut change, mut steps) = (None::<Entry>, String::new(), Vec::new());
        for (number, text) in record.iter().filter(|(_, text)| text.trim_end() != "-") {
            let fail = |error: &str| file.error(format!("line {number}: {error}"));
            let Line { name, range, value } = values::line(text).map_err(fail)?;
            let is = |key: &str| name.eq_ignore_ascii_case(key);
            match (&mut entry, value) {
                (None, Content::Text(value)) if is("dn") => entry = Some(Entry::new(&value, file)),
                (None, _) if is("dn") => return Err(fail("this DN is not text")),
                (None, _) if ["version", "search", "control", "text", "matchedDN"].into_iter().any(is) => {}
                (None, _) => return Err(fail("an entry must start with `dn:`, and have no empty line in it")),
                (Some(_), _) if is("dn") => return Err(fail("an empty line must come before each entry")),
                (Some(_), Content::Text(value)) if is("changetype") => {
                    change = value.to_lowercase().replace("ntdsschema", "")
                }
                (Some(entry), Content::Text(value)) => {
                    if let Some(range) = range {
                        let ranges = self.ranges.entry((entry.dn.key.clone(), name.into())).or_default();
                        ranges.extend((ranges.last() != Some(&range)).then_some(range));
                    }
                    steps.extend((!value.is_empty()).then_some((name, value)));
                }
                (Some(_), Content::NotText) => {
                    report.not_carried("not-text", &file.join(name), "Binary values and links to files are left out.");
                }
                (Some(entry), Content::Secret { is_locked }) => {
                    entry.is_shut |= is_locked;
                    report.not_carried("secret", &file.join(name), SECRETS);
                }
            }
        }
        let Some(entry) = entry else { return Ok(()) };
        match (change.as_str(), self.positions.get(&entry.dn.key).copied()) {
            ("" | "add", earlier) => self.add(entry, steps, earlier),
            ("delete", Some(position)) => self.entries[position].add("isDeleted", "TRUE".into()),
            ("modify", Some(position)) => {
                self.entries[position].is_shut |= entry.is_shut;
                modify(&mut self.entries[position], steps);
            }
            ("modrdn" | "moddn", Some(position)) => self.rename(position, &steps),
            _ if entry.dn.key.is_empty()
                || entry.dn.key.contains("cn=config")
                || entry.dn.key.contains("cn=schema") =>
            {
                report.not_carried("other-entry", &entry.at, "Changes to the server's own settings are left out.");
            }
            _ => {
                let message = format!(
                    "this is a change ({change}) to an entry that the files do not hold; export the entries themselves"
                );
                return Err(entry.at.error(message));
            }
        }
        Ok(())
    }

    /// An entry may come twice, from searches that overlap or with a further part of a list.
    fn add(&mut self, mut entry: Entry, steps: Vec<(&str, String)>, earlier: Option<usize>) {
        match earlier.map(|position| &mut self.entries[position]) {
            Some(earlier) if earlier.first(&["isdeleted"]).is_none() => {
                earlier.is_shut |= entry.is_shut;
                for (name, value) in steps {
                    if !earlier.all(&name.to_ascii_lowercase()).contains(&value) {
                        earlier.add(name, value);
                    }
                }
            }
            _ => {
                steps.into_iter().for_each(|(name, value)| entry.add(name, value));
                self.positions.insert(entry.dn.key.clone(), self.entries.len());
                self.entries.push(entry);
            }
        }
    }

    fn rename(&mut self, position: usize, steps: &[(&str, String)]) {
        let step =
            |key: &str| steps.iter().find(|(name, _)| name.eq_ignore_ascii_case(key)).map(|(_, value)| value.as_str());
        let (entry, Some(first)) = (&mut self.entries[position], step("newrdn")) else { return };
        let old = entry.dn.key.clone();
        let above =
            old.match_indices(',').find(|(at, _)| !old[..*at].ends_with('\\')).map_or("", |(at, _)| &old[at + 1..]);
        let new = format!("{first},{}", step("newsuperior").unwrap_or(above));
        let link = dn::link(&new);
        if let (Some((name, _)), Some(value)) = (first.split_once('='), &link.name) {
            entry.attributes.insert(name.trim().to_ascii_lowercase(), (name.trim().into(), vec![value.clone()]));
        }
        self.positions.remove(&old);
        self.positions.insert(link.key.clone(), position);
        entry.dn = link;
        let lists = self.entries.iter_mut().flat_map(|entry| &mut entry.attributes);
        let lists = lists.filter(|(key, _)| ["member", "uniquemember", "memberof", "nsroledn"].contains(&key.as_str()));
        lists
            .flat_map(|(_, (_, values))| values)
            .filter(|name| dn::link(name).key == old)
            .for_each(|name| name.clone_from(&new));
    }
}

fn modify(entry: &mut Entry, steps: Vec<(&str, String)>) {
    let (mut steps, mut is_deleting) = (steps.into_iter().peekable(), false);
    while let Some((name, value)) = steps.next() {
        let key = name.to_ascii_lowercase();
        if let "add" | "replace" | "delete" = key.as_str() {
            is_deleting = key == "delete";
            let target = value.split(';').next().unwrap_or_default().to_ascii_lowercase();
            let has_values = steps.peek().is_some_and(|(next, _)| next.eq_ignore_ascii_case(&target));
            if key == "replace" || is_deleting && !has_values {
                entry.attributes.shift_remove(&target);
            }
        } else if !is_deleting {
            entry.add(name, value);
        } else if let Some((_, values)) = entry.attributes.get_mut(&key) {
            let gone = dn::link(&value).key;
            values.retain(|own| dn::link(own).key != gone);
        }
    }
    entry.attributes.retain(|_, (_, values)| !values.is_empty());
}

/// Joins folded lines, and hands `search` what is not part of an entry.
fn records<'a>(text: &'a str, search: &mut Search) -> Vec<Record<'a>> {
    let (mut records, mut lines) = (vec![Record::new()], text.split('\n').zip(1..).peekable());
    while let Some((line, number)) = lines.next() {
        if line.trim().is_empty() {
            records.push(Record::new());
            continue;
        }
        let mut line = Cow::Borrowed(line);
        while let Some((more, _)) = lines.next_if(|(next, _)| next.starts_with(' ') && !next.trim().is_empty()) {
            line.to_mut().push_str(&more[1..]);
        }
        let Some(record) = records.last_mut() else { continue };
        let may_be_remark = line.starts_with('#') || !starts_entry(record) || !line.contains(':');
        let is_remark = may_be_remark && search.read(&line);
        if !is_remark && !line.starts_with('#') {
            record.push((number, line));
        }
    }
    records.retain(|record| !record.is_empty());
    records
}

/// Whether it has a DN, which only `version` may come before.
fn starts_entry(record: &Record<'_>) -> bool {
    record.iter().take(2).any(|(_, line)| line.get(..3).is_some_and(|start| start.eq_ignore_ascii_case("dn:")))
}

/// Whether the last line is no line at all, or holds a DN that stops before the end that the entry's own has.
fn ends_in_half_a_line(record: &Record<'_>) -> bool {
    let text = |line: &str| match values::line(line) {
        Ok(Line { name, value: Content::Text(value), .. }) => Some((name.to_ascii_lowercase(), dn::link(&value).key)),
        _ => None,
    };
    let Some((_, last)) = record.last().filter(|(_, last)| last.trim() != "-") else { return false };
    let own = record.iter().take(2).filter_map(|(_, line)| text(line)).find(|(name, _)| name == "dn");
    match (text(last), own) {
        (Some((name, _)), _) if name == "dn" => true,
        (Some((name, key)), Some((_, own)))
            if ["member", "uniquemember", "memberof", "nsroledn"].contains(&name.as_str()) =>
        {
            own.contains(',') && key.rsplit(',').next() != own.rsplit(',').next()
        }
        _ => values::line(last).is_err(),
    }
}
