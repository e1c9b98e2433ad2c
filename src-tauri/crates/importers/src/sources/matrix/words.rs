//! The words in which administrators write actions, marks and headers.

use sightline_model::BasicAction::{self, Create, Delete, Read, Update};
use sightline_model::Letters;

use crate::toolkit::names::fold;

/// What a cell says by itself.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Mark {
    No,
    /// Yes, to whatever its row or column names.
    Tick,
    Actions(Letters),
    Unknown,
}

/// What a header says that its column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Topic {
    Role,
    Module,
    Action,
    /// A heading over several modules.
    Section,
    Remark,
}

const ACTIONS: [(&str, &[BasicAction]); 5] = [
    ("read view browse list see get readonly viewonly lesen leer ler lire ver", &[Read]),
    ("create add insert erstellen anlegen crear criar créer", &[Create]),
    ("update edit modify change amend ändern bearbeiten editar modifier", &[Update]),
    ("write schreiben", &[Create, Update]),
    ("delete remove destroy löschen eliminar excluir supprimer", &[Delete]),
];

/// Actions that a role matrix has no letter for.
const OTHER_ACTIONS: &str = "approve archive assign cancel close configure copy download execute export import invite \
                             print publish reject reset restore run search send share sign submit transfer upload";
/// Actions that stand for some of the four, but not the same ones everywhere.
const VAGUE_ACTIONS: &str = "manage maintain administer";
/// Words that limit an action to some records.
const LIMITS: &str = "own owned my their assigned only if unless except limited partial restricted conditional self";
/// Words that do so in a mark or a permission's name, but need not in a sentence.
const WEAK_LIMITS: &str = "other others team when to from in of for by with";

const TOPICS: [(Topic, &str); 5] = [
    (Topic::Role, "role userrole jobrole group usergroup profile persona usertype rolle rol rôle perfil"),
    (
        Topic::Module,
        "module resource object entity entitie table screen form feature function functionality page model \
         component recordtype contenttype doctype modul módulo modulo recurso",
    ),
    (
        Topic::Action,
        "action operation permission right accessright privilege access accesslevel level capability capabilitie \
         task activity aktion acción permiso berechtigung",
    ),
    (Topic::Section, "category section area domain"),
    (Topic::Remark, "no nr sno id description note comment remark detail total"),
];

