//! Puts changed settings and mappings to work, without a restart.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use tokio::sync::{Notify, watch};
use tokio::task::JoinSet;
use url::Url;

use super::count;
use crate::bridge::Bridge;
use crate::config::{Listen, Settings};
use crate::service::Service;
use crate::watch::Stamps;
use crate::yaml::Faults;

/// The bridge that new requests go to, with its own work. A request that is under way ends on the one that it began on.
pub(super) struct Running {
    current: watch::Sender<Arc<Bridge>>,
    tasks: JoinSet<()>,
}

pub(super) struct Reloader {
    config: PathBuf,
    fixed: Fixed,
    stamps: Stamps,
    hangup: Arc<Notify>,
}

/// The settings that only a restart changes.
type Fixed = (Listen, Option<Listen>, Option<Url>, String, bool);

impl Running {
    pub(super) async fn start(bridge: Arc<Bridge>) -> Self {
        let mut running = Self { current: watch::Sender::new(bridge.clone()), tasks: JoinSet::new() };
        running.switch_to(bridge).await;
        running
    }

    pub(super) async fn stop(&mut self) {
        self.tasks.shutdown().await;
    }

    pub(super) fn bridge(&self) -> Arc<Bridge> {
        self.current.borrow().clone()
    }

    pub(super) fn subscribe(&self) -> watch::Receiver<Arc<Bridge>> {
        self.current.subscribe()
    }

    async fn switch_to(&mut self, bridge: Arc<Bridge>) {
        self.stop().await;
        for backend in &bridge.backends {
            if let Service::Builds(builds) = Service::new(bridge.own_access(backend)) {
                self.tasks.spawn(builds.clone().expire_results());
                self.tasks.spawn(builds.follow());
            }
        }
        self.current.send_replace(bridge.clone());
        self.tasks.spawn(async move {
            while let Some(news) = bridge.store.peers.news().await {
                bridge.hear(&news);
            }
        });
    }
}

impl Reloader {
    /// From here on, SIGHUP does not end the process.
    pub(super) fn new(config: &Path, settings: &Settings, stamps: Stamps) -> Self {
        let hangup = Arc::new(Notify::new());
        #[cfg(unix)]
        if let Ok(mut signal) = tokio::signal::unix::signal(tokio::signal::unix::SignalKind::hangup()) {
            let hangup = hangup.clone();
            tokio::spawn(async move {
                while signal.recv().await.is_some() {
                    hangup.notify_one();
                }
            });
        }
        Self { config: config.into(), fixed: fixed(settings), stamps, hangup }
    }

    /// Never returns.
    pub(super) async fn run(mut self, running: &mut Running) {
        loop {
            tokio::select! {
                () = self.stamps.changed() => {}
                () = self.hangup.notified() => {}
            }
            let outcome = self.reload(running).await;
            match &outcome {
                Ok(()) => tracing::info!("reloaded the settings and mappings"),
                Err(why) => tracing::error!("not reloaded, so the earlier settings and mappings go on serving: {why}"),
            }
            running.bridge().metrics.note_reload(outcome.is_ok());
        }
    }

    async fn reload(&mut self, running: &mut Running) -> Result<(), String> {
        let faults = Faults::default();
        let settings = Settings::load(&self.config, &faults).filter(|_| faults.errors() == 0);
        self.stamps = faults.stamps();
        faults.lines().iter().for_each(|line| tracing::warn!("{line}"));
        let settings = settings.ok_or_else(|| format!("found {}", count(faults.errors(), "fault")))?;
        // The new settings were judged safe for their own address, not for the one that is served.
        if fixed(&settings) != self.fixed {
            return Err(
                "a change of `listen`, `monitor_listen`, `public_url` or `store`, or of whether there is `tls`, takes a restart".into()
            );
        }
        running.switch_to(running.bridge().successor(settings)?).await;
        Ok(())
    }
}

fn fixed(settings: &Settings) -> Fixed {
    let Settings { listen, monitor_listen, public_url, store, tls, .. } = settings;
    (listen.clone(), monitor_listen.clone(), public_url.clone(), store.to_string(), tls.is_some())
}
