//! Characters that a reader cannot see, or cannot tell from a space. They come with text that is pasted in.

/// The text with each such character spelt out, as in `Clerk<no-break space U+00A0>`.
pub fn reveal(text: &str) -> String {
    let mut shown = String::with_capacity(text.len());
    for letter in text.chars() {
        match invisible_name(letter) {
            Some(name) => shown.extend(["<", &name, ">"]),
            None => shown.push(letter),
        }
    }
    shown
}

/// "no-break space U+00A0". Nothing for a character that shows, and for a space, a tab or a line's end.
pub fn invisible_name(letter: char) -> Option<String> {
    let name = match letter {
        ' '..='~' | '\t' | '\n' | '\r' => return None,
        '\u{a0}' => "no-break space",
        '\u{202f}' => "narrow no-break space",
        '\u{3000}' => "ideographic space",
        '\u{ad}' => "soft hyphen",
        '\u{200b}' => "zero-width space",
        '\u{200c}' => "zero-width non-joiner",
        '\u{200d}' => "zero-width joiner",
        '\u{2060}' => "word joiner",
        '\u{feff}' => "byte order mark",
        '\u{85}' | '\u{2028}' | '\u{2029}' => "line separator",
        '\u{61c}' | '\u{200e}' | '\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => "direction mark",
        '\u{34f}'
        | '\u{115f}'
        | '\u{1160}'
        | '\u{180e}'
        | '\u{2061}'..='\u{2064}'
        | '\u{2800}'
        | '\u{3164}'
        | '\u{ffa0}' => "invisible character",
        _ if letter.is_whitespace() => "special space",
        _ if letter.is_control() => "control character",
        _ => return None,
    };
    Some(format!("{name} U+{:04X}", u32::from(letter)))
}
