//! The date reader, on the forms that real catalogues have.

use super::*;

/// The intervals, with whole years written short.
fn shown(text: &str) -> String {
    let Some(intervals) = read(text) else { return "unread".into() };
    let texts = intervals.iter().map(|interval| {
        let start = interval.start.to_string();
        let end = interval.end.to_string();
        let start = start.strip_suffix("-01-01").unwrap_or(&start);
        let end = end.strip_suffix("-12-31").unwrap_or(&end);
        format!("{start}/{end}{}", if interval.approximate { "~" } else { "" })
    });
    texts.collect::<Vec<_>>().join(" ")
}

fn check(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(shown(text), *expected, "{text}");
    }
}

#[test]
fn a_date_in_two_calendars_is_read_by_its_gregorian_half() {
    check(&[
        ("[1818] 1233 de la Hégira.", "1818/1818"),
        ("1233-34 A.H./1818-19 CE", "1818/1819"),
        ("1818/1233 AH", "1818/1818"),
        ("1418 [821 AH]", "1418/1418"),
        ("1233 AH", "unread"),
        ("1418 (AH 821)", "unread"),
    ]);
}

#[test]
fn an_end_that_is_unknown_or_a_bound_is_not_taken_for_another_date() {
    check(&[
        ("?-1950", "../1950~"),
        ("[?]-1950", "../1950~"),
        ("n.d.-1950", "../1950"),
        ("ca.-1950", "unread"),
        ("ca. -1950", "-1950/-1950~"),
        ("after 1850, before 1860", "1850/1860"),
        ("not after 1860, not before 1850", "1850/1860"),
        ("nach 1900 und vor 1910", "1900/1910"),
        ("before 1850, after 1900", "../1850 1900/.."),
        ("<1950", "../1950"),
        ("> 1950", "1950/.."),
        ("1950->", "1950/.."),
        ("<1950-1960>", "1950/1960"),
        ("1900>1950", "unread"),
        ("1650 of later", "1650/.."),
    ]);
}

#[test]
fn a_short_form_is_read_as_its_language_means_it_or_not_at_all() {
    check(&[
        ("fine '800", "1850/1899"),
        ("seconda metà dell’800", "1850/1899"),
        ("IVe siècle av.", "-0399/-0300"),
        ("500 av.", "-0500/-0500"),
        ("början av 1900-talet", "1900/1949"),
        ("2. V. 19. Jh.", "unread"),
        ("winter 1910-11", "1910/1911"),
        ("Spring-Summer 1940", "1940/1940"),
        ("Fall/Winter 1940", "1940/1940"),
        ("Spring 1940 - Summer 1941", "1940/1941"),
        ("Greco-Roman Period (332 BC-32 AD)", "-0332/0032"),
        ("between 1910-11", "1910/1911"),
    ]);
}

#[test]
fn iso_and_edtf() {
    check(&[
        ("1912", "1912/1912"),
        ("1950-03", "1950-03-01/1950-03-31"),
        ("2004-02-29T10:30:00Z", "2004-02-29/2004-02-29"),
        ("2004-02-28 10:30:00", "2004-02-28/2004-02-28"),
        ("195003", "1950-03-01/1950-03-31"),
        ("1950-00-00", "1950/1950"),
        ("19120301/19130415", "1912-03-01/1913-04-15"),
        ("1995-01-01 / 1995-12-31", "1995/1995"),
        ("1900/1905, 1950/1955", "1900/1905 1950/1955"),
        ("184X/185X", "1840/1859"),
        ("1985/..", "1985/.."),
        ("../1985", "../1985"),
        ("1984~", "1984/1984~"),
        ("2004-06~", "2004-06-01/2004-06-30~"),
        ("[1760-12..]", "1760-12-01/.."),
        ("-0750/-0250", "-0750/-0250"),
    ]);
}

#[test]
fn as_cataloguers_write() {
    check(&[
        ("c.1801–10", "1801/1810~"),
        ("c.1801-10", "1801/1810~"),
        ("1843–4", "1843/1844"),
        ("1898–02", "1898/1902"),
        ("1920s", "1920/1929"),
        ("[18..?].", "1800/1899~"),
        ("[19--]", "1900/1999"),
        ("750-250 BC", "-0750/-0250"),
        ("44 B.C.", "-0044/-0044"),
        ("ca. late 17th century", "1650/1699~"),
        ("18th-19th centuries", "1700/1899"),
        ("March 3, 1950", "1950-03-03/1950-03-03"),
        ("3 Sept. 1950", "1950-09-03/1950-09-03"),
        ("1950 May 4-6", "1950-05-04/1950-05-06"),
        ("May 4-6, 1950", "1950-05-04/1950-05-06"),
        ("February - April 1958", "1958-02-01/1958-04-30"),
        ("1900-1950 (bulk 1920-1930)", "1900/1950 1920/1930"),
        ("1901, 1905, and undated", "1901/1901 1905/1905"),
        ("[between 1900 and 1910?]", "1900/1910~"),
        ("1950-", "1950/.."),
        ("03/04/1950", "1950-04-03/1950-04-03 1950-03-04/1950-03-04"),
        ("25.12.1950", "1950-12-25/1950-12-25"),
    ]);
}

