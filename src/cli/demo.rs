//! The simulators, served through the real adapters.

use oslc_bridge_adapter::Credential;
use oslc_bridge_simulators::jenkins::Jenkins;

use super::serve::Server;
use super::{Outcome, say};
use crate::config::{BackendSettings, Listen, Settings};
use crate::mapping::Mapping;
use crate::route::Route;
use crate::yaml::Faults;

pub(super) async fn run(listen: Listen) -> Outcome {
    let server = Server::start(Settings::new(listen, vec![build_server().await?])).await?;
    let home = server.bridge.base.iri(&Route::Home);
    say(&format!(
        "oslc-bridge demo. The tools are simulated, and nothing is written to disk.\n\n  \
         Home page      {home}\n  \
         Root services  {home}rootservices\n  \
         Plans          {home}oslc/ci/plans\n  \
         Results        {home}oslc/ci/results\n\n\
         Try:\n  curl -H 'Accept: text/turtle' {home}oslc/ci/plans/smoke-test\n\n\
         Press Ctrl-C to stop.\n"
    ));
    server.serve().await
}

async fn build_server() -> Result<BackendSettings, String> {
    let address = oslc_bridge_simulators::serve(Jenkins::sample().router()).await;
    let address = address.map_err(|error| format!("cannot start the simulator: {error}"))?;
    let url = format!("http://{address}/").parse().map_err(|_| "the simulator has no URL")?;
    let faults = Faults::default();
    let mapping =
        Mapping::from_text("demo.yaml", include_str!("demo.yaml"), &faults).ok_or_else(|| faults.to_string())?;
    Ok(BackendSettings {
        credential: Credential::Token { username: Some("bridge".into()), token: "bridge-token".to_owned().into() },
        web_url: "https://jenkins.example.com/".parse().map_err(|_| "the simulator has no URL")?,
        ..BackendSettings::new("ci", mapping, url)
    })
}
