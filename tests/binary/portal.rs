//! The portal, in a real browser.

use std::process::Command;

use crate::support::{Server, in_repository};
use crate::{finish, folder};

#[test]
fn the_portal_is_served_from_the_binary_and_may_fetch_nothing_from_elsewhere() {
    let server = Server::demo();
    let page = server.get("/");
    let script = server.get("/portal/main.js");
    assert!(page.text().contains("portal/main.js") && script.text().contains("import"));
    assert!(
        page.headers["content-security-policy"].to_str().unwrap().starts_with("default-src 'self'")
    );
    let known = [("if-none-match", script.headers["etag"].to_str().unwrap())];
    assert_eq!(server.http("GET /portal/main.js", &known, "").status, 304);
}

#[test]
#[ignore = "needs Chromium, and `npm ci` in tests/browser"]
fn a_visitor_searches_filters_pages_and_opens_records_in_chromium() {
    let sheet =
        |n: usize| format!("Sheet {n:02},{},{},,\n", ["map", "map", "plan"][n % 3], 1800 + 4 * n);
    // With an end tag or an `<img>`, the title would be read as HTML and lose its tags.
    let odd = "\"<svg onload='window.ran = 1'><script>window.ran = 1 😀 odd one\",,,javascript:window.ran=1,https://example.org/odd\n";
    let table = format!(
        "title,type,date,identifier,relation\n{}{odd}",
        (1..=45).map(sheet).collect::<String>()
    );
    let folder = folder(&[("sheets.csv", &table), ("broken.xml", "<a><b></a")]);
    let server = Server::start(
        folder.path(),
        &["serve", "--demo", "--source", "sheets=sheets.csv", "--source", "broken=broken.xml"],
    );
    let mut node = Command::new("node");
    finish(
        node.arg("--test")
            .arg(in_repository("tests/browser/portal.test.js"))
            .env("PORTAL", server.url()),
    )
    .ok();
}
