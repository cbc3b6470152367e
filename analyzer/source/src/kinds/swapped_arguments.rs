//! Arguments whose names match the parameters in another order.

use patchgate_findings::{Detector, Finding, Kind};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::{Warnings, detector};
use crate::facts::{FileFacts, Remark};
use crate::grammar::Role;
use crate::syntax::Node;

pub static KIND: Kind = Kind {
    name: "swapped-arguments",
    doc: "\
Two arguments are named like each other's parameter.

# Why it matters

When their types agree, the call compiles and does the opposite of what was meant.

# Reported

```c
void move(char *destination, char *source);
void save(char *src, char *dst) { move(src, dst); }
```

# Fixed

```c
void move(char *destination, char *source);
void save(char *src, char *dst) { move(dst, src); }
```

# Known limits

`swapped-arguments/names` is off by default, since most swaps in real code are intended. Only the project's own functions are known, and only by name. Names of one letter, recursive calls, arguments labelled with a comment like `/*width=*/`, and functions that make the call both ways round are left alone. So is a swap that a file makes twice or more and never the other way, and one of a source and a destination in a function that is named as a reply.
",
    detectors: &[BY_NAME, MEMSET],
};

const BY_NAME: Detector = Detector {
    on_by_default: false,
    ..detector(
        "swapped-arguments/names",
        "the arguments' names match the parameters in another order",
        683,
    )
};
const MEMSET: Detector = detector(
    "swapped-arguments/memset",
    "the value and the size of a `memset` changed places",
    683,
);

pub(super) const WARNINGS: Warnings = &[("memset-transposed-args", &MEMSET)];

const MAX_ARGUMENTS: usize = 16;
/// A name with more declarations than this is too common to tell which one is called.
const MAX_NAMESAKES: usize = 16;
/// So many of a file's calls of one function show its habit.
const MAX_COMPARED_CALLS: usize = 64;
const SYNONYMS: [(&str, &str); 14] = [
    ("source", "src"),
    ("destination", "dst"),
    ("dest", "dst"),
    ("length", "len"),
    ("buffer", "buf"),
    ("column", "col"),
    ("columns", "cols"),
    ("value", "val"),
    ("index", "idx"),
    ("minimum", "min"),
    ("maximum", "max"),
    ("input", "in"),
    ("output", "out"),
    ("previous", "prev"),
];
const SWAPS_ON_PURPOSE: [&str; 9] =
    ["swap", "revers", "invert", "inverse", "flip", "rotat", "transpos", "mirror", "opposite"];
/// Words in the name of a function that goes back the way something came.
const WAYS_BACK: [&str; 11] = [
    "reply", "response", "respond", "answer", "ack", "echo", "bounce", "undo", "revert",
    "rollback", "restore",
];
/// The two ends of such a way.
const ENDS: [&str; 14] = [
    "src", "dst", "saddr", "daddr", "sport", "dport", "from", "to", "local", "remote", "sender",
    "receiver", "old", "new",
];

/// A file's calls and declarations that have two names or more.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Calls {
    calls: Vec<NameList>,
    signatures: Vec<NameList>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct NameList {
    function: String,
    /// One for each argument or parameter, empty where it has none, joined by commas.
    names: String,
    line: u32,
    column: u32,
}

impl Calls {
    pub fn add(&mut self, node: Node) -> Option<()> {
        let (function, list, entries) = match node.role() {
            Role::Call => (node.last_name()?, node.field("arguments")?, &mut self.calls),
            Role::Signature => (
                node.field("declarator")?.last_name()?,
                node.field("parameters")?,
                &mut self.signatures,
            ),
            Role::Function => {
                (node.field("name")?, node.field("parameters")?, &mut self.signatures)
            }
            _ => return None,
        };
        let name = if node.is(Role::Call) { argument_name } else { parameter_name };
        let names = list.parts().map(|it| name(it).map(Node::text).filter(|it| it.len() > 1));
        let names: Vec<_> = names.map(Option::unwrap_or_default).collect();
        // A declaration counts even without names, as it may be the one that is called.
        let is_useful =
            !node.is(Role::Call) || names.iter().filter(|it| !it.is_empty()).count() >= 2;
        (is_useful && (2..=MAX_ARGUMENTS).contains(&names.len())).then_some(())?;
        entries.push(NameList {
            function: function.text().into(),
            names: names.join(","),
            line: function.line(),
            column: function.column(),
        });
        Some(())
    }
}

/// Looks through `&x`, `*x` and C#'s wrapper, but not through an argument that names its parameter.
fn argument_name(mut argument: Node<'_>) -> Option<Node<'_>> {
    // `/*width=*/height` is how C, C++ and Java name it.
    let comment = argument.line_before().trim_ascii_end().strip_suffix(b"*/");
    if comment.is_some_and(|it| it.trim_ascii_end().ends_with(b"=")) {
        return None;
    }
    while argument.is(Role::Other)
        && argument.parts().count() == 1
        && !argument.bytes().starts_with(b"!")
    {
        argument = argument.parts().next()?;
    }
    argument.last_name()
}

fn parameter_name(parameter: Node<'_>) -> Option<Node<'_>> {
    let declarator = parameter.field("name").or(parameter.field("declarator"))?;
    declarator.tokens().find(|it| it.is(Role::Name))
}

/// The words of a name, split at `_`, digits and changes of case.
fn words(name: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut previous = '_';
    for letter in name.chars() {
        if (letter.is_uppercase() && previous.is_lowercase())
            || letter.is_numeric() != previous.is_numeric()
        {
            spaced.push('_');
        }
        spaced.extend(letter.to_lowercase());
        previous = letter;
    }
    let usual =
        |word: &str| SYNONYMS.iter().find(|it| it.0 == word).map_or(word, |it| it.1).to_owned();
    spaced.split('_').filter(|it| !matches!(*it, "" | "get")).map(usual).collect()
}

/// The words that `name` has and `other` lacks.
fn distinctive<'a>(name: &'a [String], other: &[String]) -> Vec<&'a String> {
    name.iter().filter(|word| !other.contains(word)).collect()
}

