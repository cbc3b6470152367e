//! Untrusted text in Markdown: it shows as written, and can mention, link or hide nothing.

use crate::github::runner::log;

const TEXT_LIMIT: usize = 400;
const CODE_LIMIT: usize = 200;

/// Prose whose backticks mark code.
///
/// GitHub finds mentions and links after it has undone escapes, but never in code. So any word
/// that is more than letters and digits becomes code too.
pub fn text(prose: &str) -> String {
    let mut markdown = String::new();
    let mut push = |piece: String| {
        if markdown.ends_with('`') && piece.starts_with('`') {
            markdown.push(' ');
        }
        markdown.push_str(&piece);
    };
    for (index, part) in one_line(prose, TEXT_LIMIT).split('`').enumerate() {
        if index % 2 == 1 {
            push(code(part));
            continue;
        }
        for (index, each) in part.split(' ').enumerate() {
            push(" ".repeat(index.min(1)));
            push(word(each));
        }
    }
    markdown
}

fn word(word: &str) -> String {
    let core =
        word.trim_start_matches(['(', '"']).trim_end_matches([')', '"', ',', '.', ';', ':', '?']);
    let is_plain = core.chars().all(|c| c.is_alphanumeric() || c == '-' || c == '\'');
    let names_an_issue =
        core.to_ascii_lowercase().contains("gh-") && core.contains(|c: char| c.is_ascii_digit());
    if is_plain && !names_an_issue { word.to_owned() } else { code(word) }
}

pub fn code(source: &str) -> String {
    let source = one_line(source, CODE_LIMIT);
    match longest_backtick_run(&source) {
        _ if source.is_empty() => source,
        0 => format!("`{source}`"),
        run => format!("{0} {source} {0}", "`".repeat(run + 1)),
    }
}

/// One line of the file at `path`, as a block within a numbered list of under ten items.
pub fn code_block(source: &str, path: &str) -> String {
    let source = one_line(source, CODE_LIMIT);
    let fence = "`".repeat(longest_backtick_run(&source).max(2) + 1);
    let language = match path.rsplit('.').next() {
        Some("c") => "c",
        Some("java") => "java",
        Some("cs") => "csharp",
        _ => "cpp",
    };
    format!("   {fence}{language}\n   {source}\n   {fence}\n")
}

fn longest_backtick_run(text: &str) -> usize {
    text.split(|c| c != '`').map(str::len).max().unwrap_or(0)
}

/// Without what would break the line or turn its text around, and cut at `limit` characters.
fn one_line(text: &str, limit: usize) -> String {
    let text = log::masked(text.trim());
    let mut characters = text.chars().map(|c| match c {
        c if c.is_whitespace() => ' ',
        '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    });
    let mut line: String = characters.by_ref().take(limit).collect();
    line.extend(characters.next().map(|_| '…'));
    line
}

#[cfg(test)]
mod tests {
    use pulldown_cmark::{Event, Parser, Tag, TagEnd};

    use super::*;

    #[test]
    fn ordinary_messages_stay_as_they_are() {
        let message = "`conn->fd` is read (when `n` is -1), after `f`'s call freed it";
        assert_eq!(text(message), message);
    }

    /// What a Markdown parser leaves outside code, where GitHub looks for mentions and links.
    fn outside_code(markdown: &str) -> String {
        let mut is_in_block = false;
        let mut prose = String::new();
        for event in Parser::new_ext(markdown, pulldown_cmark::Options::all()) {
            match event {
                Event::Start(Tag::CodeBlock(_)) => is_in_block = true,
                Event::End(TagEnd::CodeBlock) => is_in_block = false,
                Event::Text(text) if !is_in_block => prose.push_str(&text),
                Event::Start(Tag::List(_) | Tag::Item | Tag::Paragraph) | Event::End(_) => {}
                Event::Text(_) | Event::Code(_) => prose.push(' '),
                other => panic!("{other:?} in {markdown:?}"),
            }
        }
        prose
    }

    #[test]
    fn no_text_becomes_markup() {
        let pieces = [
            "`",
            "``",
            "```",
            " ",
            "\n",
            "\r",
            "\\",
            "@team",
            "#1",
            "GH-1",
            "[a](b)",
            "![",
            "<b>",
            "<!--",
            "*",
            "_",
            "~",
            "$",
            "&#64;",
            "www.",
            "example.com",
            "://",
            "(",
            ")",
            ":",
            "x",
            "|",
        ];
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..2000 {
            let source: String = (0..8).map(|_| random.choice(pieces).unwrap()).collect();
            let markdown = format!(
                "1. a {} b {} c\n{}   end",
                text(&source),
                code(&source),
                code_block(&source, "a.c")
            );
            let prose = outside_code(&markdown);
            assert!(prose.ends_with("end"), "{markdown}");
            let triggers = ["@", "#", "GH-", ".com", "/"];
            assert!(!triggers.iter().any(|trigger| prose.contains(trigger)), "{markdown}");
        }
    }
}
