//! The words for the state of an account or an employment. All are written as [`bare`] gives them.

use sightline_model::credentials::words;

use crate::toolkit::names::bare;

/// Okta's users can still sign in, to set a password, while theirs has expired or is being reset.
const ACTIVE: &str = "active activated enabled employed current currentlyemployed working unlocked unblocked allowed fulltime \
    parttime passwordexpired passwordreset recovery aktiv aktiviert beschaftigt actif enposte activo activa habilitado \
    ativo ativa attivo attiva actief indienst aktywny aktivni aktiivinen активен активныи работает 在职 启用 有効 在籍";
/// These say that somebody is shut out, in whatever column they stand.
const GONE: &str = "inactive disabled deactivated suspended blocked locked lockedout terminated termed deprovisioned \
    resigned retired dismissed fired laidoff deceased offboarded leaver leavers left leftcompany leftthecompany former \
    exemployee nolongeremployed notemployed notactive expired deleted banned revoked exited departed inaktiv \
    deaktiviert gesperrt ausgeschieden ausgetreten gekundigt entlassen inactif desactive suspendu bloque licencie \
    demissionnaire inactivo inactiva desactivado deshabilitado suspendido bloqueado despedido cesado inativo inativa \
    desativado desligado demitido inattivo disattivato sospeso bloccato cessato licenziato inactief geblokkeerd \
    uitdienst nieaktywny zablokowany zwolniony уволен уволена заблокирован неактивен 离职 禁用 退職 無効";
/// These say so in a column of states. Okta's last three have not been activated yet.
const OFF: &str = "archived removed closed separated ended quit terminate termination softdeleted baja debaja sorti \
    parti suspenso staged provisioned pendinguseraction";
/// These change nothing beside another word: `Terminated for cause`.
const BESIDE: &str = "voluntarily involuntarily voluntary involuntary for with without cause account user employee \
    staff by admin administrator permanently temporarily automatically is";

pub(crate) fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|own| own == word)
}

/// Whether somebody in this state may sign in.
pub(crate) fn state(text: &str) -> Option<bool> {
    let word = main_word(text);
    if is_among(ACTIVE, &word) { Some(true) } else { (is_among(GONE, &word) || is_among(OFF, &word)).then_some(false) }
}

/// Whether it may say that somebody is shut out, even in a column that is not known to hold states.
pub(crate) fn sounds_gone(text: &str) -> bool {
    text.len() <= 60 && (is_among(GONE, &main_word(text)) || words(text).iter().any(|word| word == "terminated"))
}

fn main_word(text: &str) -> String {
    // A date or a number beside the word could change its meaning: `Active until 2020`.
    let digits: String = text.chars().filter(char::is_ascii_digit).collect();
    words(text).iter().map(|word| bare(word)).filter(|word| !is_among(BESIDE, word)).collect::<String>() + &digits
}