impl NameList {
    fn words(&self) -> Vec<Vec<String>> {
        self.names.split(',').map(words).collect()
    }

    fn name(&self, index: usize) -> &str {
        self.names.split(',').nth(index).unwrap_or_default()
    }

    fn key(&self) -> (&str, usize) {
        (&self.function, self.names.matches(',').count())
    }
}

/// One step's output is the next step's input, so `in` and `out` change places all the time.
fn is_telling(word: &str) -> bool {
    word.len() > 1 && !matches!(word, "in" | "out")
}

/// Whether what tells two arguments apart also tells two parameters apart, in this order.
fn line_up(arguments: [&[String]; 2], parameters: [&[String]; 2]) -> bool {
    [(0, 1), (1, 0)].into_iter().all(|(own, other)| {
        let argument = distinctive(arguments[own], arguments[other]);
        argument.iter().any(|word| is_telling(word))
            && argument == distinctive(parameters[own], parameters[other])
    })
}

fn swapped_pair(call: &NameList, signatures: &[Vec<Vec<String>>]) -> Option<(usize, usize)> {
    let given = call.words();
    let mut pairs =
        (0..given.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
    pairs.find(|&(i, j)| {
        signatures.iter().all(|wanted| line_up([&given[i], &given[j]], [&wanted[j], &wanted[i]]))
    })
}

/// Every declaration with the callee's name and number of parameters must agree.
pub(crate) fn join(files: &[(&str, &FileFacts)]) -> Vec<Finding> {
    let mut declared = FxHashMap::<_, Vec<_>>::default();
    for &(file, facts) in files {
        for signature in &facts.calls.signatures {
            declared.entry(signature.key()).or_default().push((file, facts, signature));
        }
    }
    let mut parameters = FxHashMap::<_, Vec<_>>::default();
    let mut findings = Vec::new();
    for &(file, facts) in files {
        for call in &facts.calls.calls {
            let Some(namesakes) = declared.get(&call.key()).filter(|it| it.len() <= MAX_NAMESAKES)
            else {
                continue;
            };
            let signatures = parameters
                .entry(call.key())
                .or_insert_with(|| namesakes.iter().map(|it| it.2.words()).collect());
            let Some((i, j)) =
                swapped_pair(call, signatures).filter(|pair| !is_on_purpose(facts, call, *pair))
            else {
                continue;
            };
            let (home, home_facts, signature) = namesakes[0];
            let (function, first, second) = (&call.function, call.name(i), call.name(j));
            let remark = Remark {
                detector: BY_NAME.id.into(),
                line: call.line,
                column: call.column,
                message: format!(
                    "`{first}` and `{second}` may be swapped in this call of `{function}`"
                ),
                subject: format!("{function}({first}, {second})"),
                cause: None,
            };
            let order = format!(
                "`{function}` takes `{}` before `{}`",
                signature.name(i),
                signature.name(j)
            );
            let mut finding = facts.finding(file, &remark);
            finding
                .trace
                .insert(0, home_facts.step(home, signature.line, signature.column, &order));
            findings.push(finding);
        }
    }
    findings
}

fn is_on_purpose(facts: &FileFacts, call: &NameList, (i, j): (usize, usize)) -> bool {
    let caller = facts.function_at(call.line);
    let both_names = format!("{caller} {}", call.function).to_lowercase();
    let is_mirrored = |other: &NameList| {
        other.function == call.function
            && (other.name(i), other.name(j)) == (call.name(j), call.name(i))
            && facts.function_at(other.line) == caller
    };
    caller.rsplit([':', '.']).next() == Some(&call.function)
        || SWAPS_ON_PURPOSE.iter().any(|word| both_names.contains(word))
        || facts.calls.calls.iter().any(is_mirrored)
        || goes_back(caller, [call.name(i), call.name(j)])
        || is_habit(facts, call, (i, j))
}

/// A reply goes to the request's source, but has no reason to swap a width and a height.
fn goes_back(caller: &str, arguments: [&str; 2]) -> bool {
    let has_any = |name: &str, list: &[&str]| words(name).iter().any(|it| list.contains(&&**it));
    has_any(&caller.replace([':', '.'], "_"), &WAYS_BACK)
        && arguments.iter().all(|it| has_any(it, &ENDS))
}

/// Whether the file makes this swap again, and never passes such names in the declared order.
fn is_habit(facts: &FileFacts, call: &NameList, (i, j): (usize, usize)) -> bool {
    let own = [words(call.name(i)), words(call.name(j))];
    let mut repeats = 0;
    for other in
        facts.calls.calls.iter().filter(|it| it.key() == call.key()).take(MAX_COMPARED_CALLS)
    {
        let (first, second) = (words(other.name(i)), words(other.name(j)));
        if line_up([&second, &first], [&own[0], &own[1]]) {
            return false;
        }
        repeats += usize::from(line_up([&first, &second], [&own[0], &own[1]]));
    }
    repeats > 1
}
