//! Global identifiers: URIs, handles, DOIs, ARKs and ISBNs.
//!
//! Records in two sources are copies of one thing if they share such an identifier. Sources spell
//! it in many ways, so each spelling is brought to a *normal form*:
//!
//! | Spelling | Normal form |
//! |---|---|
//! | `https://doi.org/10.5555/AB.C` | `doi:10.5555/ab.c` |
//! | `https://example.org/xmlui/handle/20.500.1/7` | `hdl:20.500.1/7` |
//! | `ark:/99999/fk4-x7` | `ark:99999/fk4x7` |
//! | `ISBN 0306406152 (pbk.)` | `isbn:9780306406157` |
//! | `URN:NBN:fi-Fe1` | `urn:nbn:fi-Fe1` |
//! | `http://www.example.org/Maps/1/` | `web:example.org/Maps/1` |
//!
//! A search cannot bring a source's values to a normal form, so it asks for each way to write its
//! term: the [`standard_spellings`] of a standard number, and the [`spacings`] of any other.

mod isbn;
mod padding;
mod spacing;
mod standard;

pub use padding::paddings;
pub use spacing::spacings;
pub use standard::standard_spellings;

// What may be written before a name of each scheme. The first prefix that fits is taken.
const DOI_PREFIXES: &[&str] = &["doi:", "doi ", "info:doi/", "urn:doi:"];
const HANDLE_PREFIXES: &[&str] = &["hdl:", "info:hdl/", "urn:hdl:"];
const ISBN_PREFIXES: &[&str] = &["urn:isbn:", "isbn-13:", "isbn-10:", "isbn:", "isbn"];
const ARK_PREFIXES: &[&str] = &["ark:/", "ark:"];
const HTTP_PREFIXES: &[&str] = &["http://", "https://"];

/// The scheme of the normal form of any other web address.
const WEB: &str = "web:";
const DOI_HOSTS: [&str; 2] = ["doi.org", "dx.doi.org"];
/// The handle prefix that DSpace is shipped with, which many repositories never change.
const UNREGISTERED_HANDLE: &str = "123456789/";
const MAX_BYTES: usize = 1000;

/// The normal form of a URI, handle, DOI, ARK or ISBN, or `None` if `text` is none of them.
///
/// A bare run of ten digits is not taken for an ISBN, since one local number in eleven would have
/// the right check digit.
///
/// ```
/// use proxenos_values::identifier::normal;
///
/// assert_eq!(normal("DOI: 10.5555/AB.C").unwrap(), "doi:10.5555/ab.c");
/// assert_eq!(normal("https://doi.org/10.5555%2Fab.c").unwrap(), "doi:10.5555/ab.c");
/// assert_eq!(normal("0-306-40615-2").unwrap(), "isbn:9780306406157");
/// assert_eq!(normal("0306406152"), None);
/// ```
pub fn normal(text: &str) -> Option<String> {
    let text = text.trim().trim_start_matches('<').trim_end_matches('>');
    if text.len() > MAX_BYTES {
        return None;
    }
    let name_after = |prefixes| strip_any_prefix(text, prefixes).map(str::trim_start);
    if let Some(address) = strip_any_prefix(text, HTTP_PREFIXES) {
        normal_web_address(address)
    } else if let Some(name) = name_after(DOI_PREFIXES) {
        // Some write both a label and an address: `doi: https://doi.org/10.5555/a`.
        normal_doi(name).or_else(|| normal_web_address(strip_any_prefix(name, HTTP_PREFIXES)?))
    } else if let Some(name) = name_after(HANDLE_PREFIXES) {
        normal_handle(name)
    } else if let Some(number) = name_after(ISBN_PREFIXES) {
        isbn::normal_labelled(number)
    } else if let Some(name) = name_after(ARK_PREFIXES) {
        normal_ark(name)
    } else {
        normal_urn(text).or_else(|| normal_doi(text)).or_else(|| isbn::normal_bare(text))
    }
}

/// Whether `text` is a web address and nothing more.
pub fn is_web_address(text: &str) -> bool {
    strip_any_prefix(text, HTTP_PREFIXES).is_some() && !text.contains(' ')
}

/// Whether a normal form is of a scheme that names things. A web address may be only a link.
pub fn is_persistent(normal: &str) -> bool {
    !normal.starts_with(WEB)
}

/// Whether a normal form is of a scheme that tells a part from its whole. A chapter has its book's
/// ISBN, but a DOI of its own.
pub fn is_specific(normal: &str) -> bool {
    normal.starts_with("doi:")
}

