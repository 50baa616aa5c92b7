//! Replicas on PostgreSQL, behind a balancer that gives each request to the next one.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use axum::Router;
use axum::extract::Request;

use super::tap::forward;
use super::{Bridge, Folder, Postgres, client};

pub struct Replicas {
    pub all: Vec<Bridge>,
    pub postgres: Postgres,
    /// The balancer's, which is their `public_url`.
    pub url: String,
}

impl Replicas {
    /// They serve the settings of `bridge`, which is stopped, and whose requests go to the balancer from here on.
    pub async fn in_place_of(bridge: &mut Bridge, count: usize) -> Self {
        let (urls, turn, client) = (Arc::<OnceLock<Vec<String>>>::default(), Arc::<AtomicUsize>::default(), client());
        let known = urls.clone();
        let balancer = Router::new().fallback(async move |request: Request| {
            forward(&client, &known.get().unwrap()[turn.fetch_add(1, Ordering::Relaxed) % count], request).await
        });
        let url = format!("http://{}", oslc_bridge_simulators::serve(balancer).await.unwrap());
        let postgres = Postgres::start();
        bridge.stop();
        bridge.url.clone_from(&url);
        let settings = &bridge.folder;
        settings.write("bridge.yaml", &format!("{}\npublic_url: {url}", settings.read("bridge.yaml")));
        settings.use_store(&postgres.url);
        let replica = || {
            let folder = Folder::with(&[]);
            let names = std::fs::read_dir(settings.path("")).unwrap().map(|own| own.unwrap().file_name());
            for name in names.filter_map(|name| name.into_string().ok()).filter(|name| name.ends_with(".yaml")) {
                folder.write(&name, &settings.read(&name));
            }
            Bridge::start(folder, &["serve"])
        };
        // At once, as in a new deployment.
        let all: Vec<_> = std::thread::scope(|scope| {
            let starting: Vec<_> = (0..count).map(|_| scope.spawn(replica)).collect();
            starting.into_iter().map(|own| own.join().unwrap()).collect()
        });
        urls.set(all.iter().map(|own| own.url.clone()).collect()).unwrap();
        Self { all, postgres, url }
    }

    /// For a request to one replica.
    pub fn path<'a>(&self, uri: &'a str) -> &'a str {
        uri.strip_prefix(&self.url).unwrap()
    }
}
