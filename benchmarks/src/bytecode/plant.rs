//! Plants one defect in every method: a cause at its start, and a failure at one seeded statement.

use anyhow::{Context, Result};
use fastrand::Rng;
use tree_sitter::{Node, Parser};

/// In each text, `@` stands for the plant's variable.
pub struct Defect {
    pub kind: &'static str,
    cause: &'static str,
    failure: &'static str,
    /// Follows the method's own statements.
    end: &'static str,
}

const fn defect(
    kind: &'static str,
    cause: &'static str,
    failure: &'static str,
    end: &'static str,
) -> Defect {
    Defect { kind, cause, failure, end }
}

pub struct Language {
    grammar: fn() -> tree_sitter::Language,
    /// The class that the plants call.
    pub helper: &'static str,
    harmless: &'static str,
    defects: [Defect; 6],
}

pub const JAVA: Language = Language {
    grammar: || tree_sitter_java::LANGUAGE.into(),
    helper: "package planted; public class Plant {
        public static boolean coin() { return System.nanoTime() == 0; }
        public static java.util.Scanner open() {
            try { return new java.util.Scanner(new java.io.File(\"a\")); } catch (java.io.IOException e) { throw new AssertionError(); }
        }
    }",
    harmless: "System.nanoTime(); ",
    defects: [
        defect("null-dereference", "String @ = null;", "@.length();", ""),
        defect("resource-leak", "java.util.Scanner @ = planted.Plant.open(); boolean @_ = true; try {", "@_ = false;", "} finally { if (@_) @.close(); }"),
        defect("use-after-close", "java.util.Scanner @ = planted.Plant.open(); @.close();", "@.nextLine();", ""),
        defect("buffer-overflow", "int[] @ = new int[4]; int @_ = 4;", "@[@_] = 1;", ""),
        defect("division-by-zero", "int @ = 0;", "System.out.println(1 / @);", ""),
        defect("iterator-misuse", "java.util.List<String> @_ = new java.util.ArrayList<>(); java.util.Iterator<String> @ = @_.iterator(); @_.add(\"\");", "@.next();", ""),
    ],
};

pub const C_SHARP: Language = Language {
    grammar: || tree_sitter_c_sharp::LANGUAGE.into(),
    helper: "namespace planted { static class Plant {
        public static bool coin() { return System.Diagnostics.Stopwatch.GetTimestamp() == 0; }
        public static System.IO.Stream open() { return System.IO.File.OpenRead(\"a\"); }
    } }",
    harmless: "System.Diagnostics.Stopwatch.GetTimestamp(); ",
    defects: [
        defect("null-dereference", "string @ = null;", "@.Trim();", ""),
        defect(
            "resource-leak",
            "var @ = planted.Plant.open(); bool @_ = true; try {",
            "@_ = false;",
            "} finally { if (@_) @.Dispose(); }",
        ),
        defect(
            "use-after-close",
            "var @ = planted.Plant.open(); @.Dispose();",
            "@.ReadByte();",
            "",
        ),
        defect("buffer-overflow", "int[] @ = new int[4]; int @_ = 4;", "@[@_] = 1;", ""),
        defect("division-by-zero", "int @ = 0;", "System.Console.Write(1 / @);", ""),
        defect(
            "iterator-misuse",
            "var @_ = new System.Collections.Generic.List<string>(); var @ = @_.GetEnumerator(); @_.Add(\"\");",
            "@.MoveNext();",
            "",
        ),
    ],
};

/// A statement can be put into these.
const BLOCKS: [&str; 2] = ["block", "switch_block_statement_group"];
/// What lies in these belongs to another method, or is not compiled.
const OTHER_CODE: [&str; 6] = [
    "lambda_expression",
    "class_body",
    "anonymous_method_expression",
    "local_function_statement",
    "preproc_if",
    "preproc_if_in_expression",
];

pub struct Plant {
    pub kind: &'static str,
    pub lines: std::ops::RangeInclusive<u32>,
}

impl Language {
    /// Gives the new text, in which every line keeps its number.
    pub fn plant(&self, text: &str, random: &mut Rng) -> Result<(String, Vec<Plant>)> {
        let (mut insertions, mut plants) = (Vec::new(), Vec::new());
        for (body, places) in self.methods(text)? {
            let (defect, name) = (
                &self.defects[random.usize(..self.defects.len())],
                format!("planted{}", plants.len()),
            );
            // A failure that always happened would make the plants in the callers unreachable.
            let failure = format!("if (planted.Plant.coin()) {} ", defect.failure);
            let texts = [
                (body.start_byte + 1, defect.cause),
                (places[random.usize(..places.len())], &failure),
                (body.end_byte - 1, defect.end),
            ];
            insertions.extend(texts.map(|(place, text)| (place, text.replace('@', &name))));
            plants.push(Plant {
                kind: defect.kind,
                lines: body.start_point.row as u32 + 1..=body.end_point.row as u32 + 1,
            });
        }
        Ok((inserted(text, insertions), plants))
    }

    /// The text with a harmless statement added to its middle method, if it has one.
    pub fn edit_one_method(&self, text: &str) -> Result<Option<String>> {
        let methods = self.methods(text)?;
        let middle = methods.get(methods.len() / 2);
        Ok(middle.map(|it| inserted(text, vec![(it.1[0], self.harmless.to_owned())])))
    }

    /// The body of each method that has statements, and where these start.
    fn methods(&self, text: &str) -> Result<Vec<(tree_sitter::Range, Vec<usize>)>> {
        let mut parser = Parser::new();
        parser.set_language(&(self.grammar)())?;
        let tree = parser.parse(text, None).context("cannot parse a source file")?;
        let (mut open, mut methods) = (vec![tree.root_node()], Vec::new());
        while let Some(node) = open.pop() {
            let body = node.child_by_field_name("body").filter(|it| it.kind() == "block");
            match body.filter(|it| node.kind() == "method_declaration" && !it.has_error()) {
                Some(body) => methods.push((body.range(), statements_in(body))),
                None if node.kind() == "preproc_if" => {}
                None => open.extend(node.children(&mut node.walk())),
            }
        }
        methods.retain(|it| !it.1.is_empty());
        Ok(methods)
    }
}

fn statements_in(node: Node) -> Vec<usize> {
    let mut places = Vec::new();
    for child in node.named_children(&mut node.walk()).filter(|it| !OTHER_CODE.contains(&it.kind()))
    {
        let is_statement =
            child.kind().ends_with("_statement") || child.kind() == "local_variable_declaration";
        places.extend((is_statement && BLOCKS.contains(&node.kind())).then(|| child.start_byte()));
        places.extend(statements_in(child));
    }
    places
}

fn inserted(text: &str, mut insertions: Vec<(usize, String)>) -> String {
    insertions.sort_by_key(|it| it.0);
    let mut text = text.to_owned();
    insertions.iter().rev().for_each(|(place, new)| text.insert_str(*place, new));
    text
}
