//! What people had before anything was remembered, which a source may or may not have given them.

use super::listing::Listing;
use super::memory::{Memory, Source};
use super::notes::{holding, people, samples, some_of};
use crate::toolkit::{ImportError, Question, Run};

/// Reports what the source leaves out of it, unless an answer keeps it for good or takes it away.
pub(super) fn settle(
    listing: &Listing,
    others: &Memory,
    source: &mut Source,
    run: &mut Run<'_>,
) -> Result<(), ImportError> {
    let mut doubts = Vec::new();
    for (id, account) in source.users.iter_mut().filter(|(_, account)| account.given.in_doubt) {
        let Some(user) = run.policy.users.get(id) else { continue };
        let all = || others.given_to(id).chain([&account.given]);
        let roles = user.roles.iter().filter(|role| !all().any(|given| given.has_role(role)));
        let roles: Vec<_> = roles.filter(|_| !listing.rarely_gives_roles).cloned().collect();
        let groups = user.groups.iter().filter(|group| !all().any(|given| given.has_group(group)));
        let groups: Vec<_> = groups.cloned().collect();
        let is_left =
            |key: &&String| user.attributes.contains_key(*key) && !all().any(|given| given.attributes.contains(key));
        let keys: Vec<_> = account.given.attributes_in_doubt.iter().filter(is_left).cloned().collect();
        account.given.attributes_in_doubt.clone_from(&keys);
        let held = [roles, groups, keys];
        account.given.in_doubt = held.iter().any(|names| !names.is_empty());
        doubts.extend(account.given.in_doubt.then(|| (id.clone(), held)));
    }
    if doubts.is_empty() {
        return Ok(());
    }
    let named = doubts.iter().filter_map(|(id, held)| holding(id, held.iter().flatten()));
    let named: Vec<_> = named.collect();
    let text =
        format!("The files leave out roles, groups or attributes that {} had here. What happens?", people(named.len()));
    let choices = [
        ("warn", "Keep them, with a warning"),
        ("keep", "Keep them: they were given here"),
        ("remove", "Take them away"),
    ];
    let question = Question::new("unexplained", text, choices).by_default(Some("warn")).showing(samples(&named));
    let answer = run.offer(question)?.unwrap_or_default();
    if answer == "warn" {
        let message =
            format!("These are kept, though the source may have given them and taken them away: {}.", some_of(&named));
        run.report.allows_more("not-remembered", &listing.at, message);
        return Ok(());
    }
    for (id, [roles, groups, keys]) in doubts {
        if let Some(user) = run.policy.users.get_mut(&id).filter(|_| answer == "remove") {
            user.roles.retain(|role| !roles.contains(role));
            user.groups.retain(|group| !groups.contains(group));
            user.attributes.retain(|key, _| !keys.contains(key));
        }
        source
            .users
            .entry(id)
            .and_modify(|account| (account.given.in_doubt, account.given.attributes_in_doubt) = (false, Vec::new()));
    }
    Ok(())
}
