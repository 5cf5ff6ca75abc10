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
fn imprints() {
    check(&[
        ("c1987.", "1987/1987~"),
        ("©1982", "1982/1982"),
        ("℗1999", "1999/1999"),
        ("p1985", "1985/1985"),
        ("[1961]-c1975.", "1961/1975~"),
        ("c1978-<c1996>", "1978/1996~"),
        ("1990, c1985", "1990/1990~ 1985/1985~"),
        ("1978-79 c1980", "1978/1979~ 1980/1980~"),
        ("1941-52 v. 3, c1953", "1941/1952~ 1953/1953~"),
        ("1968-73 [v. 1-2, 1970]", "1968/1973 1970/1970"),
        ("[19--?]", "1900/1999~"),
        ("[not before 1850]", "1850/.."),
        ("DL 1998", "1998/1998"),
        ("D.L. 1998", "1998/1998"),
        ("impr. 2004", "2004/2004"),
        ("cop. 1999", "1999/1999"),
        ("[1998]-", "1998/.."),
        ("c1998-    .", "1998/..~"),
        ("MDCCXLII [1742]", "1742/1742"),
        ("M. DC. XXXXIIIJ.", "1644/1644"),
        ("MDCCXC-MDCCXCV", "1790/1795"),
        ("[-1911]", "../1911"),
        ("1902-03.", "1902/1903"),
        ("prändätty wuonna 1671.", "1671/1671"),
        ("[1674 tai myöh.]", "1674/.."),
        ("printed ... [17--]", "1700/1799"),
        ("166[...]", "unread"),
        ("a. 1688.", "unread"),
        ("mix", "unread"),
        ("p. 123", "unread"),
        ("2. v. 19. Jh.", "unread"),
    ]);
}

#[test]
fn a_correction_replaces_what_it_corrects() {
    check(&[
        ("1937 [i.e. 1938]", "1938/1938"),
        ("[1397, i.e. 1937]", "1937/1937"),
        ("1971-1973 [i.e. 1975]", "1971/1975"),
        ("1937 [i.e. 1938]-1945", "1938/1945"),
        ("1969-70 [i.e. 1970-72]", "1970/1972"),
        ("May 3 [i.e. 4], 1937", "1937-05-04/1937-05-04"),
        ("Dec. 1937 [i.e. Feb. 1938]", "1938-02-01/1938-02-28"),
        ("MDCCXLII [i.e. 1743]", "1743/1743"),
        ("1937 [i.e. 38]", "unread"),
        ("1562 [po. 1652]", "1652/1652"),
        ("po 1900", "unread"),
    ]);
}

#[test]
fn a_supplied_year_replaces_that_of_another_calendar() {
    check(&[
        ("5745 [1984 or 1985]", "1984/1984 1985/1985"),
        ("1400 [2021 or 2022]", "2021/2021 2022/2022"),
        ("5745 [1985]-5750 [1990]", "1985/1990"),
        ("Shōwa 12 [1937]", "1937/1937"),
        ("Shōwa 12-15 [1937-1940]", "1937/1940"),
        ("昭和12年 (1937)", "1937/1937"),
        ("Saṃvat 2045 [1988]", "1988/1988"),
        ("an VII [1799]", "1799/1799"),
        ("1905 [1906]", "1905/1905 1906/1906"),
        ("850-[1450]", "0850/1450"),
        ("May 4 [1950]", "1950-05-04/1950-05-04"),
        ("1365- [1986- ]", "1986/.."),
        ("1684 [1095 de la Hégira].", "1684/1684"),
        ("Shōwa 12", "unread"),
        ("Saka 1910", "unread"),
        ("5745", "unread"),
    ]);
}

