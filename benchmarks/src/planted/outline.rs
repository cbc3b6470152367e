//! Finds the functions of a C file, and their statements and exits, without preprocessing it.

use std::ops::{Range, RangeInclusive};

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};
use tree_sitter::{Node, Parser};

#[derive(Serialize, Deserialize)]
pub struct Function {
    pub name: String,
    /// From the name to the closing brace.
    pub lines: RangeInclusive<u32>,
    /// The offset after the opening brace.
    pub start: usize,
    /// In the order of the source.
    pub statements: Vec<Statement>,
    /// Every `return`, and last the end of the body, as an empty statement.
    pub exits: Vec<Statement>,
}

#[derive(Serialize, Deserialize)]
pub struct Statement {
    pub bytes: Range<usize>,
    pub lines: RangeInclusive<u32>,
    /// It may be the single body of something. Braces are not added elsewhere, since they would
    /// hide what a macro declares.
    pub needs_braces: bool,
    /// False until the compiler has shown otherwise.
    pub is_reachable: bool,
}

impl Function {
    pub fn length(&self) -> u32 {
        self.lines.end() - self.lines.start() + 1
    }
}

const STATEMENTS: [&str; 10] = [
    "break_statement",
    "continue_statement",
    "do_statement",
    "expression_statement",
    "for_statement",
    "goto_statement",
    "if_statement",
    "return_statement",
    "switch_statement",
    "while_statement",
];

/// The functions whose bodies parse. Their heads need not, as macros such as `ZEXPORT` are usual
/// there.
pub fn functions_in(source: &[u8]) -> Result<Vec<Function>> {
    let mut parser = Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into())?;
    let tree = parser.parse(source, None).context("the parser gave up")?;
    let is_definition = |node: Node| node.kind() == "function_definition";
    let nodes = descendants(tree.root_node(), |node| !is_definition(node));
    let definitions = nodes.into_iter().filter(|&node| is_definition(node));
    Ok(definitions.filter_map(|definition| outline(definition, source)).collect())
}

fn outline(definition: Node, source: &[u8]) -> Option<Function> {
    let body = definition.child_by_field_name("body")?;
    let nodes = descendants(body, |_| true);
    if nodes.iter().any(|&node| is_broken(node) || is_stray_else(node, source))
        || !is_whole_function(body)
    {
        return None;
    }
    let name = name_of(definition)?;
    let of_kind = |kinds: &[&str]| -> Vec<Node> {
        nodes.iter().copied().filter(|node| kinds.contains(&node.kind())).collect()
    };
    let returns = of_kind(&["return_statement"]);
    if returns.iter().any(Node::has_error) {
        return None;
    }
    let (end, last_line) = (body.end_byte() - 1, *lines_of(body).end());
    let mut exits: Vec<_> = returns.into_iter().map(statement).collect();
    exits.push(Statement {
        bytes: end..end,
        lines: last_line..=last_line,
        needs_braces: false,
        is_reachable: false,
    });
    Some(Function {
        name: String::from_utf8_lossy(&source[name.byte_range()]).into_owned(),
        lines: *lines_of(name).start()..=last_line,
        start: body.start_byte() + 1,
        statements: of_kind(&STATEMENTS).into_iter().filter(can_precede).map(statement).collect(),
        exits,
    })
}

/// Two errors leave the statements as they are. A loop macro, as in `foreach(list, item) { … }`,
/// reads as a call without its semicolon. A macro in a type, as in `char FAR *`, is a stray word.
fn is_broken(node: Node) -> bool {
    let is_word =
        |child: Node| child.kind().ends_with("identifier") || child.kind() == "primitive_type";
    let is_stray_word = || node.child_count() == 1 && node.child(0).is_some_and(is_word);
    (node.is_error() && !is_stray_word()) || (node.is_missing() && node.kind() != ";")
}

/// An `else` that `#if` parts from its `if` reads as a name.
fn is_stray_else(node: Node, source: &[u8]) -> bool {
    node.is_named() && &source[node.byte_range()] == b"else"
}

/// Where the parser has lost its way, an inner block can pass for a function. Its closing brace
/// is indented.
fn is_whole_function(body: Node) -> bool {
    let (start, end) = (body.start_position(), body.end_position());
    end.column == 1 || start.row == end.row
}

/// None without parameters: `MACRO struct name { … }` also reads as a definition.
fn name_of(definition: Node) -> Option<Node> {
    let head = descendants(definition, |node| {
        !matches!(node.kind(), "compound_statement" | "parameter_list")
    });
    let parameters = head.iter().rfind(|node| node.kind() == "parameter_list")?;
    let end = parameters.start_byte();
    head.into_iter().rfind(|node| node.kind().ends_with("identifier") && node.end_byte() <= end)
}

