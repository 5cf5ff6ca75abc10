//! Accepts connections, and closes those that are idle or too many.
//!
//! At the limit a new connection is still accepted, and the one that has been idle longest is
//! closed. So clients that only hold connections open cannot shut out others, or the probes.

use std::collections::HashMap;
use std::io::{self, IoSlice};
use std::net::SocketAddr;
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll};
use std::time::Duration;

use axum::extract::{Request, State};
use axum::http::Extensions;
use axum::middleware::Next;
use axum::response::Response;
use futures_util::task::AtomicWaker;
use futures_util::{Stream, stream};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::{TcpListener, TcpStream};
use tokio::time::{Instant, sleep};
use tonic::transport::server::{Connected, TcpConnectInfo, TlsConnectInfo};

/// How often idle connections are looked for.
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);
/// The pause after a failure to accept. Trying again at once would spin.
const ACCEPT_PAUSE: Duration = Duration::from_millis(20);
/// A failure to accept closes no connection if fewer than this are open, since they are then
/// unlikely to be its cause.
const FEW_CONNECTIONS: usize = 16;

/// The local address and the peer's, which together tell one connection from all others.
type Addresses = (Option<SocketAddr>, Option<SocketAddr>);

/// The connections of one port.
pub(super) struct Connections {
    open: Mutex<HashMap<Addresses, Arc<Activity>>>,
    limit: usize,
    idle_limit: Duration,
    started: Instant,
}

/// What the table and a connection's task both know of it.
#[derive(Default)]
struct Activity {
    /// When it was accepted or last written to, in microseconds since the server started. Reading
    /// does not count, or a client could stay by sending a byte now and then.
    last_active: AtomicU64,
    calls: AtomicUsize,
    is_closed: AtomicBool,
    task: AtomicWaker,
}

impl Activity {
    fn is_in_call(&self) -> bool {
        self.calls.load(Ordering::Relaxed) > 0
    }

    /// Makes the connection's next read or write fail, which ends it.
    fn close(&self) {
        self.is_closed.store(true, Ordering::Release);
        self.task.wake();
    }
}

impl Connections {
    pub fn new(limit: usize, idle_limit: Duration) -> Arc<Self> {
        Arc::new(Self { open: Mutex::default(), limit, idle_limit, started: Instant::now() })
    }

    pub fn accept_all(
        self: Arc<Self>,
        listener: TcpListener,
    ) -> impl Stream<Item = io::Result<Connection>> {
        stream::unfold((self, listener), |(connections, listener)| async move {
            let connection = connections.accept(&listener).await;
            Some((Ok(connection), (connections, listener)))
        })
    }

    /// Closes each connection once it has been idle for too long. It never returns.
    pub async fn close_idle(&self) {
        loop {
            sleep(SWEEP_INTERVAL).await;
            let now = self.now();
            for activity in self.table().values() {
                let idle = now.saturating_sub(activity.last_active.load(Ordering::Relaxed));
                if !activity.is_in_call() && Duration::from_micros(idle) > self.idle_limit {
                    activity.close();
                }
            }
        }
    }

    async fn accept(self: &Arc<Self>, listener: &TcpListener) -> Connection {
        loop {
            match listener.accept().await {
                Ok((socket, _)) => return self.admit(socket),
                Err(error) if is_peers_fault(&error) => {}
                Err(error) => {
                    // The process is out of handles or memory, which its sources need too.
                    tracing::info!(%error, "cannot accept a connection");
                    let open = self.table().len();
                    if open > FEW_CONNECTIONS {
                        self.close_idlest(open / 8);
                    }
                    sleep(ACCEPT_PAUSE).await;
                }
            }
        }
    }

    fn admit(self: &Arc<Self>, socket: TcpStream) -> Connection {
        if self.table().len() >= self.limit {
            self.close_idlest(1);
        }
        // It fails only if the peer has gone, which the first read will show.
        let _ = socket.set_nodelay(true);
        let info = socket.connect_info();
        let activity = Arc::new(Activity { last_active: self.now().into(), ..Activity::default() });
        self.table().insert(addresses(&info), activity.clone());
        Connection { socket, info, activity, connections: self.clone() }
    }

