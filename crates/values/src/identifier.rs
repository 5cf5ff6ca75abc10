//! Identifiers that name one thing the world over, by which copies in two sources are known.

/// The schemes of a normal form, each with the ways that it is written before the name itself.
const SCHEMES: [(&str, &[&str]); 4] = [
    ("doi:", &["doi:", "doi ", "info:doi/", "urn:doi:"]),
    ("hdl:", &["hdl:", "info:hdl/", "urn:hdl:"]),
    ("isbn:", &["urn:isbn:", "isbn-13:", "isbn-10:", "isbn:", "isbn"]),
    ("ark:", &["ark:/", "ark:"]),
];
const WEB: &str = "web:";
const DOI_HOSTS: [&str; 2] = ["doi.org", "dx.doi.org"];
/// The prefix that DSpace is shipped with, which many repositories never change.
const UNREGISTERED_HANDLE: &str = "123456789/";
const MAX_BYTES: usize = 1000;

/// The normal form of a URI, handle, DOI, ARK or ISBN, or `None` if `text` is none of them.
///
/// A bare run of ten digits is not taken for an ISBN, since one local number in eleven would pass.
pub fn normal(text: &str) -> Option<String> {
    let text = text.trim().trim_start_matches('<').trim_end_matches('>');
    if text.len() > MAX_BYTES {
        return None;
    }
    if let Some(rest) = after(text, &["http://", "https://"]) {
        return web(rest);
    }
    let named = SCHEMES.iter().find_map(|(scheme, forms)| Some((*scheme, after(text, forms)?)));
    match named.map(|(scheme, rest)| (scheme, rest.trim_start())) {
        Some(("doi:", name)) => doi(name).or_else(|| web(after(name, &["http://", "https://"])?)),
        Some(("hdl:", name)) => handle(name),
        Some(("isbn:", number)) => isbn(number, true),
        Some((_, name)) => ark(name),
        None => urn(text).or_else(|| doi(text)).or_else(|| isbn(text, false)),
    }
}

/// Whether a normal form is of a scheme that names things. A web address may be a mere link.
pub fn is_persistent(normal: &str) -> bool {
    !normal.starts_with(WEB)
}

/// The usual ways to write a normal form, for a source that can only compare texts.
pub fn spellings(normal: &str) -> Vec<String> {
    let (scheme, name) = normal.split_at(normal.find(':').map_or(0, |colon| colon + 1));
    let on = |places: &[&str]| -> Vec<String> {
        let each = places.iter().flat_map(|place| ["http", "https"].map(|web| (web, place)));
        each.map(|(web, place)| format!("{web}://{place}{name}")).collect()
    };
    let (forms, mut all) = match scheme {
        WEB => return on(&["", "www."]).into_iter().flat_map(|u| [format!("{u}/"), u]).collect(),
        "doi:" => (SCHEMES[0].1, [on(&["doi.org/", "dx.doi.org/"]), vec![name.into()]].concat()),
        "hdl:" => (SCHEMES[1].1, on(&["hdl.handle.net/"])),
        "isbn:" => (SCHEMES[2].1, vec![name.into()]),
        "ark:" => (SCHEMES[3].1, on(&["n2t.net/ark:/"])),
        _ => return vec![normal.into()],
    };
    let short =
        name.strip_prefix("978").filter(|_| scheme == "isbn:").and_then(|rest| rest.get(..9));
    let short = short.map(|digits| format!("{digits}{}", check_of_ten(digits)));
    for name in [name].into_iter().chain(short.as_deref()) {
        all.extend(forms.iter().map(|form| format!("{form}{name}")));
    }
    all.extend(short);
    all
}

/// The part of a normal form that all its spellings have, case, spaces and hyphens aside.
pub fn core(normal: &str) -> &str {
    match normal.split_once(':') {
        Some(("isbn", digits)) => digits.get(3..12).unwrap_or(digits),
        other => other.map_or(normal, |(_, name)| name),
    }
}

/// What follows the first of `starts` that `text` has, case aside.
fn after<'t>(text: &'t str, starts: &[&str]) -> Option<&'t str> {
    starts.iter().find_map(|start| {
        let (own, rest) = text.split_at_checked(start.len())?;
        own.eq_ignore_ascii_case(start).then_some(rest)
    })
}

