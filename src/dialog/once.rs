//! Acts on a form once, however often it is sent and to whichever replica.

use std::time::{Duration, Instant};

use xxhash_rust::xxh3::xxh3_64;

use super::parameters::SECRET;
use super::{Entries, Outcome};
use crate::access::Access;
use crate::failure::{Failure, Result};
use crate::route::Target;
use crate::store::Slot;
use crate::text::head;
use crate::ui::TOKEN;

const POLL: Duration = Duration::from_millis(100);

/// A repeat gets the outcome of the first.
pub(super) async fn once(
    access: &Access,
    dialog: &Target,
    entries: &Entries,
    act: impl Future<Output = Outcome>,
) -> Result<Outcome> {
    let foreign = || Failure::Invalid("this is not the dialog's own form; to pre-fill it, post RDF".into());
    let id = format!("{} {}", access.backend.site.iri(dialog), head(entries.given(TOKEN).ok_or_else(foreign)?, 64));
    let (store, slot) = (&access.bridge.store, Slot { backend: access.name(), kind: "form", id: &id });
    let shown: Vec<_> = entries.iter().filter(|(name, _)| !name.starts_with(SECRET)).collect();
    let digest = xxh3_64(serde_json::json!(shown).to_string().as_bytes());
    if store.claim_slot(slot).await? {
        let outcome = act.await;
        // An error here would invite a second attempt.
        if let Err(error) = store.fill_slot(slot, &(&outcome, digest)).await {
            tracing::error!(%error, "cannot note the outcome of a form");
        }
        return Ok(outcome);
    }
    let deadline = Instant::now() + access.backend.settings.timeout;
    while Instant::now() < deadline {
        if let Some((mut outcome, first)) = store.slot::<(Outcome, u64)>(slot).await? {
            if let (Outcome::Created { warnings, .. } | Outcome::Performed { warnings, .. }, true) =
                (&mut outcome, first != digest)
            {
                warnings.push("the form had already arrived, so what was edited since is not part of it".into());
            }
            return Ok(outcome);
        }
        tokio::time::sleep(POLL).await;
    }
    Ok(Outcome::Refused(
        "this form was sent before, and it is not known how that ended; look before you send it again".into(),
    ))
}