/// Whether some records describe different things, whatever else they share: two of them have
/// [specific](is_specific) identifiers, and none in common. `records` has those of each record.
pub fn are_distinct<T: PartialEq>(records: &[&Vec<T>]) -> bool {
    let differ =
        |a: &[T], b: &[T]| !a.is_empty() && !b.is_empty() && !a.iter().any(|id| b.contains(id));
    records.iter().any(|a| records.iter().any(|b| differ(a, b)))
}

/// The usual ways to write a normal form, for a source that can only compare texts.
///
/// ```
/// let spellings = proxenos_values::identifier::spellings("hdl:20.500.1/7");
/// assert!(spellings.contains(&"https://hdl.handle.net/20.500.1/7".to_owned()));
/// ```
pub fn spellings(normal: &str) -> Vec<String> {
    let (scheme, name) = normal.split_at(normal.find(':').map_or(0, |colon| colon + 1));
    let mut spellings = Vec::new();
    match scheme {
        WEB => {
            for address in addresses(&["", "www."], name) {
                spellings.extend([format!("{address}/"), address]);
            }
        }
        "doi:" => {
            spellings.extend(addresses(&["doi.org/", "dx.doi.org/"], name));
            spellings.push(name.to_owned());
            spellings.extend(prefixed(DOI_PREFIXES, name));
        }
        "hdl:" => {
            spellings.extend(addresses(&["hdl.handle.net/"], name));
            spellings.extend(prefixed(HANDLE_PREFIXES, name));
        }
        "isbn:" => {
            spellings.push(name.to_owned());
            spellings.extend(prefixed(ISBN_PREFIXES, name));
            if let Some(isbn_10) = isbn::to_isbn_10(name) {
                spellings.extend(prefixed(ISBN_PREFIXES, &isbn_10));
                spellings.push(isbn_10);
            }
        }
        "ark:" => {
            spellings.extend(addresses(&["n2t.net/ark:/"], name));
            spellings.extend(prefixed(ARK_PREFIXES, name));
        }
        _ => spellings.push(normal.to_owned()),
    }
    spellings
}

fn prefixed(prefixes: &[&str], name: &str) -> impl Iterator<Item = String> {
    prefixes.iter().map(move |prefix| format!("{prefix}{name}"))
}

/// The `http` and the `https` address of `name` under each of `bases`.
fn addresses(bases: &[&str], name: &str) -> Vec<String> {
    let mut addresses = Vec::new();
    for base in bases {
        addresses.extend(prefixed(HTTP_PREFIXES, &format!("{base}{name}")));
    }
    addresses
}

/// The part of a normal form that all its spellings contain, if case, spaces and hyphens are
/// ignored. For an ISBN, that is the nine digits which its short and its long form share.
pub fn core(normal: &str) -> &str {
    match normal.split_once(':') {
        Some(("isbn", digits)) => digits.get(3..12).unwrap_or(digits),
        Some((_, name)) => name,
        None => normal,
    }
}

/// Strips the first of `prefixes` that `text` starts with, in any case.
fn strip_any_prefix<'t>(text: &'t str, prefixes: &[&str]) -> Option<&'t str> {
    prefixes.iter().find_map(|prefix| {
        let (start, rest) = text.split_at_checked(prefix.len())?;
        start.eq_ignore_ascii_case(prefix).then_some(rest)
    })
}

/// `address` lacks its `http://`. If it holds a DOI, a handle or an ARK, that is its normal form.
fn normal_web_address(address: &str) -> Option<String> {
    let (host, path) = address.split_at(address.find(['/', '?', '#'])?);
    let host = host.to_lowercase();
    let host = host.trim_start_matches("www.").trim_end_matches(":80").trim_end_matches(":443");
    let name = path.trim_matches('/');
    // A site's front page names the site, and nothing in it.
    if name.is_empty() || !host.contains('.') || address.contains(char::is_whitespace) {
        return None;
    }
    if DOI_HOSTS.contains(&host) {
        return normal_doi(&decode_slashes(name));
    }
    let is_plain_path = !name.contains(['?', '#']);
    if is_plain_path {
        if host.starts_with("hdl.") {
            return normal_handle(&decode_slashes(name));
        }
        if let Some(normal) = ark_in_path(path).or_else(|| handle_in_path(path)) {
            return Some(normal);
        }
    }
    let slash = if path.starts_with('/') { "" } else { "/" };
    Some(format!("{WEB}{host}{slash}{}", path.trim_end_matches('/')))
}

fn ark_in_path(path: &str) -> Option<String> {
    let (_, name) = path.split_once("/ark:")?;
    normal_ark(name)
}