/// Code cannot go before a statement whose bounds are unsure, nor into a macro's arguments.
fn can_precede(node: &Node) -> bool {
    let mut ancestors = std::iter::successors(node.parent(), Node::parent);
    let start_is_unsure = previous(*node).is_some_and(|earlier| {
        earlier.is_error() || (earlier.kind() == "declaration" && lacks_last_semicolon(earlier))
    });
    let end_is_unsure = node.has_error() && needs_braces(*node);
    !start_is_unsure && !end_is_unsure && !ancestors.any(|outer| outer.kind() == "argument_list")
}

fn needs_braces(node: Node) -> bool {
    let is_in_list = node
        .parent()
        .is_some_and(|parent| matches!(parent.kind(), "compound_statement" | "case_statement"));
    let follows_loop_macro = previous(node).is_some_and(lacks_last_semicolon);
    !is_in_list || follows_loop_macro
}

fn previous(node: Node) -> Option<Node> {
    let mut earlier = std::iter::successors(node.prev_sibling(), Node::prev_sibling);
    earlier.find(|sibling| sibling.kind() != "comment")
}

fn lacks_last_semicolon(node: Node) -> bool {
    let mut cursor = node.walk();
    let last =
        node.children(&mut cursor).filter(|child| !child.is_extra() && child.kind() != "#endif");
    node.is_missing() || last.last().is_some_and(lacks_last_semicolon)
}

fn statement(node: Node) -> Statement {
    Statement {
        bytes: node.byte_range(),
        lines: lines_of(node),
        needs_braces: needs_braces(node),
        is_reachable: false,
    }
}

fn lines_of(node: Node) -> RangeInclusive<u32> {
    node.start_position().row as u32 + 1..=node.end_position().row as u32 + 1
}

/// `root` and the nodes below it, in the order of the source.
fn descendants(root: Node<'_>, should_enter: impl Fn(Node) -> bool) -> Vec<Node<'_>> {
    let mut nodes = Vec::new();
    let mut pending = vec![root];
    while let Some(node) = pending.pop() {
        nodes.push(node);
        if should_enter(node) {
            let first = pending.len();
            pending.extend(node.children(&mut node.walk()));
            pending[first..].reverse();
        }
    }
    nodes
}

#[cfg(test)]
mod tests {
    use super::*;

    fn statements_of(source: &str) -> Vec<(&str, bool)> {
        let functions = functions_in(source.as_bytes()).unwrap();
        let statements = functions[0].statements.iter();
        statements.map(|found| (&source[found.bytes.clone()], found.needs_braces)).collect()
    }

    #[test]
    fn a_macro_in_the_head_does_not_hide_a_function() {
        let source = "int ZEXPORT f(int a) {\n  if (a)\n    return\n      1;\n  return 0;\n}\n";
        let [function] = &functions_in(source.as_bytes()).unwrap()[..] else { panic!() };
        assert_eq!((function.name.as_str(), function.length()), ("f", 6));
        let exits: Vec<_> = function.exits.iter().map(|exit| exit.lines.clone()).collect();
        assert_eq!(exits, [3..=4, 5..=5, 6..=6]);
    }

    #[test]
    fn a_body_that_does_not_parse_is_skipped() {
        let source = "void f(void) {\n  a = b +* / c;\n}\nvoid g(void) {\n}\n";
        let functions = functions_in(source.as_bytes()).unwrap();
        assert_eq!(functions.iter().map(|found| &found.name).collect::<Vec<_>>(), ["g"]);
    }

    #[test]
    fn a_macro_in_a_type_is_no_place_for_a_plant() {
        let source = "void f(void) {\n  unsigned char FAR *p;\n  z_const code *q;\n  g();\n}\n";
        assert_eq!(statements_of(source), [("g();", false)]);
    }

    #[test]
    fn what_only_looks_like_a_sound_function_is_skipped() {
        for source in [
            "static WSD struct Stat {\n  int now;\n} stat = { 0 };\n",
            "void f(int a) {\n  if (a) g();\n#ifdef B\n  else { h(); }\n#endif\n}\n",
        ] {
            assert!(functions_in(source.as_bytes()).unwrap().is_empty(), "{source}");
        }
    }

    #[test]
    fn only_a_single_body_needs_braces() {
        assert_eq!(
            statements_of("void f(int a) { if (a) g(); h(); }"),
            [("if (a) g();", false), ("g();", true), ("h();", false)]
        );
    }

    #[test]
    fn the_body_of_a_loop_macro_needs_braces() {
        let source = "void f(void) {\n  foreach(&list, i, item)\n    g(item);\n  h();\n}\n";
        assert_eq!(statements_of(source)[1..], [("g(item);", true), ("h();", false)]);
    }
}
