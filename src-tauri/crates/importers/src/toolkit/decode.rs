//! Reads a text file for an import, asking about its code page if it is not Unicode.

use std::collections::BTreeSet;
use std::path::Path;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{self as pages, Encoding};

use super::names::excerpt;
use super::{Origin, Question, Run, Stop};
use sightline_files::text;
use sightline_model::credentials::{Suspicion, by_looks, by_name};

/// How many bytes are looked at for what a question shows.
const HEAD: usize = 64 << 10;

/// The first four are the Latin pages of Windows.
const CODE_PAGES: [(&Encoding, &str); 18] = [
    (pages::WINDOWS_1252, "Western European"),
    (pages::WINDOWS_1250, "Central European"),
    (pages::WINDOWS_1254, "Turkish"),
    (pages::WINDOWS_1257, "Baltic"),
    (pages::WINDOWS_1251, "Cyrillic"),
    (pages::WINDOWS_1253, "Greek"),
    (pages::WINDOWS_1255, "Hebrew"),
    (pages::WINDOWS_1256, "Arabic"),
    (pages::WINDOWS_1258, "Vietnamese"),
    (pages::WINDOWS_874, "Thai"),
    (pages::MACINTOSH, "Mac Roman"),
    (pages::ISO_8859_2, "Latin-2"),
    (pages::ISO_8859_15, "Latin-9"),
    (pages::KOI8_U, "Cyrillic, KOI8"),
    (pages::SHIFT_JIS, "Japanese"),
    (pages::GBK, "Simplified Chinese"),
    (pages::BIG5, "Traditional Chinese"),
    (pages::EUC_KR, "Korean"),
];

impl Run<'_> {
    pub(crate) fn read(&mut self, path: &Path) -> Result<String, Stop> {
        let at = Origin::of(path);
        self.decode(text::read_bytes(path).map_err(|error| at.error(error))?, &at)
    }

    pub(crate) fn decode(&mut self, bytes: Vec<u8>, at: &Origin) -> Result<String, Stop> {
        let is_unicode = Encoding::for_bom(&bytes).is_some() || bytes.contains(&0) || is_mostly_utf8(&bytes);
        if is_unicode {
            return Ok(text::decode(bytes).map_err(|error| at.error(error))?);
        }
        let page = match declared(&bytes) {
            Some(page) => page,
            None => self.code_page(&bytes, at)?,
        };
        let Some(text) = page.decode_without_bom_handling_and_without_replacement(&bytes) else {
            return Err(at.error(format!("the file is not valid {}", page.name())).into());
        };
        Ok(text::decode(text.into_owned().into()).map_err(|error| at.error(error))?)
    }

    fn code_page(&mut self, bytes: &[u8], at: &Origin) -> Result<&'static Encoding, Stop> {
        let lines = bytes.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii());
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        for line in lines.clone().take(2_000) {
            detector.feed(&line[..line.len().min(2_000)], false);
            detector.feed(b"\n", false);
        }
        let guess = detector.guess(None, Utf8Detection::Deny);
        let first = bytes.iter().position(|byte| !byte.is_ascii()).unwrap_or_default();
        let start = bytes[..first].iter().rposition(|byte| matches!(byte, b'\n' | b'\r')).map_or(0, |end| end + 1);
        let sample = lines.clone().next().and_then(|line| line.get((first - start).saturating_sub(20)..));
        let sample = sample.map_or(&[][..], |sample| &sample[..sample.len().min(200)]);
        let line = lines.clone().next().unwrap_or_default();
        let is_private = [bytes, line].iter().any(|part| tells_of_credentials(part, guess));
        let show = |page: &'static Encoding| {
            let text = page
                .decode_without_bom_handling(if is_private {
                    &bytes[first..bytes.len().min(first + HEAD)]
                } else {
                    sample
                })
                .0;
            if !is_private {
                return excerpt(&text, 50);
            }
            // The letters in question, in the order of the alphabet, tell the pages apart and spell nothing.
            let letters: BTreeSet<char> = text.chars().filter(|c| !c.is_ascii()).collect();
            letters.into_iter().take(25).map(String::from).collect::<Vec<_>>().join(" ")
        };

        // Letters such as é and ü are the same on every Latin page of Windows, so then the choice changes nothing.
        let mut used = [false; 256];
        bytes.iter().for_each(|byte| used[usize::from(*byte)] = true);
        let used: Vec<u8> = (128..=255).filter(|byte| used[usize::from(*byte)]).collect();
        let letters = |page: &'static Encoding| page.decode_without_bom_handling(&used).0;
        let is_plain = used.iter().all(|byte| *byte >= 0xc0 || *byte == 0x80)
            && CODE_PAGES[..4].iter().all(|(page, _)| letters(page) == letters(guess));

        let mut offered = CODE_PAGES.to_vec();
        if offered.iter().all(|(page, _)| *page != guess) {
            offered.push((guess, guess.name()));
        }
        offered.sort_by_key(|(page, _)| *page != guess);
        let choices = offered.iter().map(|(page, name)| (page.name(), format!("{name}: {}", show(page))));
        let line = bytes[..first].iter().filter(|byte| **byte == b'\n').count() + 1;
        let text = format!("{} is not UTF-8, as line {line} shows. Which code page is it in?", at.file);
        let question = Question::new("encoding", text, choices).showing(vec![show(guess)]);
        let question = match is_plain {
            true => question.by_default(Some(guess.name())),
            false => question.suggesting(Some(guess.name())),
        };
        let chosen = self.ask(question)?;
        let page = Encoding::for_label(chosen.as_bytes()).unwrap_or(guess);
        self.report.declared("encoding", at, format!("The file is read as {chosen}: \"{}\".", show(page)));
        Ok(page)
    }
}

fn tells_of_credentials(bytes: &[u8], page: &'static Encoding) -> bool {
    let text = page.decode_without_bom_handling(&bytes[..bytes.len().min(HEAD)]).0;
    let marks = [',', ';', '\t', '|', '\n', '\r', '"', '<', '>'];
    text.split(marks).any(|part| by_name(part).is_suspect() || by_looks(part) > Suspicion::None)
}

/// A few broken bytes among good UTF-8 are a fault to name, not a code page.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    if str::from_utf8(bytes).is_ok() {
        return true;
    }
    let (mut good, mut bad) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        bad += chunk.invalid().len();
    }
    good > bad * 3
}

/// The encoding that an XML declaration names, unless that is the UTF-8 which the file has turned out not to be.
fn declared(bytes: &[u8]) -> Option<&'static Encoding> {
    let head = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let declaration = head.strip_prefix("<?xml")?.split("?>").next()?;
    let label = declaration.split("encoding").nth(1)?.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes()).filter(|page| page.output_encoding() != pages::UTF_8)
}