    /// A connection with a call under way is closed only if all the others have one too.
    fn close_idlest(&self, count: usize) {
        let rank = |activity: &Activity| {
            (activity.is_in_call(), activity.last_active.load(Ordering::Relaxed))
        };
        let mut table = self.table();
        for _ in 0..count {
            let idlest = table.iter().min_by_key(|(_, activity)| rank(activity));
            let Some(key) = idlest.map(|(key, _)| *key) else { return };
            if let Some(activity) = table.remove(&key) {
                activity.close();
            }
        }
    }

    fn table(&self) -> MutexGuard<'_, HashMap<Addresses, Arc<Activity>>> {
        self.open.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn now(&self) -> u64 {
        self.started.elapsed().as_micros() as u64
    }
}

fn is_peers_fault(error: &io::Error) -> bool {
    use io::ErrorKind::{ConnectionAborted, ConnectionRefused, ConnectionReset};
    matches!(error.kind(), ConnectionAborted | ConnectionRefused | ConnectionReset)
}

fn addresses(info: &TcpConnectInfo) -> Addresses {
    (info.local_addr, info.remote_addr)
}

/// The connection that a request came on, whether or not it uses TLS.
pub(super) fn connect_info(extensions: &Extensions) -> Option<&TcpConnectInfo> {
    let over_tls = || extensions.get::<TlsConnectInfo<TcpConnectInfo>>().map(|tls| tls.get_ref());
    extensions.get::<TcpConnectInfo>().or_else(over_tls)
}

/// Middleware that keeps a connection from counting as idle while it has a call under way.
pub(super) async fn track_call(
    State(connections): State<Arc<Connections>>,
    mut request: Request,
    next: Next,
) -> Response {
    let key = connect_info(request.extensions()).map(addresses);
    let activity = key.and_then(|key| connections.table().get(&key).cloned());
    if let Some(activity) = &activity {
        request.extensions_mut().insert(ConnectionHandle(activity.clone()));
    }
    let _call = activity.map(|activity| Call::begin(activity, connections));
    next.run(request).await
}

/// Lets a later layer close the connection that a request came on.
#[derive(Clone)]
pub(super) struct ConnectionHandle(Arc<Activity>);

impl ConnectionHandle {
    pub fn close(&self) {
        self.0.close();
    }
}

/// A call under way. It also ends if its caller hangs up.
struct Call {
    activity: Arc<Activity>,
    connections: Arc<Connections>,
}

impl Call {
    fn begin(activity: Arc<Activity>, connections: Arc<Connections>) -> Self {
        activity.calls.fetch_add(1, Ordering::Relaxed);
        Self { activity, connections }
    }
}

impl Drop for Call {
    fn drop(&mut self) {
        // Otherwise a sweep could close the connection between a long call and its answer.
        self.activity.last_active.store(self.connections.now(), Ordering::Relaxed);
        self.activity.calls.fetch_sub(1, Ordering::Relaxed);
    }
}

/// A socket that [`Connections`] can close.
pub(super) struct Connection {
    socket: TcpStream,
    info: TcpConnectInfo,
    activity: Arc<Activity>,
    connections: Arc<Connections>,
}

impl Connection {
    fn check_open(&self, context: &Context) -> io::Result<()> {
        self.activity.task.register(context.waker());
        if self.activity.is_closed.load(Ordering::Acquire) {
            return Err(io::ErrorKind::ConnectionAborted.into());
        }
        Ok(())
    }
}

impl Drop for Connection {
    /// The socket is closed after this, so no other connection can have its addresses yet.
    fn drop(&mut self) {
        self.connections.table().remove(&addresses(&self.info));
    }
}

impl Connected for Connection {
    type ConnectInfo = TcpConnectInfo;

    fn connect_info(&self) -> TcpConnectInfo {
        self.info.clone()
    }
}

impl AsyncRead for Connection {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        buffer: &mut ReadBuf,
    ) -> Poll<io::Result<()>> {
        self.check_open(context)?;
        Pin::new(&mut self.socket).poll_read(context, buffer)
    }
}

impl AsyncWrite for Connection {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        self.check_open(context)?;
        let written = Pin::new(&mut self.socket).poll_write_vectored(context, slices);
        if written.is_ready() {
            self.activity.last_active.store(self.connections.now(), Ordering::Relaxed);
        }
        written
    }

    fn is_write_vectored(&self) -> bool {
        self.socket.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context) -> Poll<io::Result<()>> {
        Pin::new(&mut self.socket).poll_shutdown(context)
    }
}
