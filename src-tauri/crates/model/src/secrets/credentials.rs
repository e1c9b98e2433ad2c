//! Tells passwords, hashes, tokens and keys from other values, by their names and by their looks.
//!
//! ```
//! use sightline_model::credentials::{Suspicion, by_name};
//!
//! assert_eq!(by_name("Initial password (temp)").of_text("hunter2"), Suspicion::Certain);
//! assert_eq!(by_name("Password never expires").of_text("True"), Suspicion::None);
//! assert_eq!(by_name("notes").of_text("{SSHA}bWFkZS11cC1oYXNoLW9ubHk="), Suspicion::Certain);
//! ```

use std::cell::RefCell;

use foldhash::HashMap;
use serde_json::Value;

/// How sure it is that a value is a credential.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Suspicion {
    #[default]
    None,
    /// Ordinary data goes by such a name too: a `token`, a `pin`, a nurse's `credentials`.
    Likely,
    Certain,
}

/// What a name says of the values under it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Naming {
    suspicion: Suspicion,
    /// It tells of a credential, as `Password last set` does, so a date or a number under it is none.
    is_about: bool,
}

/// These name a credential wherever they stand in a name.
const PARTS: &str = "password passwd passphrase passcode passhash pwd pswd passwort kennwort motdepasse contraseña \
    contrasena palavrapasse wachtwoord lösenord losenord salasana adgangskode passord hasło haslo jelszó пароль 密码 \
    密碼 パスワード 비밀번호 bcrypt apikey privatekey secretkey accesskey recoverykey recoverycode backupcode \
    scratchcode otpseed otpkey mfaseed mfakey faseed nthash ntlmhash lmhash secretdata credentialdata \
    securityanswer secretanswer recoveryanswer securitystamp supplementalcredentials krbprincipalkey userpkcs \
    authkey sessionkey activationkey resetkey resetcode";
/// These do so as a word of their own.
const WORDS: &str = "pw totp hotp senha mdp heslo şifre";
/// These do so as the last word, and for certain after one of [`QUALIFIERS`].
const ENDINGS: &str = "token tokens secret secrets authorization credential credentials pin otp";
const QUALIFIERS: &str = "api access refresh auth bearer session client app reset login user id oauth remember mfa fa \
    otp shared signing webhook security verification confirmation recovery initial temp temporary";
/// What may follow a credential's name and leave it one.
const TRAILERS: &str = "hash hashed value code key seed encrypted enc plain clear text temp required optional digest";
/// As the last word, these name a setting.
const SETTINGS: &str = "policy policies type function algorithm status state method provider strength format";
const ABOUT: &str = "set count time timestamp age days date changed change last length updated modified created \
    expires expired expiry expiration never enabled attempt attempts at on reset";

