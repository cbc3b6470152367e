//! Calls of libraries: which models may apply, and what the declaration says where none does.

use patchgate_ir::{Giving, Handling, LibraryCall, Op, Operand, Type};

use super::builder::Builder;
use super::calls::Invocation;
use crate::format::{MethodRef, Ty};
use crate::hierarchy::symbol;
use crate::platform::{is_of_platform, model_name};

/// These tell of an object, and leave it as it is.
pub const QUESTIONS: [&str; 8] =
    ["ToString", "Equals", "GetHashCode", "GetType", "CompareTo", "HasFlag", "Pulse", "PulseAll"];
/// The methods of these change nothing, and give one result for one set of arguments.
const CALCULATORS: [&str; 6] = [
    "System.String",
    "System.Math",
    "System.Type",
    "System.Convert",
    "System.IO.Path",
    "System.Text.Encoding",
];
/// A method of a stream or a connection that starts so needs it open, and can fail.
const TRANSFERS: [&str; 9] =
    ["Read", "Write", "Copy", "Flush", "Send", "Receive", "Execute", "Open", "Connect"];
const POSITIONS: [&str; 6] =
    ["Seek", "Peek", "SetLength", "get_Length", "get_Position", "set_Position"];
const QUERIES: [&str; 7] = ["get_", "Contains", "IndexOf", "TryGet", "Peek", "Is", "ToArray"];
/// The methods of `String` that throw on null.
const STRICT: [&str; 5] = ["StartsWith", "EndsWith", "Contains", "IndexOf", "LastIndexOf"];

fn starts_with_any(name: &str, starts: &[&str]) -> bool {
    starts.iter().any(|it| name.starts_with(it))
}

impl Builder<'_, '_> {
    pub fn call_library(&mut self, call: &Invocation) -> Operand {
        let MethodRef { class, name, signature, .. } = &call.named;
        // A constructor's result is already in terms of the caller.
        let result = if name == "new" { Some(class.clone()) } else { call.result() };
        let (objects, is_platform) =
            (usize::from(signature.has_this), is_of_platform(class.name()));
        let parameters: Vec<Ty> =
            signature.parameters.iter().map(|it| call.named.actual(it)).collect();
        let mut args: Vec<Operand> =
            call.values[..objects].iter().map(|it| it.operand.clone()).collect();
        for (value, ty) in call.values[objects..].iter().zip(&parameters) {
            args.push(self.convert(value.operand.clone(), ty.lowered(), true));
        }
        let mut handlings =
            Vec::from_iter(signature.has_this.then(|| self.handling_of_object(call)));
        handlings.extend(parameters.iter().map(|it| self.handling_of_argument(call, it)));
        let is_calculator = CALCULATORS.contains(&class.name())
            || matches!(class, Ty::Primitive(..=0x0e))
            || (signature.has_this && self.type_of(&args[0]) != Type::Pointer);
        let is_text = result.as_ref().is_some_and(|it| {
            it.lowered() != Type::Pointer
                || it.name() == "System.String" && class.name() == "System.String"
        });
        let giving = match &**name {
            "new" | "ToStringAndClear" | "GetType" | "GetTypeFromHandle" => Giving::Made,
            _ if !is_platform => Giving::Anything,
            _ if is_calculator && is_text && handlings.iter().all(|&it| it == Handling::Reads) => {
                Giving::Computed
            }
            _ => Giving::Derived,
        };
        let letters: Vec<u8> = handlings.iter().map(|&it| it as u8).chain([giving as u8]).collect();

        // A default that is a number is no null, and who searches by reflection knows what is there.
        let can_miss = |it: &Ty| {
            super::calls::can_be_declared_nullable(it)
                && it.name() != "System.Type"
                && !it.name().starts_with("System.Reflection")
        };
        let is_never_null = name.ends_with("OrDefault") && !result.as_ref().is_some_and(can_miss);
        let ancestors = self.context.hierarchy.ancestors(class.name());
        let count = if is_never_null {
            0
        } else if matches!(&**name, "new" | ".ctor") {
            1
        } else {
            ancestors.len()
        };
        let classes = ancestors[..count]
            .iter()
            .map(|it| if it.contains('.') { model_name(it) } else { format!("System.{it}") });
        let first = parameters.first().map_or("", Ty::plain_name);
        let names = [name.trim_start_matches('.').to_owned(), first.to_owned()]
            .into_iter()
            .chain(classes)
            .collect::<Vec<_>>()
            .join(" ");

        let unwind = self.unwind();
        let is_transfer = self.is_disposable(class)
            && starts_with_any(name, &TRANSFERS)
            && !["Memory", "String"].iter().any(|it| {
                call.values.first().is_some_and(|own| own.ty.plain_name().starts_with(it))
            });
        let is_harmless = call.is_disposal()
            || name.starts_with("get_")
            || name.starts_with("set_")
            || (name == "new" && self.is_disposable(class) && first != "String")
            || (is_platform
                && (handlings.iter().all(|&it| it != Handling::Runs))
                && starts_with_any(
                    class.name(),
                    &[
                        "System.Collections",
                        "System.Text.StringB",
                        "System.Runtime",
                        "System.Threading.Monitor",
                        "System.String",
                        "System.Object",
                    ],
                ));
        if !is_harmless {
            self.note_exceptions(is_transfer);
        }
        self.emit(Op::library_note(LibraryCall { names: &names, letters: &letters }));
        let is_strict = class.name() == "System.String" && STRICT.contains(&&**name)
            || class.name() == "System.Linq.Enumerable" && name != "Repeat";
        let strict = (objects..args.len())
            .take(usize::from(is_strict))
            .filter(|&it| self.type_of(&args[it]) == Type::Pointer);
        let mut traits = call.traits(strict);
        traits.non_null_args.retain(|&it| self.type_of(&args[it as usize]) == Type::Pointer);
        let callee = symbol(
            &model_name(class.name()),
            name.trim_end_matches("_out").trim_end_matches("_unasked"),
            signature,
        );
        self.emit_call(callee.into(), args, traits, result.as_ref().map(Ty::lowered), unwind)
    }

