//! The job's log. The runner obeys commands that it finds there, so all other text is made inert.

use std::fmt::Display;
use std::sync::OnceLock;

static SECRET: OnceLock<String> = OnceLock::new();

/// The runner cuts an annotation here.
const MESSAGE_LIMIT: usize = 4096;

pub fn hide(secret: &str) {
    SECRET.get_or_init(|| secret.to_owned());
}

pub fn masked(text: &str) -> String {
    match SECRET.get() {
        Some(secret) => text.replace(secret, "***"),
        None => text.to_owned(),
    }
}

/// `text` with no workflow command left in it: `::` at the start of a line, or `##[` anywhere.
pub fn inert(text: &str) -> String {
    let text = masked(text).replace("##[", "## [");
    let defuse = |line: &str| {
        if line.trim_start().starts_with("::") {
            line.replacen("::", ": :", 1)
        } else {
            line.to_owned()
        }
    };
    text.split_inclusive(['\n', '\r']).map(defuse).collect()
}

pub fn info(text: impl Display) {
    eprintln!("{}", inert(&text.to_string()));
}

pub fn warning(text: &dyn Display) {
    annotate("warning", &[("title", "patchgate")], &text.to_string());
}

pub fn error(text: &dyn Display) {
    annotate("error", &[("title", "patchgate")], &text.to_string());
}

/// The runner reads both streams; standard output is kept for the report.
pub fn annotate(level: &str, properties: &[(&str, &str)], message: &str) {
    eprintln!("{}", command(level, properties, message));
}

fn command(level: &str, properties: &[(&str, &str)], message: &str) -> String {
    let encode = |text: &str| {
        let text: String = masked(text).chars().take(MESSAGE_LIMIT).collect();
        text.replace("##[", "## [").replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
    };
    let property = |(name, value): &(&str, &str)| {
        let value = encode(value).replace(':', "%3A").replace(',', "%2C");
        format!("{name}={value}")
    };
    let properties: Vec<String> = properties.iter().map(property).collect();
    format!("::{level} {}::{}", properties.join(","), encode(message))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn commands_in_text_are_defused() {
        assert_eq!(
            inert(" \t::error::a\r:::b\nstd::move ###[group]"),
            " \t: :error::a\r: ::b\nstd::move ### [group]"
        );
    }

    #[test]
    fn a_value_cannot_end_its_property_or_its_line() {
        assert_eq!(
            command("error", &[("file", "a,line=1::b")], "5%\n::stop"),
            "::error file=a%2Cline=1%3A%3Ab::5%25%0A::stop"
        );
    }
}