/// The words of a name in lower case: `ms-Mcs-AdmPwd` has ms, mcs, adm and pwd. Digits only part words.
pub fn words(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut words = vec![String::new()];
    for (at, letter) in letters.iter().enumerate() {
        let follows = |test: fn(char) -> bool| at.checked_sub(1).is_some_and(|before| test(letters[before]));
        let ends_capitals = follows(char::is_uppercase) && letters.get(at + 1).is_some_and(|next| next.is_lowercase());
        if !letter.is_alphabetic() || letter.is_uppercase() && (follows(char::is_lowercase) || ends_capitals) {
            words.push(String::new());
        }
        if let Some(word) = words.last_mut().filter(|_| letter.is_alphabetic()) {
            word.extend(letter.to_lowercase());
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

pub fn by_name(name: &str) -> Naming {
    // The same few keys come again in every person and record.
    thread_local!(static SEEN: RefCell<HashMap<String, Naming>> = RefCell::default());
    SEEN.with_borrow_mut(|seen| {
        seen.get(name).copied().unwrap_or_else(|| {
            let naming = read_name(name);
            if seen.len() >= 4_096 {
                seen.clear();
            }
            seen.extend((name.len() <= 100).then(|| (name.into(), naming)));
            naming
        })
    })
}

fn read_name(name: &str) -> Naming {
    let is = |list: &str, word: &str| list.split(' ').any(|own| own == word);
    // A remark in brackets cannot clear a name: `Password (expires in a day)`.
    let mut main = words(name.split(['(', '[']).find(|part| !part.trim().is_empty()).unwrap_or_default());
    let (all, is_about) = (words(name), main.iter().any(|word| is(ABOUT, word)));
    if main.last().is_some_and(|last| is(SETTINGS, last)) {
        return Naming::default();
    }
    while main.len() > 1 && main.last().is_some_and(|last| is(TRAILERS, last)) {
        main.pop();
    }
    let (joined, stem) = (all.concat(), main.concat());
    // `Shipping` ends in no PIN, but `authtoken` is a token.
    let ends_in = |ending: &&str| main.last().is_some_and(|last| last == ending) || ending.len() > 3;
    let before = ENDINGS.split(' ').filter(ends_in).find_map(|ending| stem.strip_suffix(ending));
    let is_named = PARTS.split(' ').any(|part| joined.contains(part)) || all.iter().any(|word| is(WORDS, word));
    let suspicion = match before {
        _ if is_named => Suspicion::Certain,
        Some(_) if stem.ends_with("authorization") => Suspicion::Likely,
        Some(before) if QUALIFIERS.split(' ').any(|word| before.ends_with(word)) => Suspicion::Certain,
        // In India a PIN code is a postcode.
        Some(_) if joined == "pincode" => Suspicion::None,
        Some(_) => Suspicion::Likely,
        None if stem.strip_suffix("pass").is_some_and(|before| is(QUALIFIERS, before)) => Suspicion::Certain,
        None if is("hash pass salt clave", &stem) => Suspicion::Likely,
        None => Suspicion::None,
    };
    Naming { suspicion, is_about }
}

impl Naming {
    /// Whether the name alone, with no value to go by, says that it holds a credential.
    pub fn is_credential(self) -> bool {
        self.suspicion > Suspicion::None && !self.is_about
    }

    /// Whether a value under this name could be a credential because of the name.
    pub fn is_suspect(self) -> bool {
        self.suspicion > Suspicion::None
    }

    pub fn of_text(self, text: &str) -> Suspicion {
        let is_harmless = || {
            const FLAGS: &str = "true false yes no y n 0 1 wahr falsch ja nein oui non never none null n/a -";
            let is_time = || {
                const PARTS: &str = "t z e am pm utc gmt date day days jan feb mar apr may jun jul aug sep oct nov dec";
                let is_part = |word: &String| PARTS.split(' ').any(|part| part == word);
                words(text).iter().all(is_part)
            };
            text.is_empty()
                || FLAGS.split(' ').any(|flag| text.eq_ignore_ascii_case(flag))
                || self.is_about && is_time()
        };
        let named = if self.is_suspect() && !is_harmless() { self.suspicion } else { Suspicion::None };
        named.max(by_looks(text))
    }

    /// Of the value as a whole. [`remove_within`] finds the credentials inside a list or an object.
    pub fn of_value(self, value: &Value) -> Suspicion {
        match value {
            Value::String(text) => self.of_text(text),
            Value::Number(number) if self.is_suspect() => self.of_text(&number.to_string()),
            Value::Array(items) => items.iter().map(|item| self.of_value(item)).max().unwrap_or_default(),
            Value::Object(keys) if !keys.is_empty() && !self.is_about => self.suspicion,
            _ => Suspicion::None,
        }
    }
}

/// Whether text is a hash, a key or a token by its own form, or gives a password away.
pub fn by_looks(text: &str) -> Suspicion {
    const HASHES: &str = "$2a$ $2b$ $2x$ $2y$ $1$ $5$ $6$ $7$ $y$ $P$ $H$ $S$ $apr1$ $argon2 $scrypt$ $pbkdf2 $NT$ \
        pbkdf2_sha pbkdf2:sha scrypt: argon2$ bcrypt$ bcrypt_sha256$ sha1$";
    const SCHEMES: &str = "{ssha {sha {smd5} {md5} {crypt} {pbkdf2 {argon2 {bcrypt} {scrypt} {noop} {cleartext}";
    const TOKENS: &str = "ghp_ gho_ github_pat_ glpat- xoxb- xoxp- sk_live_ AQAAAAEAACcQ AQAAAAIAAYag";
    // Nearly all text is settled here.
    if text.len() < 8 || !text.bytes().any(|byte| matches!(byte, b'$' | b'{' | b':' | b'=' | b'_' | b'-' | b'.' | b'Q'))
    {
        return Suspicion::None;
    }
    if !text.bytes().any(|byte| byte.is_ascii_alphabetic() && !matches!(byte, b'T' | b'Z')) {
        return Suspicion::None;
    }
    let starts = |word: &str, start: &str| word.get(..start.len()).is_some_and(|own| own.eq_ignore_ascii_case(start));
    let is_one = |word: &str| match word.as_bytes().first() {
        Some(b'{') => {
            SCHEMES.split(' ').any(|s| starts(word, s)) && word.find('}').is_some_and(|at| at + 1 < word.len())
        }
        _ if word.len() < 16 => false,
        Some(b'e') => word.starts_with("eyJ") && word.matches('.').count() == 2,
        _ if word.contains('$') || word.starts_with(['p', 's']) && word.contains(':') => {
            HASHES.split(' ').any(|start| word.starts_with(start))
        }
        Some(b'g' | b'x' | b's' | b'A') => {
            !word.contains('@') && TOKENS.split(' ').any(|start| word.starts_with(start))
        }
        _ => word.starts_with("otpauth://"),
    };
    if text.split([' ', '"', ';', '\n']).any(is_one) || text.starts_with("-----") && text.contains("PRIVATE KEY-----") {
        return Suspicion::Certain;
    }
    // `Temp password: hunter2` in a remark, or `ldap://admin:hunter2@host`.
    let gives_away = |(at, _): (usize, &str)| {
        let (before, after) = (text[..at].trim_end_matches(['"', '\\', ' ']).as_bytes(), &text[at + 1..]);
        let ends = |word: &str| before[before.len().saturating_sub(word.len())..].eq_ignore_ascii_case(word.as_bytes());
        let login = after.strip_prefix("//").and_then(|rest| rest.split(['/', ' ']).next()?.split_once('@'));
        ["password", "passwd", "pwd", "passwort", "kennwort"].into_iter().any(ends) && !after.trim().is_empty()
            || login.is_some_and(|(login, _)| login.contains(':'))
    };
    if text.match_indices([':', '=']).any(gives_away) { Suspicion::Likely } else { Suspicion::None }
}

/// Shows `remove` each credential inside a value, at any depth, by its dotted path, and takes out those it says to.
pub fn remove_within(value: &mut Value, path: &str, remove: &mut dyn FnMut(&str, Suspicion) -> bool) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(|item| remove_within(item, path, remove)),
        Value::Object(object) => object.retain(|key, value| {
            let path = if path.is_empty() { key.clone() } else { format!("{path}.{key}") };
            let suspicion = by_name(key).of_value(value);
            let goes = suspicion > Suspicion::None && remove(&path, suspicion);
            if !goes {
                remove_within(value, &path, remove);
            }
            !goes
        }),
        _ => {}
    }
}
