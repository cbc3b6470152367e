//! What library functions do, as data. `docs/models.md` describes the format.

mod parse;
mod roles;

use patchgate_ir::LibraryCall;
use smallvec::SmallVec;
use std::sync::Arc;

pub(crate) use roles::{Role, library_bases};
use rustc_hash::FxHashMap;

use crate::values::Family;

/// The topic of a vote that the program makes some mutex recursive.
pub(crate) const SOME_RECURSIVE_LOCK: &str = "some recursive lock";

/// The topic of a vote that it makes this one so, or one that has no name.
pub(crate) fn recursive_topic(class: Option<&str>) -> String {
    format!("recursive {}", class.unwrap_or_default())
}

const BUILT_IN: [&str; 22] = [
    include_str!("library/memory.models"),
    include_str!("library/strings.models"),
    include_str!("library/files.models"),
    include_str!("library/sockets.models"),
    include_str!("library/processes.models"),
    include_str!("library/threads.models"),
    include_str!("library/numbers.models"),
    include_str!("library/glib.models"),
    include_str!("library/linux.models"),
    include_str!("library/openssl.models"),
    include_str!("library/zlib.models"),
    include_str!("library/sqlite.models"),
    include_str!("library/python.models"),
    include_str!("library/references.models"),
    include_str!("library/java_language.models"),
    include_str!("library/java_collections.models"),
    include_str!("library/java_resources.models"),
    include_str!("library/java_input.models"),
    include_str!("library/dotnet_language.models"),
    include_str!("library/dotnet_collections.models"),
    include_str!("library/dotnet_resources.models"),
    include_str!("library/dotnet_input.models"),
];

/// The built-in library models and a project's own.
#[derive(Debug, Default)]
pub struct Models {
    /// A built-in function may have several, for calls with fewer and fewer arguments.
    by_name: FxHashMap<String, SmallVec<[Arc<Model>; 1]>>,
}

/// A line of a model text that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("line {line}: {message}")]
pub struct ModelError {
    pub line: usize,
    pub message: String,
}

#[derive(Debug)]
pub(crate) struct Model {
    /// For each parameter, whether it may be null.
    pub optional: Vec<bool>,
    pub clauses: Vec<Clause>,
    pub is_from_project: bool,
}

#[derive(Debug)]
pub(crate) struct Clause {
    pub verb: Verb,
    pub family: Option<Family>,
    pub args: Vec<Expression>,
}

#[derive(Debug)]
pub(crate) enum Expression {
    Param(usize),
    Number(i64),
    Result,
    Add(Box<[Expression; 2]>),
    Subtract(Box<[Expression; 2]>),
    Multiply(Box<[Expression; 2]>),
    Min(Box<[Expression; 2]>),
    Length(Box<Expression>),
}