/// An address without its scheme. A site's front page names the site, and nothing in it.
fn web(address: &str) -> Option<String> {
    let (host, path) = address.split_at(address.find(['/', '?', '#'])?);
    let host = host.to_lowercase();
    let host = host.trim_start_matches("www.").trim_end_matches(":80").trim_end_matches(":443");
    let name = path.trim_matches('/');
    if name.is_empty() || !host.contains('.') || address.contains(char::is_whitespace) {
        return None;
    }
    let is_plain = !name.contains(['?', '#']);
    let inside = |mark: &str| path.split_once(mark).map(|(_, rest)| rest).filter(|_| is_plain);
    if DOI_HOSTS.contains(&host) {
        doi(&unescaped(name))
    } else if host.starts_with("hdl.") && is_plain {
        handle(&unescaped(name))
    } else {
        let is_numbered =
            |name: &&str| name.chars().all(|c| c.is_ascii_digit() || "./".contains(c));
        let named = inside("/ark:").and_then(ark);
        let named = named.or_else(|| inside("/handle/").filter(is_numbered).and_then(handle));
        let slash = if path.starts_with('/') { "" } else { "/" };
        named.or_else(|| Some(format!("{WEB}{host}{slash}{}", path.trim_end_matches('/'))))
    }
}

/// Resolvers take a `/` either way.
fn unescaped(name: &str) -> String {
    name.replace("%2F", "/").replace("%2f", "/")
}

fn two_parts(name: &str) -> Option<(&str, &str)> {
    let is_whole = |(a, b): &(&str, &str)| !a.is_empty() && !b.is_empty();
    let name = name.trim_matches('/');
    name.split_once('/').filter(is_whole).filter(|_| !name.contains(char::is_whitespace))
}

fn doi(name: &str) -> Option<String> {
    let (prefix, suffix) = two_parts(name)?;
    let registrant = prefix.strip_prefix("10.")?;
    let is_number = registrant.chars().all(|c| c.is_ascii_digit() || c == '.');
    (is_number && registrant.len() >= 4).then(|| format!("doi:{prefix}/{}", suffix.to_lowercase()))
}

fn handle(name: &str) -> Option<String> {
    let (prefix, suffix) = two_parts(name).filter(|_| !name.starts_with(UNREGISTERED_HANDLE))?;
    doi(name).or_else(|| Some(format!("hdl:{prefix}/{suffix}").to_lowercase()))
}

/// Hyphens in an ARK mean nothing.
fn ark(name: &str) -> Option<String> {
    let (authority, name) = two_parts(name)?;
    Some(format!("ark:{authority}/{}", name.trim_end_matches('.').replace('-', "")))
}

fn urn(text: &str) -> Option<String> {
    let (namespace, name) = after(text, &["urn:"])?.split_once(':')?;
    let namespace = namespace.to_lowercase();
    let name = if namespace == "uuid" { name.to_lowercase() } else { name.to_owned() };
    (!name.is_empty() && !text.contains(char::is_whitespace))
        .then(|| format!("urn:{namespace}:{name}"))
}

/// As thirteen digits. What follows the number, such as `(pbk.)`, is passed over.
fn isbn(text: &str, is_named: bool) -> Option<String> {
    let end = text.find(|c: char| !c.is_ascii_digit() && !"- xX".contains(c)).unwrap_or(text.len());
    let (written, rest) = (text[..end].trim_end(), &text[end..]);
    let digits = written.replace(['-', ' '], "").to_uppercase();
    let is_marked = is_named || written.matches('-').count() == 3;
    let start = match digits.len() {
        _ if !is_named && !rest.is_empty() && !rest.starts_with('(') => return None,
        10 if is_marked && digits.ends_with(check_of_ten(&digits[..9])) => {
            format!("978{}", &digits[..9])
        }
        13 if digits.starts_with("978") || digits.starts_with("979") => digits[..12].to_owned(),
        _ => return None,
    };
    let weighted = start.chars().zip([1, 3].into_iter().cycle());
    let sum: u32 =
        weighted.map(|(digit, weight)| Some(digit.to_digit(10)? * weight)).sum::<Option<_>>()?;
    let number = format!("{start}{}", (10 - sum % 10) % 10);
    let is_filler = start[3..].bytes().all(|digit| digit == start.as_bytes()[3]);
    (!is_filler && (digits.len() == 10 || digits == number)).then(|| format!("isbn:{number}"))
}

fn check_of_ten(nine: &str) -> char {
    let sum: u32 =
        nine.chars().zip(1..).map(|(d, weight)| d.to_digit(10).unwrap_or(0) * weight).sum();
    char::from_digit(sum % 11, 10).unwrap_or('X')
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
