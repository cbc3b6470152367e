//! `patchgate inspect`: what the analyser makes of one function.

mod dot;
mod points_to;
mod why_not;

use clap::{Args, ValueEnum};
use patchgate_clang::find_compile_commands;
use patchgate_ir::{InstId, link_name};
use patchgate_program::{Changes, GapCause, Inspected, Inspection, Revision};

use crate::error::{Error, Result};
use crate::options::ProjectOptions;
use crate::run::Workspace;
use crate::{console, spelling};

pub const EXAMPLES: &str = "\
Examples:
  patchgate inspect conn_flush
  patchgate inspect init --file src/net.c
  patchgate inspect --why-not src/net.c:120
  patchgate inspect conn_flush --dot calls | dot -Tsvg > calls.svg";

#[derive(Args)]
pub struct Inspect {
    /// The function's name, such as `parse` or `Reader::parse`
    #[arg(required_unless_present = "why_not")]
    function: Option<String>,

    /// Instead, list each suspicion at this line, and the rule or limit that silenced it
    #[arg(long, value_name = "FILE:LINE", conflicts_with_all = ["function", "file", "dot"])]
    why_not: Option<why_not::Line>,

    /// Among functions of one name, those whose path ends like this
    #[arg(long, value_name = "PATH")]
    file: Option<String>,

    /// Print a Graphviz drawing instead
    #[arg(long, value_name = "DRAWING", num_args = 0..=1, default_missing_value = "flow")]
    dot: Option<Drawing>,

    #[command(flatten)]
    project: ProjectOptions,
}

#[derive(Clone, Copy, ValueEnum)]
enum Drawing {
    /// The control flow (the default)
    Flow,
    /// Its callers and callees
    Calls,
    /// What its pointers may point to
    PointsTo,
}

impl Inspect {
    pub fn run(&self, workspace: &Workspace) -> Result<String> {
        let settings = workspace.settings(&self.project)?;
        let mut analyser = workspace.analyser(&self.project, &settings)?;
        let bytecode = workspace.bytecode_to_inspect(&analyser, &self.project, &settings)?;
        let has_commands = self.project.compile_commands.is_some()
            || find_compile_commands(workspace.root()).is_ok();
        let commands = match has_commands || bytecode.is_empty() {
            true => workspace.compile_commands(&self.project, &settings)?,
            false => Vec::new(),
        };
        analyser.inspect_bytecode(bytecode);
        let bar = console::Bar::new("the project");
        let revision = Revision { commands: &commands, ..Revision::default() };
        if let Some(line) = &self.why_not {
            let file = line.file_within(workspace.root())?;
            let answer = analyser.why_not(revision, (&file, line.number), &|it| bar.show(it))?;
            drop(bar);
            analyser.save().into_iter().for_each(console::warn);
            return Ok(console::printable(&why_not::text(&answer, &file, line.number)?));
        }
        let inspection = analyser.inspect(revision, self.name(), &|progress| bar.show(progress))?;
        drop(bar);
        analyser.save().into_iter().for_each(console::warn);

        let is_wanted = |function: &&Inspected| {
            let path = std::path::Path::new(file_of(function));
            self.file.as_ref().is_none_or(|end| path.ends_with(end.trim_start_matches("./")))
        };
        let render = match self.dot {
            None => text,
            Some(Drawing::Flow) => dot::control_flow,
            Some(Drawing::Calls) => dot::calls,
            Some(Drawing::PointsTo) => points_to::draw,
        };
        let parts: Vec<String> = inspection.matches.iter().filter(is_wanted).map(render).collect();
        match parts.is_empty() {
            true => Err(self.not_found(&inspection)),
            false => Ok(console::printable(&parts.join("\n"))),
        }
    }

    fn name(&self) -> &str {
        self.function.as_deref().unwrap_or_default()
    }

    fn not_found(&self, inspection: &Inspection) -> Error {
        let failure = Error::new(format!("cannot inspect `{}`", self.name()));
        if !inspection.matches.is_empty() {
            let files: Vec<&str> = inspection.matches.iter().map(file_of).collect();
            return failure
                .cause(format!("it is defined only in `{}`", files.join("`, `")))
                .help("name one of these with `--file`, or leave the option out");
        }
        let failed =
            inspection.gaps.iter().find(|gap| matches!(gap.cause, GapCause::UnitFailed { .. }));
        let names = inspection.names.iter().map(String::as_str);
        let help = match (spelling::closest(self.name(), names), failed) {
            (Some(name), _) => format!("did you mean `{name}`?"),
            (None, Some(gap)) => {
                format!("`{}` does not compile; `patchgate scan` tells why", gap.file)
            }
            (None, None) => {
                "check the name, and that the compile commands list the file that has it".into()
            }
        };
        failure.cause("no analysed unit defines it").help(help)
    }
}

fn file_of(function: &Inspected) -> &str {
    let positions = &function.definition.positions;
    positions.files.get(positions.declaration.file as usize).map_or("", |file| file)
}

fn line_of(function: &Inspected, at: InstId) -> u32 {
    function.definition.positions.insts.get(at.index()).map_or(0, |position| position.line)
}

fn text(inspected: &Inspected) -> String {
    let function = &inspected.definition.function;
    let line = inspected.definition.positions.declaration.line;
    let targets = inspected.targets.iter().map(|(at, targets)| {
        let names: Vec<&str> = targets.iter().map(|symbol| link_name(symbol)).collect();
        match names.is_empty() {
            true => format!("line {}: unknown", line_of(inspected, *at)),
            false => format!("line {}: `{}`", line_of(inspected, *at), names.join("`, `")),
        }
    });
    let sections = [
        ("Summary", inspected.summary.clone()),
        ("Since the baseline", vec![describe(&inspected.changes)]),
        ("Calls through pointers", targets.collect()),
        ("IR", function.to_string().lines().map(str::to_owned).collect()),
    ];
    let mut text = format!("`{}` at {}:{line}\n", function.name, file_of(inspected));
    for (title, lines) in sections.iter().filter(|(_, lines)| !lines.is_empty()) {
        text += &format!("\n{title}:\n  {}\n", lines.join("\n  "));
    }
    text
}

fn describe(changes: &Changes) -> String {
    let reason = match changes {
        Changes::None => return "not analysed again: nothing that it depends on changed".into(),
        Changes::NotInIndex => return "analysed for the first time".into(),
        Changes::Body => "its code changed".into(),
        Changes::Callees(names) => format!("the summary of `{}` changed", names.join("` and of `")),
        Changes::Globals => "a global that it reads has another value, or other writers".into(),
        Changes::Surroundings => "the models changed, or the functions that its calls reach".into(),
    };
    format!("analysed again: {reason}")
}
