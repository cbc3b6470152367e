//! Errors, warnings and progress, on standard error.

use std::fmt::Display;
use std::io::Write;

use clap::builder::styling::AnsiColor;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use patchgate_program::{Phase, Progress};

pub fn error(message: impl Display) {
    print("error", AnsiColor::Red, &message.to_string());
}

pub fn warn(message: impl Display) {
    print("warning", AnsiColor::Yellow, &message.to_string());
}

fn print(label: &str, colour: AnsiColor, message: &str) {
    let style = colour.on_default().bold();
    // With standard error closed, there is nowhere left to complain.
    let _ = writeln!(
        anstream::stderr(),
        "{style}{label}{style:#}: {}",
        crate::github::inert(&printable(message))
    );
}

/// Keeps text from a repository from steering the terminal.
pub fn printable(text: &str) -> String {
    text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
}

/// Draws only on a terminal, and leaves nothing behind.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new(revision: &'static str) -> Self {
        let style = ProgressStyle::with_template("{msg} {prefix} [{bar:30}] {pos}/{len} {elapsed}");
        let style = style.unwrap_or_else(|_| ProgressStyle::default_bar()).progress_chars("=> ");
        Self(
            ProgressBar::new(0)
                .with_style(style)
                .with_prefix(revision)
                .with_finish(ProgressFinish::AndClear),
        )
    }

    pub fn show(&self, progress: Progress) {
        if self.0.is_hidden() {
            return;
        }
        self.0.set_message(match progress.phase {
            Phase::Compiling => "compiling",
            Phase::Analysing => "analysing",
        });
        self.0.update(|state| {
            state.set_len(progress.total as u64);
            state.set_pos(progress.done as u64);
        });
    }
}
