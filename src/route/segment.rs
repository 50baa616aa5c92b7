use std::fmt::Write;

use percent_encoding::percent_decode_str;

/// Hands `read` the decoded segments of a path, which may end in a slash.
pub(super) fn with_segments<T>(path: &str, read: impl FnOnce(&[&str]) -> Option<T>) -> Option<T> {
    let segments = path.strip_suffix('/').unwrap_or(path).split('/').skip(1);
    let decoded = segments.map(|segment| percent_decode_str(segment).decode_utf8().ok()).collect::<Option<Vec<_>>>()?;
    read(&decoded.iter().map(|segment| &**segment).collect::<Vec<_>>())
}

/// Makes any name one path segment without a `%`, since proxies decode or refuse `%2F` and `%25`.
/// A slash becomes `:`, and each other special byte `~` and two hexadecimal digits.
pub(super) fn escape(name: &str) -> String {
    let is_all_dots = name.bytes().all(|byte| byte == b'.');
    let mut segment = String::with_capacity(name.len());
    for byte in name.bytes() {
        match byte {
            b'/' => segment.push(':'),
            b'.' if !is_all_dots => segment.push('.'),
            b'-' | b'_' | b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' => segment.push(byte.into()),
            _ => _ = write!(segment, "~{byte:02X}"),
        }
    }
    segment
}

pub(super) fn unescape(segment: &str) -> Option<String> {
    let encoded = segment.replace('%', "%25").replace('~', "%").replace(':', "/");
    let name = percent_decode_str(&encoded).decode_utf8().ok()?;
    (!name.is_empty() && !name.contains('\0')).then(|| name.into())
}
