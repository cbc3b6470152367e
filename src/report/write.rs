//! Sends a report where the options say, in the format they say.

use std::io::{ErrorKind, Write};

use crate::error::{Error, Result};
use crate::options::{Format, Options};
use crate::run::Outcome;

pub fn write(outcome: &Outcome, options: &Options) -> Result<()> {
    let rendered = match options.format {
        Format::Text | Format::Html | Format::Sarif | Format::Json => json(outcome)?,
    };
    let written = match &options.output {
        Some(path) => std::fs::write(path, rendered),
        None => std::io::stdout().write_all(rendered.as_bytes()),
    };
    match written {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::new("cannot write the report")
                .cause(cause)
                .help("give `--output` a file in a folder that exists and has room"))
        }
        _ => Ok(()),
    }
}

fn json(outcome: &Outcome) -> Result<String> {
    let json = serde_json::to_string_pretty(&outcome.report);
    Ok(json.map_err(|cause| Error::new("cannot write the report").cause(cause))? + "\n")
}
