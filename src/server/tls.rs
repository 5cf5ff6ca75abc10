//! The server's end of TLS.
//!
//! Tonic's built-in TLS offers only HTTP/2, which would shut out many SRU and JSON clients.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use futures_util::{Stream, StreamExt};
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{self, ServerConfig};
use tokio_rustls::server::TlsStream;

use super::connections::Connection;
use crate::config::Tls;

/// Keeps a silent client from holding a socket for ever.
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    #[error("cannot read {} for TLS: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("the certificate or key cannot be used for TLS: {0}")]
    Unusable(#[from] rustls::Error),
}

pub(super) fn acceptor(files: &Tls) -> Result<TlsAcceptor, TlsError> {
    let chain = read_pem(&files.cert_file, "certificate", |pem| {
        let chain: Result<Vec<_>, _> = CertificateDer::pem_slice_iter(pem).collect();
        chain.ok().filter(|chain| !chain.is_empty())
    })?;
    let key =
        read_pem(&files.key_file, "private key", |pem| PrivateKeyDer::from_pem_slice(pem).ok())?;
    #[allow(deprecated, reason = "ring is the provider that builds with a C compiler alone")]
    let provider = rustls::crypto::ring::default_provider();
    let mut config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Arc::new(config).into())
}

/// `expected` names what the file should hold, for the error if `parse` finds none.
fn read_pem<T>(
    path: &Path,
    expected: &str,
    parse: impl Fn(&[u8]) -> Option<T>,
) -> Result<T, TlsError> {
    let file_error = |cause| TlsError::File { path: path.to_owned(), cause };
    let pem = fs::read(path).map_err(file_error)?;
    parse(&pem)
        .ok_or_else(|| file_error(io::Error::other(format!("it holds no {expected} in PEM"))))
}

/// Yields the connections whose handshakes succeed. The handshakes run concurrently, so a slow
/// client delays no other.
pub(super) fn accept_all(
    incoming: impl Stream<Item = io::Result<Connection>>,
    acceptor: TlsAcceptor,
) -> impl Stream<Item = io::Result<TlsStream<Connection>>> {
    incoming
        .map(move |socket| handshake(acceptor.clone(), socket))
        .buffer_unordered(usize::MAX)
        .filter_map(std::future::ready)
}

/// `None` if the handshake fails or times out. An error of the listening socket is passed on.
async fn handshake(
    acceptor: TlsAcceptor,
    socket: io::Result<Connection>,
) -> Option<io::Result<TlsStream<Connection>>> {
    let socket = match socket {
        Ok(socket) => socket,
        Err(error) => return Some(Err(error)),
    };
    match timeout(HANDSHAKE_TIMEOUT, acceptor.accept(socket)).await {
        Ok(Ok(stream)) => Some(Ok(stream)),
        Ok(Err(_)) | Err(_) => None,
    }
}
