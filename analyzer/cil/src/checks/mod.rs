//! The defects that C# shows by its shape. Optimised code has lost most of that, so they are read
//! from the source, with the types of the assemblies.

mod bad_lock;
mod dead_store;
mod missing_case;
mod overridable_call;
mod single_iteration;
mod thread_static;

use patchgate_findings::{Detector, Finding, Kind, Location, Severity, TraceStep};
use tree_sitter::{Node, Parser};

pub(crate) use self::overridable_call::overridable_call;
use crate::{Hierarchy, Source};

/// The kinds that only this crate reports. It shares the others with Java.
pub static KINDS: &[&Kind] = &[&missing_case::KIND, &single_iteration::KIND, &thread_static::KIND];

/// The checks of text report a larger file as not analysed.
const MAX_BYTES: usize = 16 << 20;

struct Checked<'a> {
    source: Source<'a>,
    hierarchy: &'a Hierarchy<'a>,
}

pub(crate) fn of_text<'a>(source: Source<'a>, hierarchy: &'a Hierarchy<'a>) -> Vec<Finding> {
    let mut parser = Parser::new();
    let has_grammar = parser.set_language(&tree_sitter_c_sharp::LANGUAGE.into()).is_ok();
    let Some(tree) = (has_grammar && source.text.len() <= MAX_BYTES)
        .then(|| parser.parse(source.text, None))
        .flatten()
    else {
        return Vec::new();
    };
    let checked = Checked { source, hierarchy };
    let check = |node: Node| match node.kind() {
        _ if node.has_error() => None,
        "lock_statement" => bad_lock::check(&checked, node),
        "expression_statement" | "local_declaration_statement" => dead_store::check(&checked, node),
        "switch_statement" => missing_case::check(&checked, node),
        "while_statement" | "for_statement" => single_iteration::check(&checked, node),
        "field_declaration" => thread_static::check(&checked, node),
        _ => None,
    };
    descendants(tree.root_node()).filter_map(check).collect()
}

/// The node itself first.
fn descendants(node: Node) -> impl Iterator<Item = Node> {
    let mut open = vec![node];
    std::iter::from_fn(move || {
        let node = open.pop()?;
        open.extend(children(node).into_iter().rev());
        Some(node)
    })
}

fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).filter(|it| it.kind() != "comment").collect()
}

fn next_statement(node: Node) -> Option<Node> {
    std::iter::successors(node.next_named_sibling(), Node::next_named_sibling)
        .find(|it| it.kind() != "comment")
}

fn ancestors(node: Node) -> impl Iterator<Item = Node> {
    std::iter::successors(node.parent(), Node::parent)
}

impl<'a> Checked<'a> {
    fn text(&self, node: Node) -> &'a str {
        &self.source.text[node.byte_range()]
    }

    fn has_modifier(&self, declaration: Node, word: &str) -> bool {
        children(declaration).into_iter().any(|it| it.kind() == "modifier" && self.text(it) == word)
    }

    fn finding(&self, detector: &str, node: Node, subject: &str, message: String) -> Finding {
        let declarations = ancestors(node)
            .filter(|it| it.kind().ends_with("_declaration") && !it.kind().contains("namespace"));
        let mut names: Vec<&str> = declarations
            .filter_map(|it| Some(self.text(it.child_by_field_name("name")?)))
            .collect();
        names.reverse();
        let start = node.start_position();
        let location = Location {
            file: self.source.path.to_owned(),
            line: start.row as u32 + 1,
            column: start.column as u32 + 1,
        };
        finding(detector, location, &names.join("."), subject, message)
    }
}

fn finding(
    detector: &str,
    location: Location,
    function: &str,
    subject: &str,
    message: String,
) -> Finding {
    let step = TraceStep {
        location: location.clone(),
        function: function.to_owned(),
        message: message.clone(),
    };
    Finding {
        detector: detector.to_owned(),
        trace: vec![step],
        location,
        function: function.to_owned(),
        message,
        subject: subject.to_owned(),
        likelihood: 1.0,
    }
}

/// What a shape alone shows is minor, and gives way to the engine's account of the same line.
const fn detector(id: &'static str, situation: &'static str, cwe: u16) -> Detector {
    Detector { id, situation, severity: Severity::Minor, cwe, priority: 10, on_by_default: true }
}
