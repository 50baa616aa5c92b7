use std::time::Duration;

use super::{Builds, millis_ago};

const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

impl Builds {
    /// Forgets the results that are older than the backend's `retention`, for as long as the bridge runs.
    pub async fn expire_results(self) {
        let Some(retention) = self.access.backend.settings.retention else { return };
        loop {
            if let Err(error) = self.access.bridge.store.expire(self.access.name(), millis_ago(retention)).await {
                tracing::error!(backend = self.access.name(), %error, "cannot forget old results");
            }
            self.access.backend.writes.stored();
            tokio::time::sleep((retention / 10).min(LONGEST_PAUSE)).await;
        }
    }
}
