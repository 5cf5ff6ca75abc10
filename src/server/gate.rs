//! Who may call a guarded service.

use proxenos_adapter_net::Secret;
use subtle::ConstantTimeEq;
use tonic::{Request, Status};

/// Headers that a browser adds, and that a page's script can neither set nor remove.
const BROWSER_HEADERS: [&str; 2] = ["origin", "sec-fetch-site"];
/// A proxy on this machine makes any caller look local.
const PROXY_HEADERS: [&str; 3] = ["forwarded", "x-forwarded-for", "x-real-ip"];

#[derive(Clone)]
pub(super) struct TokenAuth(pub Option<Secret>);

impl TokenAuth {
    /// With no token set, anyone may call, unless the service `must_be_local`.
    pub fn admit(&self, call: Request<()>, must_be_local: bool) -> Result<Request<()>, Status> {
        let headers = call.metadata();
        let text =
            |name| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
        let has_any = |names: &[&str]| names.iter().any(|name| headers.contains_key(*name));
        if has_any(&BROWSER_HEADERS) || text("content-type").starts_with("application/grpc-web") {
            return Err(Status::permission_denied("this service takes no call from a web page"));
        }
        let is_local =
            call.remote_addr().is_some_and(|peer| peer.ip().to_canonical().is_loopback());
        let shown = text("authorization")
            .split_once(' ')
            .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"));
        match (&self.0, shown) {
            (Some(token), Some((_, shown)))
                if shown.as_bytes().ct_eq(token.expose().as_bytes()).into() =>
            {
                Ok(call)
            }
            (Some(_), Some(_)) => Err(Status::unauthenticated("the token is wrong")),
            (Some(_), None) => {
                Err(Status::unauthenticated("this service needs the server's token"))
            }
            (None, _) if !must_be_local || is_local && !has_any(&PROXY_HEADERS) => Ok(call),
            (None, _) => Err(Status::permission_denied(
                "with no token configured, the registry takes calls from loopback only",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use tonic::Code;
    use tonic::transport::server::TcpConnectInfo;

    use super::*;

    /// The peer is only written into the request: nothing is sent anywhere.
    fn code(token: Option<&str>, peer: &str, headers: &[(&'static str, &str)]) -> Code {
        let mut call = Request::new(());
        call.extensions_mut()
            .insert(TcpConnectInfo { local_addr: None, remote_addr: peer.parse().ok() });
        headers.iter().for_each(|(name, value)| {
            drop(call.metadata_mut().insert(*name, value.parse().unwrap()))
        });
        TokenAuth(token.map(|token| Secret::new(token.into())))
            .admit(call, true)
            .map_or_else(|status| status.code(), |_| Code::Ok)
    }

    #[test]
    fn the_registry_needs_the_token_or_else_loopback_and_never_a_web_page() {
        let (near, far, right) = ("127.0.0.1:9", "192.0.2.7:9", ("authorization", "Bearer t0ken"));
        assert_eq!(code(None, near, &[]), Code::Ok);
        assert_eq!(code(None, "[::ffff:127.0.0.1]:9", &[]), Code::Ok);
        assert_eq!(code(None, far, &[right]), Code::PermissionDenied);
        assert_eq!(code(None, "unknown", &[]), Code::PermissionDenied);
        assert_eq!(code(None, near, &[("x-forwarded-for", "192.0.2.7")]), Code::PermissionDenied);
        assert_eq!(code(Some("t0ken"), far, &[right]), Code::Ok);
        assert_eq!(code(Some("t0ken"), near, &[]), Code::Unauthenticated);
        assert_eq!(
            code(Some("t0ken"), near, &[("authorization", "Bearer t0ke")]),
            Code::Unauthenticated
        );
        for page in [("origin", "http://localhost"), ("content-type", "application/grpc-web+proto")]
        {
            assert_eq!(code(None, near, &[page]), Code::PermissionDenied);
            assert_eq!(code(Some("t0ken"), near, &[right, page]), Code::PermissionDenied);
        }
    }
}
