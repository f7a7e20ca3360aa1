//! Pieces of the sentences in errors and warnings.

/// How many names a message lists before it counts the rest.
const LISTED: usize = 12;
/// How many characters of a user's text a message repeats.
const QUOTED: usize = 80;

/// A user's text in quotes, shortened, with control characters escaped.
pub fn quote(text: &str) -> String {
    let head: String = text.chars().take(QUOTED).collect();
    format!("{head:?}{}", if head.len() < text.len() { "…" } else { "" })
}

/// Names in quotes, the first few of them.
pub fn list<S: AsRef<str>>(names: impl IntoIterator<Item = S>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(LISTED).map(|name| quote(name.as_ref())).collect();
    match names.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// "there is no `what` X; did you mean Y?", where Y is the nearest of `known`; the choices where none is near.
pub fn unknown<S: AsRef<str>>(what: &str, given: &str, known: &[S]) -> String {
    let typed = given.chars().take(QUOTED).collect::<String>().to_lowercase();
    let distance = |name: &&str| strsim::osa_distance(&typed, &name.to_lowercase());
    let missing = format!("there is no {what} {}", quote(given));
    let Some(nearest) = known.iter().map(AsRef::as_ref).min_by_key(distance) else {
        return format!("{missing}, nor any other");
    };
    match distance(&nearest) {
        edits if 2 * edits > typed.chars().count().max(nearest.chars().count()) => {
            format!("{missing}; the choices are {}", list(known))
        }
        0..=2 => format!("{missing}; did you mean {}?", quote(nearest)),
        _ => format!("{missing}; did you mean {}? The choices are {}", quote(nearest), list(known)),
    }
}

/// One step of a JSON pointer (RFC 6901).
pub fn pointer(key: &str) -> String {
    format!("/{}", key.replace('~', "~0").replace('/', "~1"))
}

/// A number without the noise of binary rounding: `0.9`, not `0.8999999999999999`.
pub fn number(value: f64) -> String {
    let rounded = format!("{value:.6e}").parse().unwrap_or(value);
    if rounded != 0.0 && !(1e-4..1e12).contains(&rounded.abs()) {
        format!("{rounded:e}")
    } else {
        rounded.to_string()
    }
}

/// The name that an enum's variant has in JSON.
pub fn name_of(variant: &impl serde::Serialize) -> String {
    serde_json::to_value(variant).ok().and_then(|name| name.as_str().map(str::to_owned)).unwrap_or_default()
}

/// An id as one segment of a URL's path or of an MQTT topic: all but RFC 3986's unreserved characters encoded.
pub fn percent_encoded(id: &str) -> String {
    const ENCODED: &percent_encoding::AsciiSet =
        &percent_encoding::NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    percent_encoding::utf8_percent_encode(id, ENCODED).to_string()
}
