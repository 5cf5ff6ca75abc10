//! Serves the portal's files, which are embedded in the binary.

use axum::Router;
use axum::body::Bytes;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::{MethodRouter, get};
use quick_xml::escape::escape;
use xxhash_rust::xxh3::xxh3_64;

/// The name and bytes of each file in `portal`, listed by the build script.
const FILES: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/portal.rs"));
const INDEX_PAGE: &str = "index.html";

/// Serves the index page at `/`, with `title` filled in, and the other files under `/portal/`.
pub(super) fn routes(title: &str) -> Router {
    let mut router = Router::new();
    for &(name, bytes) in FILES {
        if name == INDEX_PAGE {
            let page = String::from_utf8_lossy(bytes).replace("{title}", &escape(title));
            router = router.route("/", static_file(name, page.into()));
        } else {
            let path = format!("/portal/{name}");
            router = router.route(&path, static_file(name, Bytes::from_static(bytes)));
        }
    }
    router
}

/// A browser revalidates the file on each use, and downloads it again only if its ETag has changed.
fn static_file(name: &str, body: Bytes) -> MethodRouter {
    let content_type = media_type(name);
    let etag = format!("\"{:x}\"", xxh3_64(&body));
    get(move |request: HeaderMap| async move {
        let headers =
            [("content-type", content_type), ("etag", &etag), ("cache-control", "no-cache")];
        if request.get(header::IF_NONE_MATCH).is_some_and(|cached| *cached == etag) {
            (StatusCode::NOT_MODIFIED, headers).into_response()
        } else {
            (headers, body).into_response()
        }
    })
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "application/octet-stream",
    }
}
