//! Decides who may search, and how often. The same check guards gRPC, JSON, SRU and the portal.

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
use tonic::{Code, Status};

use super::auth::is_token;
use super::connections::connect_info;
use super::http_error::error_response;
use super::lifecycle::Lifecycle;
use crate::metrics::{Metrics, RefusalCause};

/// The rate limiter forgets its idle clients once in this many calls.
const CLEANUP_INTERVAL: u32 = 4096;
/// The default burst is the calls of this many seconds.
const DEFAULT_BURST_SECONDS: u32 = 5;

#[derive(Default)]
pub struct AdmissionPolicy {
    /// The search token. With none, anyone may search.
    pub token: Option<Secret>,
    /// The most calls a second from one client.
    pub rate: Option<NonZeroU32>,
    /// How many calls a client may make at once after being idle. By default, five seconds' worth.
    pub burst: Option<NonZeroU32>,
    /// The header in which a reverse proxy gives the client's address, such as `x-forwarded-for`.
    pub client_header: Option<HeaderName>,
    /// Whether gRPC reflection is served without the token.
    pub open_reflection: bool,
}

impl AdmissionPolicy {
    fn quota(&self) -> Option<Quota> {
        let rate = self.rate?;
        let default_burst = NonZeroU32::new(rate.get().saturating_mul(DEFAULT_BURST_SECONDS));
        Some(Quota::per_second(rate).allow_burst(self.burst.or(default_burst).unwrap_or(rate)))
    }
}

/// The state of the [`admit`] middleware.
pub(super) struct Admission {
    policy: AdmissionPolicy,
    /// Keyed by client address. The clients whose address is unknown share one quota.
    limiter: Option<DefaultKeyedRateLimiter<Option<IpAddr>>>,
    /// Counts the rate-limited calls, to time the limiter's cleanup.
    calls: AtomicU32,
    lifecycle: Lifecycle,
    metrics: Arc<Metrics>,
}

/// Middleware that passes a request on, or refuses it with a header that says what to do next.
pub(super) async fn admit(
    State(admission): State<Arc<Admission>>,
    request: Request,
    next: Next,
) -> Response {
    let Err(status) = admission.check(&request) else { return next.run(request).await };
    let (name, value) = match status.code() {
        // A browser then prompts its user, and an SRU client knows what to send.
        Code::Unauthenticated => (header::WWW_AUTHENTICATE, "Basic realm=\"Proxenos\""),
        _ => (header::RETRY_AFTER, "1"),
    };
    let mut response = error_response(status, request.headers());
    response.headers_mut().insert(name, HeaderValue::from_static(value));
    response
}

impl Admission {
    pub fn new(policy: AdmissionPolicy, lifecycle: Lifecycle, metrics: Arc<Metrics>) -> Self {
        let limiter = policy.quota().map(DefaultKeyedRateLimiter::keyed);
        Self { policy, limiter, calls: AtomicU32::new(0), lifecycle, metrics }
    }

    /// The rate is checked before the token, so that it also limits guesses at the token.
    fn check(&self, request: &Request) -> Result<(), Status> {
        self.lifecycle.check_started()?;
        self.check_rate(request)?;
        self.check_token(request.headers())
    }

    /// The portal's static files do not count towards the limit.
    fn check_rate(&self, request: &Request) -> Result<(), Status> {
        let Some(limiter) = &self.limiter else { return Ok(()) };
        if request.uri().path().starts_with("/portal/") {
            return Ok(());
        }
        if self.calls.fetch_add(1, Ordering::Relaxed).is_multiple_of(CLEANUP_INTERVAL) {
            limiter.retain_recent();
            limiter.shrink_to_fit();
        }
        limiter.check_key(&self.client_key(request)).map_err(|_| {
            self.metrics.record_refusal(RefusalCause::RateLimit);
            Status::resource_exhausted("this client has passed its rate limit; slow down")
        })
    }

    fn check_token(&self, headers: &HeaderMap) -> Result<(), Status> {
        let Some(token) = &self.policy.token else { return Ok(()) };
        if has_token(headers, token) {
            return Ok(());
        }
        self.metrics.record_refusal(RefusalCause::Token);
        Err(Status::unauthenticated("searching needs the server's search token"))
    }

    /// The client's address. An IPv6 client controls a whole /64 network, so that is its key.
    fn client_key(&self, request: &Request) -> Option<IpAddr> {
        let address = self.forwarded_address(request).or_else(|| peer_address(request))?;
        Some(match address.to_canonical() {
            IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
            address => address,
        })
    }

    /// The last address in the proxy's header. The client could have forged the earlier ones.
    fn forwarded_address(&self, request: &Request) -> Option<IpAddr> {
        let name = self.policy.client_header.as_ref()?;
        let addresses = request.headers().get_all(name).iter().next_back()?.to_str().ok()?;
        addresses.rsplit(',').next()?.trim().parse().ok()
    }
}

fn peer_address(request: &Request) -> Option<IpAddr> {
    Some(connect_info(request.extensions())?.remote_addr?.ip())
}

pub(super) fn has_token(headers: &HeaderMap, token: &Secret) -> bool {
    presented_token(headers).is_some_and(|presented| is_token(&presented, token))
}

/// A bearer token, or the password of HTTP Basic authentication with any user name.
fn presented_token(headers: &HeaderMap) -> Option<Vec<u8>> {
    let (scheme, value) = headers.get(header::AUTHORIZATION)?.to_str().ok()?.split_once(' ')?;
    match scheme.to_ascii_lowercase().as_str() {
        "bearer" => Some(value.into()),
        "basic" => {
            let credentials = STANDARD.decode(value).ok()?;
            let colon = credentials.iter().position(|&byte| byte == b':')?;
            Some(credentials[colon + 1..].to_vec())
        }
        _ => None,
    }
}
