//! The server's end of TLS. Tonic's own offers HTTP/2 alone, which shuts out many SRU and JSON clients.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;
use std::{fs, io};

use futures_util::{Stream, StreamExt};
use tokio::net::TcpStream;
use tokio::time::timeout;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::rustls::{
    ServerConfig, {self},
};
use tokio_rustls::server::TlsStream;
use tonic::transport::server::TcpIncoming;

use crate::config::Tls;

/// A client that says nothing holds its socket for no longer.
const HANDSHAKE: Duration = Duration::from_secs(10);

#[derive(Debug, thiserror::Error)]
pub enum TlsError {
    #[error("cannot read {} for TLS: {cause}", path.display())]
    File { path: PathBuf, cause: io::Error },
    #[error("the certificate or key cannot be used for TLS: {0}")]
    Unusable(#[from] rustls::Error),
}

pub(super) fn acceptor(Tls { cert_file, key_file }: &Tls) -> Result<TlsAcceptor, TlsError> {
    let chain = read(cert_file, "certificate", |pem| {
        let chain: Vec<_> = CertificateDer::pem_slice_iter(pem).collect::<Result<_, _>>().ok()?;
        (!chain.is_empty()).then_some(chain)
    })?;
    let key = read(key_file, "private key", |pem| PrivateKeyDer::from_pem_slice(pem).ok())?;
    #[allow(deprecated, reason = "ring is the provider that builds with a C compiler alone")]
    let provider = rustls::crypto::ring::default_provider();
    let mut config = ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    config.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
    Ok(Arc::new(config).into())
}

fn read<T>(path: &Path, what: &str, parse: impl Fn(&[u8]) -> Option<T>) -> Result<T, TlsError> {
    let lacking = || io::Error::other(format!("it holds no {what} in PEM"));
    let parsed = fs::read(path).and_then(|pem| parse(&pem).ok_or_else(lacking));
    parsed.map_err(|cause| TlsError::File { path: path.to_owned(), cause })
}

/// The connections whose handshakes succeed. None waits for another's.
pub(super) fn secured(
    incoming: TcpIncoming,
    acceptor: TlsAcceptor,
) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
    let shake = move |socket: io::Result<TcpStream>| {
        let shaking = socket.map(|socket| acceptor.accept(socket));
        async move {
            match shaking {
                Ok(shaking) => timeout(HANDSHAKE, shaking).await.ok()?.ok().map(Ok),
                Err(error) => Some(Err(error)),
            }
        }
    };
    incoming.map(shake).buffer_unordered(usize::MAX).filter_map(std::future::ready)
}
