//! Sends a report where the options say, in the format they say.

use std::io::{ErrorKind, Write};
use std::path::Path;

use anstream::{AutoStream, ColorChoice};

use super::{html, sarif, text};
use crate::error::{Error, Result};
use crate::options::{Format, Options};
use crate::run::Finished;

pub fn write(outcome: &Finished, options: &Options) -> Result<()> {
    let in_colour =
        options.output.is_none() && AutoStream::choice(&std::io::stdout()) != ColorChoice::Never;
    let rendered = match options.format {
        Format::Text if in_colour => text::render(outcome, true),
        format => render(outcome, format)?,
    };
    deliver(&rendered, options.output.as_deref())
}

/// Without colour.
pub fn render(outcome: &Finished, format: Format) -> Result<String> {
    match format {
        Format::Text => Ok(text::render(outcome, false)),
        Format::Html => Ok(html::render(outcome)),
        Format::Sarif => Ok(sarif::render(&outcome.report, sarif::Route::File)),
        Format::Json => json(outcome),
    }
}

/// Writes to a file, else to standard output, whose reader may stop early.
pub fn deliver(text: &str, file: Option<&Path>) -> Result<()> {
    let written = match file {
        Some(path) => std::fs::write(path, text),
        None => std::io::stdout().write_all(text.as_bytes()),
    };
    match written {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            let target =
                file.map_or("standard output".to_owned(), |path| format!("`{}`", path.display()));
            Err(Error::new(format!("cannot write to {target}"))
                .cause(cause)
                .help("name a file in a folder that exists and has room"))
        }
        _ => Ok(()),
    }
}

fn json(outcome: &Finished) -> Result<String> {
    let json = serde_json::to_string_pretty(&outcome.report);
    Ok(json.map_err(|cause| Error::new("cannot write the report").cause(cause))? + "\n")
}