    fn is_disposable(&self, ty: &Ty) -> bool {
        ty.name() != "System.IDisposable"
            && is_of_platform(ty.name())
            && self.context.hierarchy.ancestors(ty.name()).contains(&"System.IDisposable")
    }

    fn handling_of_object(&self, call: &Invocation) -> Handling {
        let MethodRef { class, name, .. } = &call.named;
        let is_own =
            self.context.hierarchy.class(call.values[0].ty.name()).is_some_and(|it| it.is_own);
        match () {
            _ if CALCULATORS.contains(&class.name())
                || QUESTIONS.contains(&&**name)
                || self.type_of(&call.values[0].operand) != Type::Pointer =>
            {
                Handling::Reads
            }
            _ if !is_of_platform(class.name()) || name.starts_with("Invoke") => Handling::Runs,
            // What it inherits may run what it overrides.
            _ if is_own && !starts_with_any(name, &QUERIES) => Handling::Changes,
            _ if !self.is_disposable(class) => {
                if starts_with_any(name, &QUERIES) && !class.is_awaitable() {
                    Handling::Reads
                } else {
                    Handling::Changes
                }
            }
            _ if starts_with_any(name, &TRANSFERS) || POSITIONS.contains(&&**name) => {
                Handling::Uses
            }
            _ if name.starts_with("Begin")
                || call.result().is_some_and(|it| self.is_disposable(&it)) =>
            {
                Handling::Keeps
            }
            _ => Handling::Reads,
        }
    }

    fn handling_of_argument(&self, call: &Invocation, ty: &Ty) -> Handling {
        let MethodRef { class, name, .. } = &call.named;
        let is_code = |it: &str| {
            it.starts_with("System.Action")
                || it.starts_with("System.Func")
                || ["Callback", "Handler", "Start", "Predicate$1", "Delegate"]
                    .iter()
                    .any(|end| it.ends_with(end))
        };
        let is_given_away = matches!(&**name, "new" | ".ctor")
            || name.starts_with("set_")
            || name.starts_with("Add")
            || call.result().is_some_and(|it| it.lowered() == Type::Pointer && !it.is_awaitable());
        match ty {
            _ if ty.lowered() != Type::Pointer
                || ty.name() == "System.String"
                || ty.name() == "System.Type" =>
            {
                Handling::Reads
            }
            _ if !is_of_platform(class.name())
                || is_code(ty.name())
                || class.name().contains("Reflection") =>
            {
                Handling::Runs
            }
            Ty::Reference(_) => Handling::Changes,
            _ if CALCULATORS.contains(&class.name()) && !matches!(ty, Ty::Array(_))
                || QUESTIONS.contains(&&**name)
                || class.name() == "System.Console" =>
            {
                Handling::Reads
            }
            _ if self.is_disposable(ty)
                && !is_given_away
                && !class.name().starts_with("System.Collections") =>
            {
                Handling::Uses
            }
            Ty::Array(_) => Handling::Changes,
            _ if class.name().starts_with("System.Collections")
                || class.name() == "System.Linq.Enumerable" =>
            {
                Handling::Keeps
            }
            _ => Handling::Changes,
        }
    }
}
