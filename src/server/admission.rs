//! Who may search, and how often. One check stands before gRPC, JSON, SRU and the portal.

use std::net::{IpAddr, Ipv6Addr};
use std::num::NonZeroU32;
use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use axum::extract::{Request, State};
use axum::http::{HeaderMap, HeaderName, HeaderValue, header};
use axum::middleware::Next;
use axum::response::Response;
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use governor::{DefaultKeyedRateLimiter, Quota};
use proxenos_adapter_net::Secret;
use subtle::ConstantTimeEq;
use tonic::metadata::MetadataMap;
use tonic::{Code, Status};

use super::json::refusal;
use super::phase::Lifecycle;
use crate::metrics::Metrics;

/// After this many calls, the clients that have gone quiet are forgotten.
const SWEEP: u32 = 4096;

#[derive(Default)]
pub struct AdmissionPolicy {
    pub token: Option<Secret>,
    /// Calls a second, for each client.
    pub rate: Option<NonZeroU32>,
    /// How many it may make at once after a rest; by default five seconds' worth.
    pub burst: Option<NonZeroU32>,
    /// The header in which a proxy before the server names the client.
    pub client_header: Option<HeaderName>,
}

pub(super) struct Admission {
    terms: AdmissionPolicy,
    limiter: Option<DefaultKeyedRateLimiter<Option<IpAddr>>>,
    calls: AtomicU32,
    life: Lifecycle,
    metrics: Arc<Metrics>,
}

pub(super) async fn admit(
    State(admission): State<Arc<Admission>>,
    request: Request,
    next: Next,
) -> Response {
    let Err(status) = admission.check(&request) else { return next.run(request).await };
    let advice = match status.code() {
        // A browser then asks its user, and an SRU client knows what to send.
        Code::Unauthenticated => (header::WWW_AUTHENTICATE, "Basic realm=\"Proxenos\""),
        _ => (header::RETRY_AFTER, "1"),
    };
    let mut response = refusal(status, request.headers());
    response.headers_mut().insert(advice.0, HeaderValue::from_static(advice.1));
    response
}

impl Admission {
    pub fn new(terms: AdmissionPolicy, life: Lifecycle, metrics: Arc<Metrics>) -> Self {
        let quota = |rate: NonZeroU32| {
            let usual = NonZeroU32::new(rate.get().saturating_mul(5));
            Quota::per_second(rate).allow_burst(terms.burst.or(usual).unwrap_or(rate))
        };
        let limiter = terms.rate.map(quota).map(DefaultKeyedRateLimiter::keyed);
        Self { terms, limiter, calls: AtomicU32::new(0), life, metrics }
    }

    /// The rate comes first, so that it also limits guesses at the token.
    fn check(&self, request: &Request) -> Result<(), Status> {
        self.life.has_started()?;
        if let Some(limiter) =
            self.limiter.as_ref().filter(|_| !request.uri().path().starts_with("/portal/"))
        {
            if self.calls.fetch_add(1, Ordering::Relaxed).is_multiple_of(SWEEP) {
                limiter.retain_recent();
                limiter.shrink_to_fit();
            }
            if limiter.check_key(&self.client(request)).is_err() {
                self.metrics.refused("rate");
                return Err(Status::resource_exhausted(
                    "this client has passed its rate limit; slow down",
                ));
            }
        }
        let is_shown = |token: &Secret| {
            shown(request.headers()).is_some_and(|own| own.ct_eq(token.expose().as_bytes()).into())
        };
        if !self.terms.token.as_ref().is_none_or(is_shown) {
            self.metrics.refused("token");
            return Err(Status::unauthenticated("searching needs the server's search token"));
        }
        Ok(())
    }

    /// Only the last address in a proxy's header is the proxy's own word. An IPv6 client has a whole /64.
    fn client(&self, request: &Request) -> Option<IpAddr> {
        let named = self
            .terms
            .client_header
            .as_ref()
            .and_then(|name| request.headers().get_all(name).iter().next_back());
        let named =
            named.and_then(|list| list.to_str().ok()?.rsplit(',').next()?.trim().parse().ok());
        let peer = || {
            Some(
                tonic::Request::from_parts(MetadataMap::new(), request.extensions().clone(), ())
                    .remote_addr()?
                    .ip(),
            )
        };
        Some(match named.or_else(peer)?.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }
}

/// A bearer token, or the password of HTTP Basic with any user.
fn shown(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, value) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(value.into()),
        "basic" => {
            STANDARD.decode(value).ok()?.splitn(2, |&byte| byte == b':').nth(1).map(Vec::from)
        }
        _ => None,
    }
}
