//! Accepts connections, with TLS if the settings have a certificate, and bounds what each can hold up.

use std::convert::Infallible;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use axum::body::Body;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::{TokioIo, TokioTimer};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::watch;
use tokio::time::timeout;
use tokio_io_timeout::TimeoutStream;
use tokio_rustls::TlsAcceptor;
use tokio_util::sync::CancellationToken;

use super::{Port, handle};
use crate::bridge::Bridge;
use crate::load::Count;

const MAX_HEAD_BYTES: usize = 256 << 10;
const OVERLOADED: &[u8] =
    b"HTTP/1.1 503 Service Unavailable\r\nRetry-After: 5\r\nConnection: close\r\nContent-Length: 0\r\n\r\n";
const MOMENT: Duration = Duration::from_millis(100);

#[derive(Clone)]
pub struct Server {
    /// Each request goes to the one that is current.
    pub bridge: watch::Receiver<Arc<Bridge>>,
    pub port: Port,
    /// From here on, a connection is closed once its request is answered.
    pub stop: CancellationToken,
}

impl Server {
    /// Returns when it is stopped. The connections are among the bridge's `tasks`.
    pub async fn serve(self, socket: TcpListener) {
        let open = Count::default();
        while let Some(accepted) = self.stop.run_until_cancelled(socket.accept()).await {
            let bridge = self.bridge.borrow().clone();
            match (accepted, open.enter(bridge.clients.connections.get())) {
                (Ok((stream, peer)), Some(place)) => {
                    let connection = self.clone().connect(stream, peer.ip());
                    bridge.tasks.spawn(async move { (connection.await, place) });
                }
                (Ok((stream, _)), None) => _ = tokio::spawn(timeout(MOMENT, turn_away(stream))),
                (Err(error), _) => {
                    tracing::error!(%error, "cannot accept a connection");
                    tokio::time::sleep(MOMENT).await;
                }
            }
        }
    }

    async fn connect(self, stream: TcpStream, peer: IpAddr) {
        let (tls, patience) = {
            let bridge = self.bridge.borrow();
            (bridge.tls.clone().filter(|_| self.port == Port::Main), bridge.clients.timeout.0)
        };
        _ = stream.set_nodelay(true);
        let mut stream = TimeoutStream::new(stream);
        stream.set_write_timeout(Some(patience));
        let stream = Box::pin(stream);
        let Some(tls) = tls else { return self.converse(stream, peer, patience).await };
        let handshake = timeout(patience, TlsAcceptor::from(tls).accept(stream));
        if let Some(Ok(Ok(secured))) = Box::pin(self.stop.run_until_cancelled(handshake)).await {
            Box::pin(self.converse(secured, peer, patience)).await;
        }
    }

    async fn converse(&self, stream: impl AsyncRead + AsyncWrite + Unpin, peer: IpAddr, patience: Duration) {
        let service = service_fn(|request: hyper::Request<_>| {
            let (bridge, port) = (self.bridge.borrow().clone(), self.port);
            Box::pin(async move { Ok::<_, Infallible>(handle(bridge, port, peer, request.map(Body::new)).await) })
        });
        let mut builder = http1::Builder::new();
        builder.timer(TokioTimer::new()).header_read_timeout(patience).max_buf_size(MAX_HEAD_BYTES);
        let mut connection = std::pin::pin!(builder.serve_connection(TokioIo::new(stream), service));
        if self.stop.run_until_cancelled(&mut connection).await.is_none() {
            connection.as_mut().graceful_shutdown();
            _ = connection.await;
        }
    }
}

/// Closing with a request unread would reset the connection before the answer is read.
async fn turn_away(mut stream: TcpStream) -> std::io::Result<()> {
    stream.write_all(OVERLOADED).await?;
    while stream.read(&mut [0; 1024]).await? > 0 {}
    Ok(())
}
