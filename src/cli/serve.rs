use std::path::Path;
use std::sync::Arc;

use tokio::net::TcpListener;
use tokio_util::sync::CancellationToken;

use super::reload::{Reloader, Running};
use super::{Outcome, complain, count, say};
use crate::bridge::Bridge;
use crate::config::{Listen, Settings};
use crate::http::{self, Port};
use crate::route::{Base, Route};
use crate::store::Store;
use crate::yaml::Faults;

pub(super) async fn run(config: &Path) -> Outcome {
    let faults = Faults::default();
    let settings = Settings::load(config, &faults).filter(|_| faults.errors() == 0);
    let Some(settings) = settings else {
        complain(&faults.to_string());
        return Err(format!("not started, because of {}", count(faults.errors(), "fault")));
    };
    faults.lines().iter().for_each(|line| tracing::warn!("{line}"));
    let reloader = Reloader::new(config, &settings, faults.stamps());
    let server = Server::start(settings).await?;
    let address = server.listener.local_addr().map_err(|error| error.to_string())?;
    say(&format!("Listening on {address}\nRoot services: {}\n", server.bridge().base.iri(&Route::RootServices)));
    if let Some(Ok(address)) = server.monitor.as_ref().map(TcpListener::local_addr) {
        say(&format!("Probes and metrics on {address}\n"));
    }
    server.serve(Some(reloader)).await
}

pub(super) struct Server {
    running: Running,
    listener: TcpListener,
    monitor: Option<TcpListener>,
}

impl Server {
    /// Calls no tool, so the bridge can start before its tools do.
    pub(super) async fn start(settings: Settings) -> Result<Self, String> {
        let listener = bind(&settings.listen).await?;
        let monitor = match &settings.monitor_listen {
            Some(listen) => Some(bind(listen).await?),
            None => None,
        };
        let url = match &settings.public_url {
            Some(url) => url.clone(),
            None => {
                let scheme = if settings.tls.is_some() { "https" } else { "http" };
                settings
                    .listen
                    .url(scheme, listener.local_addr().map_err(|error| error.to_string())?)
                    .map_err(|error| error.to_string())?
            }
        };
        let store = Store::join(&settings.store).await?;
        Ok(Self { running: Running::start(Bridge::new(settings, Base::new(&url), store)?).await, listener, monitor })
    }

    pub(super) fn bridge(&self) -> Arc<Bridge> {
        self.running.bridge()
    }

    /// Serves until a signal, and then lets the requests in flight finish, for a bounded time.
    pub(super) async fn serve(mut self, reloader: Option<Reloader>) -> Outcome {
        let (stop, tasks) = (CancellationToken::new(), self.running.bridge().tasks.clone());
        for (port, socket) in [(Port::Main, Some(self.listener)), (Port::Monitor, self.monitor)] {
            let server = http::Server { bridge: self.running.subscribe(), port, stop: stop.clone() };
            socket.into_iter().for_each(|socket| _ = tasks.spawn(server.clone().serve(socket)));
        }
        let reloading = async {
            reloader?.run(&mut self.running).await;
            Some(())
        };
        tokio::select! {
            () = stop_signal() => tracing::info!("stopping"),
            Some(()) = reloading => {}
        }
        stop.cancel();
        tasks.close();
        let bridge = self.running.bridge();
        if tokio::time::timeout(bridge.drain, tasks.wait()).await.is_err() {
            tracing::warn!("some requests have not finished within `drain`");
        }
        self.running.stop().await;
        bridge.store.close().await;
        Ok(())
    }
}

async fn bind(Listen { address, .. }: &Listen) -> Result<TcpListener, String> {
    TcpListener::bind(address)
        .await
        .map_err(|error| format!("cannot listen on {address}: {error}; choose another address"))
}

async fn stop_signal() {
    #[cfg(unix)]
    if let Ok(mut terminate) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::terminate()) {
        return tokio::select! {
            _ = terminate.recv() => {}
            _ = tokio::signal::ctrl_c() => {}
        };
    }
    _ = tokio::signal::ctrl_c().await;
}