/// Finds the handle in the address of a DSpace item: `/xmlui/handle/20.500.1/7`.
fn handle_in_path(path: &str) -> Option<String> {
    let (_, name) = path.split_once("/handle/")?;
    let is_numeric = name.chars().all(|c| c.is_ascii_digit() || c == '.' || c == '/');
    if is_numeric { normal_handle(name) } else { None }
}

/// A resolver accepts a `/` whether or not it is percent-encoded.
fn decode_slashes(name: &str) -> String {
    name.replace("%2F", "/").replace("%2f", "/")
}

/// Splits a DOI, a handle or an ARK into its naming authority and its local name.
fn split_authority(name: &str) -> Option<(&str, &str)> {
    if name.contains(char::is_whitespace) {
        return None;
    }
    // With the outer slashes gone, neither part can be empty.
    name.trim_matches('/').split_once('/')
}

fn normal_doi(name: &str) -> Option<String> {
    let (authority, local_name) = split_authority(name)?;
    let registrant = authority.strip_prefix("10.")?;
    if registrant.len() < 4 || !registrant.chars().all(|c| c.is_ascii_digit() || c == '.') {
        return None;
    }
    Some(format!("doi:{authority}/{}", local_name.to_lowercase()))
}

/// Every DOI is a handle too. It keeps the normal form of a DOI.
fn normal_handle(name: &str) -> Option<String> {
    if name.starts_with(UNREGISTERED_HANDLE) {
        return None;
    }
    let (authority, local_name) = split_authority(name)?;
    normal_doi(name).or_else(|| Some(format!("hdl:{authority}/{local_name}").to_lowercase()))
}

/// The hyphens in an ARK mean nothing, and nor does a final full stop.
fn normal_ark(name: &str) -> Option<String> {
    let (authority, local_name) = split_authority(name)?;
    Some(format!("ark:{authority}/{}", local_name.trim_end_matches('.').replace('-', "")))
}

fn normal_urn(text: &str) -> Option<String> {
    let (namespace, name) = strip_any_prefix(text, &["urn:"])?.split_once(':')?;
    if name.is_empty() || text.contains(char::is_whitespace) {
        return None;
    }
    let namespace = namespace.to_lowercase();
    let name = if namespace == "uuid" { name.to_lowercase() } else { name.to_owned() };
    Some(format!("urn:{namespace}:{name}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_spellings_of_one_identifier_have_one_normal_form() {
        let cases: [(&str, &[&str]); 7] = [
            (
                "doi:10.5555/ab.c",
                &[
                    "10.5555/AB.C",
                    "DOI: 10.5555/ab.c",
                    "https://doi.org/10.5555%2Fab.c",
                    "hdl:10.5555/ab.c",
                ],
            ),
            (
                "hdl:20.500.1/7",
                &[
                    "http://hdl.handle.net/20.500.1/7/",
                    "https://hdl.example.org/20.500.1/7",
                    "https://example.org/xmlui/handle/20.500.1/7",
                ],
            ),
            ("ark:99999/fk4x7", &["ark:/99999/fk4-x7", "https://example.org/ark:/99999/fk4x7"]),
            (
                "isbn:9780306406157",
                &[
                    "0-306-40615-2",
                    "ISBN 0306406152 (pbk.)",
                    "978-0-306-40615-7",
                    "URN:ISBN:9780306406157",
                ],
            ),
            ("isbn:9780804429573", &["0-8044-2957-x"]),
            (
                "web:example.org/Maps/1",
                &["HTTP://WWW.Example.org:80/Maps/1/", "<https://example.org/Maps/1>"],
            ),
            ("urn:nbn:fi-Fe1", &["URN:NBN:fi-Fe1"]),
        ];
        for (form, written) in cases {
            for text in written {
                assert_eq!(normal(text).as_deref(), Some(form), "{text}");
            }
            assert!(spellings(form).iter().any(|text| normal(text).as_deref() == Some(form)));
        }
    }

    #[test]
    fn local_numbers_and_front_pages_are_no_identifiers() {
        let texts = [
            "N01234",
            "0306406152",
            "978-0-306-40615-8",
            "ISBN 0000000000",
            "1995.10/2",
            "10.1/2",
            "oai:example.org:1",
            "https://example.org/",
            "http://localhost/a",
            "urn:",
            "ISBN",
            "é",
            "http://hdl.handle.net/123456789/4",
            "see http://example.org/a",
            "isbn 12345678X2",
        ];
        for text in texts {
            assert_eq!(normal(text), None, "{text}");
        }
        assert_ne!(normal("http://example.org/a?id=1"), normal("http://example.org/a?id=2"));
        let unregistered = |host| normal(&format!("http://{host}/handle/123456789/4"));
        assert_ne!(unregistered("a.example.org"), unregistered("b.example.org"));
    }
}
