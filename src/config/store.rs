//! Where the store is.

use std::path::Path;

use oslc_bridge_adapter::Secret;
use percent_encoding::percent_decode_str;
use url::Url;

use super::credentials::secret;
use crate::store::Location;
use crate::yaml::Place;

pub(super) fn location(written: &str, password_file: Option<String>, root: &Place, folder: &Path) -> Option<Location> {
    if !written.contains("://") {
        if password_file.is_some() {
            root.at("store_password_file").error("a SQLite file has no password; remove this");
        }
        return root.at("store").ok(file(written, folder));
    }
    let (url, given) = root.at("store").ok(postgres(written))?;
    if given.is_some() && password_file.is_some() {
        return root.at("store").ok(Err("has a password, and so has `store_password_file`; keep one".into()));
    }
    Some(Location::Postgres { url, password: secret(given, password_file, "store_password", root, folder)? })
}

fn file(written: &str, folder: &Path) -> Result<Location, String> {
    let path = folder.join(written);
    match path.parent().filter(|parent| !parent.as_os_str().is_empty() && !parent.is_dir()) {
        _ if path.is_dir() || written.is_empty() => Err("is a folder; give a file, such as bridge.db".into()),
        Some(parent) => Err(format!("the folder {} does not exist; create it", parent.display())),
        None => Ok(Location::File(path)),
    }
}

/// Takes the password out, so that messages can name the rest.
fn postgres(written: &str) -> Result<(Url, Option<Secret>), String> {
    let url = Url::parse(written).ok().filter(|url| matches!(url.scheme(), "postgres" | "postgresql"));
    let mut url = url.ok_or("expected a file such as bridge.db, or postgres://USER@HOST/DATABASE")?;
    if url.query_pairs().any(|(name, _)| name == "password") {
        return Err("put the password after the user, or into `store_password_file`".into());
    }
    let password = url.password().map(|own| percent_decode_str(own).decode_utf8_lossy().into_owned().into());
    _ = url.set_password(None);
    url.as_str().parse::<sqlx::postgres::PgConnectOptions>().map_err(|error| error.to_string())?;
    Ok((url, password))
}
