//! The methods of .NET that are parts of the language: tasks, nullable values, `lock` and `out`.

use patchgate_ir::{Operand, Predicate, Type};

use super::builder::{BOOLEAN, Builder, INT, Known, Value, number};
use super::calls::Invocation;
use crate::format::Ty;

const POP: u16 = 0x26;
/// A task stands for its result, so these give what they get.
const TASK_STEPS: [&str; 7] = [
    "GetAwaiter",
    "ConfigureAwait",
    "GetResult",
    "get_Result",
    "AsTask",
    "FromResult",
    "WaitAsync",
];

impl Builder<'_, '_> {
    /// `None` for any other call.
    pub fn call_intrinsic(&mut self, call: &Invocation) -> Option<Operand> {
        let (class, name) = (&call.named.class, &*call.named.name);
        let first = call.values.first().map(|it| it.operand.clone());
        match (class.name(), name, &call.values[..]) {
            ("System.Object", ".ctor", _) => Some(Operand::Null),
            (class, ".ctor", _) if class.ends_with("Exception") => Some(Operand::Null),
            _ if class.is_awaitable() && TASK_STEPS.contains(&name) => first,
            (_, "new", [_]) if class.is_awaitable() && class.is_struct() => {
                Some(self.convert(first?, class.lowered(), true))
            }
            (_, "op_Equality" | "op_Inequality", [left, right])
                if [left, right].iter().any(|it| it.operand == Operand::Null) =>
            {
                let test =
                    if name == "op_Equality" { Predicate::Equal } else { Predicate::NotEqual };
                Some(self.compare(test, left.operand.clone(), right.operand.clone()))
            }
            ("System.Nullable$1", ..) => {
                self.use_nullable(name, first?, &call.values[1..], class.arguments().first()?)
            }
            (
                "System.Threading.Monitor",
                "Enter" | "Exit",
                [Value { known: Known::Loaded(variable), .. }, rest @ ..],
            ) if self.function.locals[variable.index()].name.is_none()
                && (name == "Exit" || rest.len() == 1) =>
            {
                let slot = self.monitors.get(variable).copied().unwrap_or_else(|| self.local(None));
                self.monitors.insert(*variable, slot);
                self.use_monitor(first?, Operand::Local(slot), rest.first())
            }
            ("System.Threading.Monitor", "TryEnter", [_, .., taken]) if call.result().is_none() => {
                self.try_to_enter(call, taken)
            }
            (_, "TryGetValue" | "TryParse", [_, .., out])
                if crate::platform::is_of_platform(class.name()) =>
            {
                self.try_to_get(call, out)
            }
            _ => None,
        }
    }

    /// One with no value is null, and any other is a box.
    fn use_nullable(
        &mut self,
        name: &str,
        first: Operand,
        rest: &[Value],
        ty: &Ty,
    ) -> Option<Operand> {
        if name == "new" {
            let number = self.convert(first, super::builder::LONG, true);
            return Some(self.runtime("$box", vec![number], false, Some(Type::Pointer)));
        }
        let first = self.convert(first, Type::Pointer, false);
        match name {
            "get_HasValue" => return Some(self.compare(Predicate::NotEqual, first, Operand::Null)),
            "get_Value" => {
                drop(self.runtime("$class_of", vec![first.clone()], true, Some(Type::Pointer)))
            }
            "GetValueOrDefault" if rest.is_empty() => {}
            _ => return None,
        }
        let content = self.convert(first.clone(), ty.lowered(), true);
        if name == "get_Value" || !matches!(ty.lowered(), Type::Int(_)) {
            return Some(content);
        }
        // `x?.Length > 0` shows that `x` is set only because the default is zero.
        let if_false = number(ty.lowered(), 0);
        Some(self.by_compiler(|this| {
            let condition = this.compare(Predicate::NotEqual, first, Operand::Null);
            this.compute(ty.lowered(), |result| patchgate_ir::Op::Select {
                result,
                condition,
                if_true: content,
                if_false,
            })
        }))
    }

    /// `taken` is the flag that `lock` passes on its way in.
    fn use_monitor(
        &mut self,
        object: Operand,
        slot: Operand,
        taken: Option<&Value>,
    ) -> Option<Operand> {
        let object = self.convert(object, Type::Pointer, false);
        match taken {
            Some(taken) => {
                let before = self.runtime("$lock", vec![object], true, Some(INT));
                self.by_compiler(|it| it.store(slot, before));
                self.by_compiler(|it| it.store(taken.operand.clone(), number(BOOLEAN, 1)));
            }
            None => {
                let before = self.by_compiler(|it| it.load(INT, slot));
                self.runtime("$monitor_exit", vec![object, before], false, None);
            }
        }
        Some(Operand::Null)
    }

    /// The form that answers through a `ref` is the plain one, with its result stored there.
    fn try_to_enter(&mut self, call: &Invocation, taken: &Value) -> Option<Operand> {
        let (mut named, mut values) = (call.named.clone(), call.values.clone());
        named.signature.parameters.pop();
        named.signature.result = Ty::BOOL;
        values.pop();
        let answer = self.call_library(&Invocation { named, values, checks_object: false });
        self.store(taken.operand.clone(), answer);
        Some(Operand::Null)
    }

    /// The model of the method gives its answer, and that of its name with `_out` the value.
    fn try_to_get(&mut self, call: &Invocation, out: &Value) -> Option<Operand> {
        let (ty, mut named) = (out.pointee()?.clone(), call.named.clone());
        named.signature.parameters.pop();
        let mut part = Invocation {
            named,
            values: call.values[..call.values.len() - 1].to_vec(),
            checks_object: call.checks_object,
        };
        let answer = self.call_library(&part);
        // Only a reference is null where nothing is found.
        let is_modelled =
            super::calls::can_be_declared_nullable(&ty) || call.named.name == "TryParse";
        let is_unasked =
            self.code().body.instructions.get(self.place.at + 1).is_some_and(|it| it.code == POP);
        let suffix =
            if is_unasked && call.named.name == "TryGetValue" { "_unasked" } else { "_out" };
        (part.named.name, part.named.signature.result) =
            (format!("{}{suffix}", call.named.name), ty.clone());
        let value =
            if is_modelled { self.call_library(&part) } else { Operand::Unknown(ty.lowered()) };
        let value = self.convert(value, ty.lowered(), true);
        self.store(out.operand.clone(), value);
        Some(answer)
    }
}