#[test]
fn a_timestamp_is_the_day_that_it_names() {
    let texts = [
        "2021-02-04 03:08:18 -0500",
        "2021-02-04 23:08:18.123+01:00",
        "2021-02-04 03:08:18 UTC",
        "2021-02-04 03:08:18+00",
        "20210204T030818Z",
        "Thu, 04 Feb 2021 03:08:18 -0500",
        "Thu Feb 4 03:08:18 EST 2021",
        "Thu Feb 04 2021 03:08:18 GMT+0100 (Central European Time)",
        "February 4, 2021 at 3:08 p.m.",
        "Feb 4, 2021, 3:08PM",
    ];
    for text in texts {
        assert_eq!(shown(text), "2021-02-04/2021-02-04", "{text}");
    }
    check(&[
        ("2/24/2021 3:08:18 AM", "2021-02-24/2021-02-24"),
        ("2021-02-04 10:00-2021-02-05 11:00", "2021-02-04/2021-02-05"),
        ("10:30", "unread"),
    ]);
}

#[test]
fn a_serial_is_a_day_only_in_a_field() {
    let start = |text| read_field_value(text, None).map(|days| days[0].start.to_string());
    let days = [
        ("43831", "2020-01-01"),
        ("43831.5", "2020-01-01"),
        ("43890,25", "2020-02-29"),
        ("25569", "1970-01-01"),
        ("54788", "2049-12-31"),
        ("1914", "1914-01-01"),
        ("191407", "1914-07-01"),
        ("19140728", "1914-07-28"),
        ("12000 BC", "-12000-01-01"),
        ("-43831", "-43831-01-01"),
    ];
    for (text, day) in days {
        assert_eq!(start(text).as_deref(), Some(day), "{text}");
    }
    for text in ["12000", "19945", "99999", "4383", "43831.5.1", "43831a"] {
        assert_eq!(start(text), None, "{text}");
    }
    check(&[("43831", "unread"), ("43831.5", "unread")]);
}

#[test]
fn a_label_may_end_in_a_colon() {
    check(&[
        ("Screened: 1997", "1997/1997"),
        ("Filmed: 1996; Screened: 1997", "1996/1996 1997/1997"),
        ("Not before: 1850", "1850/.."),
        ("Before restoration: 1997", "unread"),
        ("Box: 1997", "unread"),
        ("Shelf: 123", "unread"),
    ]);
}

#[test]
fn as_archaeologists_write() {
    check(&[
        ("1478+", "1478/.."),
        ("1450-78+", "1450/.."),
        ("C16-C18", "1500/1799"),
        ("late C16/17", "1550/1699"),
        ("C4 BC", "-0399/-0300"),
        ("c10 BC", "-0010/-0010~"),
        ("c 43-409", "0043/0409~"),
        ("AD 43 - 410", "0043/0410"),
        ("2nd c. BC", "-0199/-0100"),
        ("VI-VII secolo", "0500/0699"),
        ("VII-VI secolo", "-0699/-0500"),
        ("XIX-XVIII secolo", "unread"),
        ("LC17-C18", "1650/1799"),
        ("c 43-1065", "0043/1065~"),
        ("3-1950", "unread"),
        ("1584 ± 9", "1575/1593"),
        ("2450 ± 50 BP", "unread"),
        ("secoli I e II", "0001/0099 0100/0199"),
        ("III a.C.", "-0299/-0200"),
        ("VI e V secolo a.C.", "-0599/-0500 -0499/-0400"),
        ("tra lo 217 e lo 206 a.C.", "-0217/-0206"),
        ("100/299?", "0100/0299~"),
        ("69/100?", "0069/0100~"),
        ("[184?]", "1840/1849"),
    ]);
}

#[test]
fn the_end_of_a_range_may_be_a_pair_of_years() {
    check(&[
        ("1892/1893-1900", "1892/1900"),
        ("1870-1899/1900", "1870/1900"),
        ("1435/6-1443/4", "1435/1444"),
        ("1240-1300/30", "1240/1330"),
        ("1924–5–c.1937", "1924/1937~"),
        ("vor 1900/01", "../1901"),
        ("by 1306-1348", "../1348"),
        ("1950/51-", "1950/.."),
        ("2001-13-15", "unread"),
    ]);
}

#[test]
fn a_bound_may_follow_its_year_only_in_a_field() {
    assert_eq!(read_field_value("1338 (ante)", None), read("before 1338"));
    assert_eq!(read_field_value("1917 après", None), read("after 1917"));
    assert_eq!(shown("1950 post"), "unread");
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
        "[",
        "]",
        "i.e.",
        "MDC",
        "v. ",
        "C",
        "+",
        "10:30",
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
