//! What ldapsearch says around the entries, which shows whether they are all there.

use crate::toolkit::names::excerpt;

/// The remarks of one file.
#[derive(Default)]
pub(super) struct Search {
    /// Why entries are missing.
    gaps: Vec<String>,
    has_more_pages: bool,
    pub(super) awaits_result: bool,
    /// It asked for some attributes only, and not for those that hold memberships.
    pub(super) left_out_memberships: bool,
    pub(super) passed_over_partitions: bool,
}

impl Search {
    /// Takes a comment, or a line between entries. Returns whether ldapsearch writes such lines.
    pub(super) fn read(&mut self, line: &str) -> bool {
        let line = line.trim_start_matches('#').trim();
        let (name, value) = line.split_once(':').map_or((line, ""), |(name, value)| (name, value.trim()));
        match name {
            "extended LDIF" => self.awaits_result = true,
            "requesting" => {
                let is_wanted = |name: &str| ["ALL", "*"].contains(&name) || name.to_lowercase().contains("member");
                self.left_out_memberships |= !value.split(' ').any(is_wanted);
            }
            "result" if value.starts_with(|c: char| c.is_ascii_digit()) => {
                self.awaits_result = false;
                if !value.starts_with('0') {
                    self.gaps.push(format!("the search ended with “result: {}”", excerpt(value, 60)));
                }
            }
            "pagedresults" => {
                self.has_more_pages = value.split_once("cookie=").is_some_and(|(_, rest)| !rest.is_empty())
            }
            "ref" | "refldap" | "refldaps" => {
                let base = value.rsplit('/').next().unwrap_or_default().split('?').next().unwrap_or_default();
                // Active Directory refers every search to these, and none of them holds people.
                let partitions = ["dc=forestdnszones,", "dc=domaindnszones,", "cn=configuration,", "cn=schema,"];
                if partitions.iter().any(|start| base.to_lowercase().starts_with(start)) {
                    self.passed_over_partitions = true;
                } else {
                    let base = if base.contains('=') { excerpt(base, 80) } else { "some entries".into() };
                    self.gaps.push(format!("it refers to another server for {base}"));
                }
            }
            _ if is_failure(line) => self.gaps.push(format!("the search ended with “{}”", excerpt(line, 80))),
            _ => {
                return ["SASL", "Enter LDAP Password", "Additional information"]
                    .iter()
                    .any(|start| line.starts_with(start));
            }
        }
        true
    }

    pub(super) fn gaps(mut self) -> Vec<String> {
        self.gaps.extend(self.has_more_pages.then(|| "the server had more pages, as the last cookie shows".into()));
        self.gaps
    }
}

/// As in "Size limit exceeded (4)", which goes to the file when errors do.
fn is_failure(line: &str) -> bool {
    let code = line.strip_suffix(')').and_then(|rest| rest.rsplit_once(" (")).map(|(_, code)| code.parse::<i32>());
    let starts = ["Size limit", "Time limit", "Administrative limit", "Referral", "Server is", "ldap_"];
    code.is_some_and(|code| code.is_ok()) && starts.iter().any(|start| line.starts_with(start))
}
