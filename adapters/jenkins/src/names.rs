//! Full names and paths. The URLs that Jenkins reports start with a root URL that need not be the
//! one that we call, so only names and numbers are ever taken from them.

use oslc_bridge_adapter::encode;
use percent_encoding::percent_decode_str;

/// `a/b` lives at `job/a/job/b/`. `None` for a name that no job can have.
pub(crate) fn job_path(full_name: &str) -> Option<String> {
    let step = |name| match name {
        "" | "." | ".." => None,
        name => Some(format!("job/{}/", encode(name))),
    };
    full_name.split('/').map(step).collect()
}

/// The full name in the URL of a job, or of one of its builds.
pub(crate) fn full_name_in(url: &str) -> Option<String> {
    let path = url.split_once("://").map_or(url, |(_, rest)| rest.split_once('/').map_or("", |(_, path)| path));
    let mut segments = path.split('/');
    let mut names = Vec::new();
    while let Some(segment) = segments.next() {
        match segment {
            "job" => names.push(percent_decode_str(segments.next()?).decode_utf8().ok()?),
            "view" => _ = segments.next(),
            _ => {}
        }
    }
    (!names.is_empty()).then(|| names.join("/"))
}

/// The id in `…/queue/item/{id}/`.
pub(crate) fn queue_id_in(url: &str) -> Option<u64> {
    url.rsplit_once("queue/item/")?.1.split(['/', '?']).next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_branch_name_is_encoded_once_more() {
        assert_eq!(job_path("a b/feature%2Fx").unwrap(), "job/a%20b/job/feature%252Fx/");
    }

    #[test]
    fn names_cannot_climb() {
        for name in ["", "a//b", "a/..", "."] {
            assert_eq!(job_path(name), None, "{name}");
        }
    }

    #[test]
    fn a_url_gives_its_names_past_roots_and_views() {
        let url = "https://job/ci/view/job/job/job/job/feature%252Fx/12/";
        assert_eq!(full_name_in(url).unwrap(), "job/feature%2Fx");
    }
}