macro_rules! verbs {
    ($($verb:ident $name:literal $family:literal $arity:expr,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum Verb { $($verb,)* }

        /// Each verb's name, whether a family comes first, and how many arguments follow.
        const VERBS: &[(Verb, &str, bool, std::ops::RangeInclusive<usize>)] =
            &[$((Verb::$verb, $name, $family, $arity),)*];
    };
}

verbs! {
    Read "read" false 1..=2,
    ReadString "read_string" false 1..=2,
    Write "write" false 1..=2,
    WriteString "write_string" false 1..=2,
    Input "input" false 1..=2,
    InputString "input_string" false 1..=2,
    Fill "fill" false 3..=3,
    Copy "copy" false 3..=3,
    Move "move" false 3..=3,
    CopyString "copy_string" false 2..=3,
    AppendString "append_string" false 2..=3,
    Format "format" false 1..=1,
    FormatInto "format_into" false 2..=3,
    Scan "scan" false 1..=2,
    Allocate "allocate" true 0..=1,
    AllocateZeroed "allocate_zeroed" true 1..=1,
    AllocateString "allocate_string" true 0..=1,
    AllocateInto "allocate_into" true 1..=2,
    GrowInto "grow_into" true 1..=1,
    Adopt "adopt" false 1..=1,
    Resize "resize" true 2..=2,
    Release "release" true 1..=1,
    Use "use" false 1..=1,
    Keep "keep" false 1..=1,
    Change "change" false 1..=1,
    ChangeByOthers "change_by_others" false 1..=1,
    Lock "lock" false 1..=1,
    LockShared "lock_shared" false 1..=1,
    Unlock "unlock" false 1..=1,
    ResetLock "reset_lock" false 1..=1,
    AllowRelocking "allow_relocking" false 0..=2,
    Fail "fail" false 1..=1,
    MayFail "may_fail" false 1..=1,
    FailWithout "fail_without" false 1..=1,
    Return "return" false 1..=1,
    ReturnGiven "return_given" false 1..=1,
    ReturnBetween "return_between" false 2..=2,
    ReturnAny "return_any" false 2..=2,
    ReturnInput "return_input" false 0..=2,
    ReturnInputString "return_input_string" false 0..=0,
    ReturnVariable "return_variable" false 1..=1,
    RunOthers "run_others" false 0..=0,
    ReturnParsed "return_parsed" false 1..=1,
    ReturnFound "return_found" false 2..=2,
    ReturnInside "return_inside" false 1..=1,
    ReturnCast "return_cast" false 2..=2,
    HasSize "has_size" false 2..=2,
    ReturnStatic "return_static" false 0..=0,
    NeverReturn "never_return" false 0..=0,
    Throw "throw" false 0..=1,
    NeedValue "need_value" false 1..=1,
    Pure "pure" false 0..=0,
    Size "size" false 1..=1,
    Command "command" false 1..=1,
    NewObject "new_object" false 1..=2,
    ReturnClass "return_class" false 1..=1,
    ReturnLength "return_length" false 1..=1,
    ReturnEmpty "return_empty" false 1..=1,
    Element "element" false 2..=2,
    NewCollection "new_collection" false 0..=0,
    ReturnSize "return_size" false 1..=1,
    ReturnNoElements "return_no_elements" false 1..=1,
    Position "position" false 2..=2,
    Add "add" false 1..=1,
    Modify "modify" false 1..=1,
    Put "put" false 3..=3,
    ReturnHasKey "return_has_key" false 2..=2,
    ReturnLookup "return_lookup" false 2..=2,
    ReturnIterator "return_iterator" false 1..=1,
    Advance "advance" false 1..=1,
    ReturnOptional "return_optional" false 1..=1,
    ReturnPresent "return_present" false 1..=1,
    ReturnAbsent "return_absent" false 1..=1,
    ReturnContent "return_content" false 1..=1,
    ReturnSetting "return_setting" false 1..=1,
    ReturnPart "return_part" false 1..=1,
    ReturnIf "return_if" false 2..=2,
    ReturnBlank "return_blank" false 1..=1,
    Wrap "wrap" false 2..=2,
    Require "require" false 1..=1,
    Nullable "nullable" false 1..=1,
    ClosedWith "closed_with" false 1..=1,
    EnterMonitor "enter_monitor" false 1..=1,
    ExitMonitor "exit_monitor" false 2..=2,
    Untrusted "untrusted" false 1..=1,
    Derive "derive" false 2..=2,
    Sanitise "sanitise" true 1..=1,
    Validate "validate" false 1..=1,
    Sink "sink" true 1..=1,
    Secret "secret" false 1..=1,
}

impl Model {
    pub fn is_pure(&self) -> bool {
        self.clauses.iter().any(|clause| clause.verb == Verb::Pure)
    }
}

impl Models {
    /// The built-in models, overridden by those in `project`, one to a line.
    pub fn new(project: &str) -> Result<Self, ModelError> {
        let mut models = Self::default();
        for (text, is_from_project) in
            BUILT_IN.into_iter().map(|text| (text, false)).chain([(project, true)])
        {
            for (index, line) in text.lines().enumerate() {
                let line = line.split('#').next().unwrap_or_default().trim();
                if line.is_empty() {
                    continue;
                }
                let (names, model) = parse::model(line, is_from_project)
                    .map_err(|message| ModelError { line: index + 1, message })?;
                let model = Arc::new(model);
                for name in names {
                    let known = models.by_name.entry(name.to_owned()).or_default();
                    known.retain(|_| !is_from_project);
                    known.push(Arc::clone(&model));
                }
            }
        }
        Ok(models)
    }

    /// Only a project's own model applies to a `static` function.
    pub(crate) fn find(&self, symbol: &str, arguments: usize) -> Option<&Model> {
        let (name, method) = (patchgate_ir::link_name(symbol), crate::body::method_name(symbol));
        let model = self.named(method.as_deref().unwrap_or(name), arguments)?;
        (model.is_from_project || (name == symbol && method.is_none())).then_some(model)
    }

    fn named(&self, name: &str, arguments: usize) -> Option<&Model> {
        self.by_name.get(name)?.iter().find(|it| arguments >= it.optional.len()).map(|it| &**it)
    }

    /// The model of a library's method, which may be that of one which it overrides.
    pub(crate) fn find_method(&self, call: LibraryCall, arguments: usize) -> Option<&Model> {
        let mut names = call.names.split(' ');
        let (method, first) = (names.next()?, names.next()?);
        let mut name = String::new();
        names.chain(["*"]).find_map(|class| {
            name.clear();
            name.extend([class, ".", method, "<", first, ">"]);
            let plain = &name[..class.len() + 1 + method.len()];
            self.named(&name, arguments).or_else(|| self.named(plain, arguments))
        })
    }

    /// The programmer's name for a library function of which the analysis knows nothing.
    pub fn name_if_unknown(&self, symbol: &str, arguments: usize) -> Option<String> {
        let is_known = self.find(symbol, arguments).is_some()
            || patchgate_ir::StandardName::of(symbol).is_some()
            || crate::body::method_name(symbol).is_some()
            || ["llvm.", "__cxa_"].iter().any(|it| symbol.starts_with(it));
        (!is_known).then(|| crate::body::readable(patchgate_ir::link_name(symbol)))
    }

    /// The model of the function that plays a role.
    pub(crate) fn playing(&self, role: Role, arguments: usize) -> Option<(&'static str, &Model)> {
        role.names().iter().find_map(|&name| Some((name, self.find(name, arguments)?)))
    }
}

#[cfg(test)]
mod tests {
    use super::{Models, VERBS};

    fn error(text: &str) -> String {
        Models::new(text).unwrap_err().to_string()
    }

    #[test]
    fn the_built_in_models_cover_hundreds_of_functions() {
        assert!(Models::new("").unwrap().by_name.len() > 600);
    }

    #[test]
    fn only_a_project_model_applies_to_a_static_function() {
        let models = Models::new("die(message): never_return").unwrap();
        assert!(models.find("die@src/main.c", 1).is_some());
        assert!(models.find("free@src/main.c", 1).is_none());
        assert!(models.find("free", 0).is_none());
    }

    #[test]
    fn a_mistake_names_its_line_and_what_was_expected() {
        assert!(
            error("# note\nf(p): relase(memory, p)").starts_with("line 2: `relase` is not a verb")
        );
        assert!(error("f(p): read(q)").starts_with("line 1: `q` is not a parameter"));
        assert_eq!(error("f(p): release(p)"), "line 1: `release` takes a family and 1 argument(s)");
        assert_eq!(error("f(p"), "line 1: expected `,` or `)` at the end of the line");
        assert!(error(&format!("f(p): return({}p", "length(".repeat(10_000))).contains("at most"));
    }

    #[test]
    fn the_manual_has_every_verb() {
        let manual =
            std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/models.md"))
                .unwrap();
        for verb in VERBS {
            assert!(manual.contains(&format!("`{}", verb.1)), "{}", verb.1);
        }
    }
}
