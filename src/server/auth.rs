//! Decides who may call the registry or an adapter. Searches are checked by [`super::admission`].

use proxenos_adapter_net::Secret;
use subtle::ConstantTimeEq;
use tonic::{Request, Status};

/// Headers that a browser adds, and that a page's script can neither set nor remove.
const BROWSER_HEADERS: [&str; 2] = ["origin", "sec-fetch-site"];
/// Headers that a proxy adds. A proxy on this machine would make any caller look local.
const PROXY_HEADERS: [&str; 3] = ["forwarded", "x-forwarded-for", "x-real-ip"];

/// Who may call a service for which no token is configured.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum WithoutToken {
    Anyone,
    LoopbackOnly,
}

#[derive(Clone)]
pub(super) struct TokenAuth {
    token: Option<Secret>,
    without_token: WithoutToken,
}

impl TokenAuth {
    pub fn new(token: Option<Secret>, without_token: WithoutToken) -> Self {
        Self { token, without_token }
    }

    /// Passes an allowed request on, as a tonic interceptor does. A web page is never allowed.
    pub fn check(&self, request: Request<()>) -> Result<Request<()>, Status> {
        if is_from_browser(&request) {
            return Err(Status::permission_denied("this service takes no call from a web page"));
        }
        if let Some(token) = &self.token {
            let presented = bearer_token(&request)
                .ok_or_else(|| Status::unauthenticated("this service needs the server's token"))?;
            if !is_token(presented.as_bytes(), token) {
                return Err(Status::unauthenticated("the token is wrong"));
            }
        } else if self.without_token == WithoutToken::LoopbackOnly && !is_local(&request) {
            return Err(Status::permission_denied(
                "with no token configured, the registry takes calls from loopback only",
            ));
        }
        Ok(request)
    }
}

/// Compares in constant time, so that timing does not reveal how much of a guess was right.
pub(super) fn is_token(presented: &[u8], token: &Secret) -> bool {
    presented.ct_eq(token.expose().as_bytes()).into()
}

fn is_from_browser(request: &Request<()>) -> bool {
    let content_type = header(request, "content-type").unwrap_or_default();
    has_any_header(request, &BROWSER_HEADERS) || content_type.starts_with("application/grpc-web")
}

fn is_local(request: &Request<()>) -> bool {
    let is_loopback =
        request.remote_addr().is_some_and(|peer| peer.ip().to_canonical().is_loopback());
    is_loopback && !has_any_header(request, &PROXY_HEADERS)
}

fn bearer_token(request: &Request<()>) -> Option<&str> {
    let (scheme, token) = header(request, "authorization")?.split_once(' ')?;
    scheme.eq_ignore_ascii_case("bearer").then_some(token)
}

fn header<'r>(request: &'r Request<()>, name: &str) -> Option<&'r str> {
    request.metadata().get(name)?.to_str().ok()
}

fn has_any_header(request: &Request<()>, names: &[&str]) -> bool {
    names.iter().any(|name| request.metadata().contains_key(*name))
}

#[cfg(test)]
mod tests {
    use tonic::Code;
    use tonic::transport::server::TcpConnectInfo;

    use super::*;

    /// The peer is only written into the request: nothing is sent anywhere.
    fn code(token: Option<&str>, peer: &str, headers: &[(&'static str, &str)]) -> Code {
        let mut request = Request::new(());
        let connection = TcpConnectInfo { local_addr: None, remote_addr: peer.parse().ok() };
        request.extensions_mut().insert(connection);
        for (name, value) in headers {
            request.metadata_mut().insert(*name, value.parse().unwrap());
        }
        let token = token.map(|token| Secret::new(token.into()));
        match TokenAuth::new(token, WithoutToken::LoopbackOnly).check(request) {
            Ok(_) => Code::Ok,
            Err(status) => status.code(),
        }
    }

    #[test]
    fn the_registry_needs_the_token_or_else_loopback_and_never_a_web_page() {
        let local = "127.0.0.1:9";
        let remote = "192.0.2.7:9";
        let right = ("authorization", "Bearer t0ken");
        let wrong = ("authorization", "Bearer t0ke");
        assert_eq!(code(None, local, &[]), Code::Ok);
        assert_eq!(code(None, "[::ffff:127.0.0.1]:9", &[]), Code::Ok);
        assert_eq!(code(None, remote, &[right]), Code::PermissionDenied);
        assert_eq!(code(None, "unknown", &[]), Code::PermissionDenied);
        assert_eq!(code(None, local, &[("x-forwarded-for", "192.0.2.7")]), Code::PermissionDenied);
        assert_eq!(code(Some("t0ken"), remote, &[right]), Code::Ok);
        assert_eq!(code(Some("t0ken"), local, &[]), Code::Unauthenticated);
        assert_eq!(code(Some("t0ken"), local, &[wrong]), Code::Unauthenticated);
        for page in [("origin", "http://localhost"), ("content-type", "application/grpc-web+proto")]
        {
            assert_eq!(code(None, local, &[page]), Code::PermissionDenied);
            assert_eq!(code(Some("t0ken"), local, &[right, page]), Code::PermissionDenied);
        }
    }
}