#[test]
fn masks_sets_seasons_and_long_years_of_edtf() {
    check(&[
        ("1985-04-XX", "1985-04-01/1985-04-30"),
        ("156X-12-25", "1560-12-25/1569-12-25"),
        ("2004-06-XX/2004-07-03", "2004-06-01/2004-07-03"),
        ("[1667,1670..1672]", "1667/1667 1670/1672"),
        ("{1960,1961-12}", "1960/1960 1961-12-01/1961"),
        ("1999-24", "1999/1999"),
        ("Y-17E7", "-170000000/-170000000"),
        ("1950S2", "1900/1999"),
        ("-0044-03-15", "-0044-03-15/-0044-03-15"),
    ]);
}

#[test]
fn a_month_or_a_year_written_once_serves_a_list() {
    check(&[
        ("1944 July, November", "1944-07-01/1944-07-31 1944-11-01/1944-11-30"),
        ("26, 29 Oct. 1989", "1989-10-26/1989-10-26 1989-10-29/1989-10-29"),
        ("1959, Jan.-May", "1959/1959-05-31"),
        ("1972, May 1985", "1972/1972 1985-05-01/1985-05-31"),
        ("1960 November, 1962 April", "1960-11-01/1960-11-30 1962-04-01/1962-04-30"),
        ("1906 (2 novembre-31 décembre)", "1906-11-02/1906"),
        ("1907 (2-29 novembre)", "1907-11-02/1907-11-29"),
    ]);
}

#[test]
fn a_label_beside_a_date_is_passed_over() {
    check(&[
        ("Edo period (1603-1867)", "1603/1867"),
        ("20th Dynasty (1185-1070 BC)", "-1185/-1070"),
        ("(musical, 1937)", "1937/1937"),
        ("1975, printed 2004", "1975/1975 2004/2004"),
        ("first published 1792", "1792/1792"),
    ]);
}

#[test]
fn centuries_and_their_parts_in_seven_languages() {
    check(&[
        ("late 18th-early 19th century", "1750/1849"),
        ("early to mid-nineteenth century", "1800/1874"),
        ("5th century BC", "-0499/-0400"),
        ("332 BC-32 AD", "-0332/0032"),
        ("début XXe siècle", "1900/1949"),
        ("XVIIe-XVIIIe s.", "1600/1799"),
        ("vers 52 av. J.-C.", "-0052/-0052~"),
        ("du 1er août au 3 décembre 1907", "1907-08-01/1907-12-03"),
        ("années 1920", "1920/1929"),
        ("2. Hälfte 19. Jh.", "1850/1899"),
        ("um 1900", "1900/1900~"),
        ("1920er Jahre", "1920/1929"),
        ("3. März 1950", "1950-03-03/1950-03-03"),
        ("12.III.1950", "1950-03-12/1950-03-12"),
        ("eerste kwart 17de eeuw", "1600/1624"),
        ("tussen 1900 en 1910", "1900/1910"),
        ("siglos XV-XVI", "1400/1599"),
        ("3 de mayo de 1808", "1808-05-03/1808-05-03"),
        ("finales del s. XVIII", "1750/1799"),
        ("sec. XIX, seconda metà", "1850/1899"),
        ("Ottocento", "1800/1899"),
        ("1500-talet", "1500/1599"),
        ("Utf. slutet av 1640-talet", "1645/1649"),
    ]);
}

#[test]
fn a_stated_order_settles_day_and_month() {
    let day = |order| -> Vec<String> {
        let intervals = read_with_order("03/04/1950", Some(order)).unwrap();
        intervals.iter().map(|interval| interval.start.to_string()).collect()
    };
    assert_eq!(day(DayOrder::DayFirst), ["1950-04-03"]);
    assert_eq!(day(DayOrder::MonthFirst), ["1950-03-04"]);
}

#[test]
fn an_unknown_date_is_no_date() {
    for text in ["n.d.", "z.j.", "date not known", "0", "NULL", "(undated)", "?"] {
        assert_eq!(shown(text), "", "{text}");
    }
}

#[test]
fn nothing_is_guessed() {
    let texts = [
        "before the war (1939)",
        "2510 (Buddhist era)",
        "Box (123)",
        "500 BC - 400",
        "1918 - (lost)",
        "XIX",
        "années 20",
        "Jan. - June",
        "1950-02-30",
        "12",
        "3/4/50",
        "1950-1920",
        "0/9999",
        "reel 1950",
        "1792-an IV",
        "1950-30",
        "99999999999999999999",
    ];
    for text in texts {
        assert_eq!(shown(text), "unread", "{text}");
    }
}

#[test]
fn years_sort_as_numbers() {
    let starts = ["-12000", "850", "1900"].map(|text| read(text).unwrap()[0].start);
    assert!(starts.is_sorted());
}

#[test]
fn any_text_gives_ordered_intervals_or_none() {
    let pieces = [
        "19",
        "1950",
        "0",
        "7",
        "31",
        "-",
        "–",
        "/",
        ".",
        "..",
        " ",
        ",",
        "c.",
        "May",
        "th",
        "s",
        "century",
        "BC",
        "x",
        "?",
        "é",
        "T",
        ":",
        "between",
        "and",
        "9999999999",
        "(",
        ")",
        "XIXe",
        "s.",
        "half",
        "late",
        "X",
        "Y",
        "E",
        "S",
        "AD",
        "AH",
        "box",
        "-talet",
    ];
    let mut rng = fastrand::Rng::with_seed(1);
    let mut intervals_read = 0;
    for _ in 0..20_000 {
        let text: String = (0..rng.usize(1..8)).map(|_| rng.choice(pieces).unwrap()).collect();
        for interval in read(&text).unwrap_or_default() {
            assert!(interval.start <= interval.end, "{text}");
            intervals_read += 1;
        }
    }
    assert!(intervals_read > 100);
}