pub(super) fn is_among(word: &str, list: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// In lower case, split at everything but letters and digits.
pub(super) fn words(text: &str) -> Vec<String> {
    text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

pub(super) fn mark(text: &str) -> Mark {
    // An emoji may come with a selector that only says how to draw it.
    let plain = text.replace('\u{fe0f}', "").to_lowercase();
    let is_dashes = plain.chars().all(|c| "-–—_ ".contains(c));
    let refusals = "no n none false deny denied hidden 0 ✗ ✘ ✕ ✖ × ❌ ☐ □ 🚫 ⛔ nein non não";
    if is_dashes || is_among(&plain, refusals) || matches!(plain.as_str(), "no access" | "not allowed") {
        Mark::No
    } else if is_among(&plain, "x yes y true 1 allow allowed granted ✓ ✔ ✅ ☑ √ ● • ja oui sí sim") {
        Mark::Tick
    } else {
        // A sign may stand before the words that say the same: `✅ CRUD`, `❌ No`.
        let signed = plain.split_once(' ').filter(|(sign, rest)| !sign.is_ascii() && rest.is_ascii());
        match signed.filter(|(sign, _)| sign.chars().count() == 1).map(|(sign, rest)| (mark(sign), mark(rest))) {
            Some((Mark::Tick, rest @ (Mark::Tick | Mark::Actions(_))) | (Mark::No, rest @ Mark::No)) => rest,
            _ => actions(text).map_or(Mark::Unknown, Mark::Actions),
        }
    }
}

/// Whether a text that is no known mark still reads like one, rather than like a name.
pub(super) fn is_doubtful_mark(text: &str) -> bool {
    text.len() < 20 && (is_limited(text) || is_among(&fold(text), "na tbd"))
}

/// The actions that the whole of a text names: `Read, Edit`, `Full`, `CRU` or `R/W`.
pub(super) fn actions(text: &str) -> Option<Letters> {
    // A star or a bracket points at a condition.
    if !text.chars().all(|c| c.is_alphabetic() || " ,/+&;|-_\n".contains(c)) {
        return None;
    }
    let folded = fold(text);
    match folded.as_str() {
        "full" | "fullcrud" | "fullaccess" | "fullcontrol" | "all" => Some(Letters::ALL),
        "ro" => Some(Letters::NONE.with(Read, true)),
        _ => in_words(text).or_else(|| in_letters(&folded)),
    }
}

/// Like [`actions`], but not as letters.
pub(super) fn in_words(text: &str) -> Option<Letters> {
    let mut found: Vec<BasicAction> = Vec::new();
    for word in words(text).iter().filter(|word| !is_among(word, "and can only access all any new record records")) {
        found.extend(ACTIONS.iter().find(|(list, _)| is_among(word, list))?.1);
    }
    // `Add new` is any creating, but `Edit new` is not any editing.
    let is_limited = words(text).iter().any(|word| word == "new") && found != [Create];
    (!found.is_empty() && !is_limited).then(|| found.into_iter().collect())
}

fn in_letters(folded: &str) -> Option<Letters> {
    let is_from = |alphabet: &&str| folded.chars().all(|c| alphabet.contains(c) && folded.matches(c).count() == 1);
    ["crudw", "biud"].into_iter().find(is_from).filter(|_| !folded.is_empty())?;
    let meanings = folded.chars().flat_map(|letter| match letter {
        'r' | 'b' => &[Read][..],
        'c' | 'i' => &[Create],
        'u' => &[Update],
        'w' => &[Create, Update],
        _ => &[Delete],
    });
    Some(meanings.copied().collect())
}

/// Whether the word is something that people do to records, whether or not a matrix can hold it.
pub(super) fn is_verb(word: &str) -> bool {
    ACTIONS.iter().any(|(list, _)| is_among(word, list)) || is_among(word, OTHER_ACTIONS) || is_vague(word)
}

pub(super) fn starts_with_verb(text: &str) -> bool {
    words(text).iter().find(|word| *word != "can").is_some_and(|word| is_verb(word))
}

pub(super) fn is_vague(word: &str) -> bool {
    is_among(word, VAGUE_ACTIONS)
}

/// Whether the text holds only under some condition: `own only`, `R*`, `Yes (1)`.
pub(super) fn is_limited(text: &str) -> bool {
    text.contains(['*', '(', '†', '¹', '²', '³'])
        || words(text).iter().any(|word| is_among(word, WEAK_LIMITS))
        || states_limit(text)
}

/// Whether a remark such as `Own records only` sets a condition.
pub(super) fn states_limit(text: &str) -> bool {
    words(text).iter().any(|word| is_among(word, LIMITS)) && actions(text).is_none()
}

pub(super) fn topic(header: &str) -> Option<Topic> {
    let folded = fold(header);
    let name = folded.strip_suffix("name").unwrap_or(&folded);
    let is_it = |list| is_among(name, list) || name.strip_suffix('s').is_some_and(|one| is_among(one, list));
    TOPICS.iter().find(|(_, list)| is_it(list)).map(|(topic, _)| *topic).or((header == "#").then_some(Topic::Remark))
}

pub(super) fn sounds_like_role(name: &str) -> bool {
    let roles = "admin administrator superadmin manager editor viewer clerk guest owner supervisor operator auditor \
                 analyst buyer accountant reader contributor moderator lead";
    words(name).last().is_some_and(|word| is_among(word, roles))
}

/// What two spellings of one name share: `Sales orders`, `sales_order` and `SalesOrder`.
pub(super) fn stem(name: &str) -> String {
    let name: String = name.chars().filter(|c| !" _-".contains(*c)).flat_map(char::to_lowercase).collect();
    let without = |ending: &str| name.strip_suffix(ending).filter(|rest| rest.len() > 2);
    match (without("ies"), without("es"), without("s")) {
        (Some(rest), ..) => format!("{rest}y"),
        (_, Some(rest), _) if ["ss", "x", "ch", "sh"].iter().any(|end| rest.ends_with(end)) => rest.into(),
        (.., Some(rest)) if !rest.ends_with('s') => rest.into(),
        _ => name.clone(),
    }
}

/// A permission's module and action: `Order: read`, `orders.read`, `read:orders` or `Edit orders`.
pub(super) fn split_permission(label: &str) -> Option<(&str, &str)> {
    let is_action = |text: &str| in_words(text).is_some() || (words(text).len() == 1 && starts_with_verb(text));
    if is_action(label) {
        return None;
    }
    let at_sign = ["|", ":", " - ", " – ", " > ", ".", " / "].into_iter().find_map(|sign| {
        let (module, action) = label.rsplit_once(sign)?;
        let is_last = starts_with_verb(action) || actions(action).is_some();
        let is_first = is_action(module) && !is_action(action);
        is_first.then_some((action, module)).or((is_last && !starts_with_verb(module)).then_some((module, action)))
    });
    let gaps = || label.match_indices([' ', '_', '-']).map(|(at, _)| (&label[..at], &label[at + 1..]));
    // In `View change requests` the action ends at the first word, and in `View and edit orders` it does not.
    let is_whole = |action: &str| {
        is_action(action)
            && (action.contains([',', '/', '&'])
                || words(action).iter().any(|word| word == "and")
                || words(action).iter().filter(|word| is_verb(word)).count() == 1)
    };
    let leading = || gaps().rfind(|(action, _)| is_whole(action)).map(|(action, module)| (module, action));
    // A `Price list` and an `Address change` are things.
    let trailing = || gaps().rfind(|(_, action)| is_action(action) && !is_among(&fold(action), "list change"));
    let (module, action) = at_sign.or_else(leading).or_else(trailing)?;
    let module = module.trim();
    let module = ["a ", "an ", "the "].iter().find_map(|article| module.strip_prefix(article)).unwrap_or(module);
    (!module.is_empty()).then_some((module, action.trim()))
}
