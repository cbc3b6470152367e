//! Lowers one method: its entry, its blocks and its exit.

use patchgate_ir::{
    Definition, Function, Op, Operand, Origin, Param, Position, Symbol, Temp, Type,
};

use super::builder::Builder;
use super::machines::{Machine, written_body};
use super::{Context, function_name};
use crate::format::Ty;
use crate::hierarchy::{Defined, written_name};

/// ASP.NET Core fills such a parameter from the request.
const FROM_REQUEST: [&str; 5] = ["FromQuery", "FromBody", "FromRoute", "FromForm", "FromHeader"];
/// How far above its first statement a method's name is looked for.
const DECLARATION_REACH: u32 = 20;

/// An iterator's statements run later than its call, so they are a function of their own.
pub fn lower<'a>(context: &mut Context<'a>, method: Defined<'a>) -> Option<Vec<Definition>> {
    let (symbol, body) = (context.hierarchy.symbol(method)?, written_body(method));
    let machine = (body.index != method.index).then(|| Machine::of(body.owner().class()));
    if machine.as_ref().is_some_and(|it| it.is_iterator) {
        let later = symbol.replacen('(', "$body(", 1).into();
        return Some(vec![
            lower_body(context, [method, method], symbol, None)?,
            lower_body(context, [method, body], later, machine)?,
        ]);
    }
    Some(vec![lower_body(context, [method, body], symbol, machine)?])
}

fn lower_body<'a>(
    context: &mut Context<'a>,
    [method, body]: [Defined<'a>; 2],
    symbol: Symbol,
    machine: Option<Machine>,
) -> Option<Definition> {
    let (assembly, signature) = (method.assembly, &method.method().signature);
    let class = assembly.class(method.method().class)?;
    let this = if method.owner().class().is_struct { Ty::Reference(class.into()) } else { class };
    let objects = usize::from(signature.has_this);
    let types: Vec<Ty> =
        std::iter::repeat_n(this, objects).chain(signature.parameters.iter().cloned()).collect();
    let name = |index: usize| {
        if index < objects {
            Some("this")
        } else {
            assembly.parameter_name(method.index, index + 1 - objects)
        }
    };
    let has_result =
        signature.result != Ty::VOID && machine.as_ref().is_none_or(|it| !it.is_iterator);
    let function = Function {
        symbol,
        name: function_name(method).into(),
        params: (0..types.len())
            .map(|it| Param { name: name(it).map(Into::into), by_value: None })
            .collect(),
        variadic: false,
        results: Vec::from_iter(has_result.then(|| signature.result.lowered())),
        pointer_bytes: 8,
        temps: types.iter().map(Ty::lowered).collect(),
        locals: Vec::new(),
        blocks: Vec::new(),
        insts: Vec::new(),
    };
    let points = assembly.pdb.points(body.index);
    let document = points.iter().rfind(|it| it.line > 0).map(|it| it.document);
    let lines = || {
        points.iter().filter(|it| it.line > 0 && Some(it.document) == document).map(|it| it.line)
    };
    let at_line = |line: u32| Position { file: 0, line, column: 1 };
    let position =
        at_line(lines().min().map_or(1, |it| declaration(context, &method.method().name, it)));
    let (blocks, stack, frames, labels, pending, arguments) = Default::default();
    let (place, contents, monitors, dispatchers) = Default::default();
    let mut builder = Builder {
        context,
        method,
        assembly,
        function,
        blocks,
        block: 0,
        place,
        origin: Origin::Compiler,
        position,
        stack,
        frames,
        labels,
        pending,
        arguments,
        result: None,
        last_stored: None,
        contents,
        monitors,
        dispatchers,
        machine,
    };
    builder.new_block(0);
    builder.new_block(usize::MAX);
    builder.emit(Op::managed_note(document.is_none()));
    builder.enter(types, objects);
    let first = builder.enter_body(body.index, Builder::EXIT)?;
    builder.emit(Op::Jump(first));
    builder.lower_blocks()?;
    (builder.block, builder.origin, builder.position) =
        (Builder::EXIT.index(), Origin::Compiler, at_line(lines().max().unwrap_or(1)));
    let result =
        builder.result.map(|slot| builder.load(builder.function.results[0], Operand::Local(slot)));
    builder.emit(Op::Return(result.into_iter().collect()));
    builder.finish(position)
}

/// The line with a method's name, given that of its first statement.
fn declaration(context: &Context, name: &str, first_line: u32) -> u32 {
    let call = format!(" {}(", written_name(name));
    let declares = |line: &u32| {
        context
            .lines
            .get(*line as usize - 1)
            .is_some_and(|it| it.contains(&call) && !it.trim_end().ends_with(';'))
    };
    let mut lines = first_line.saturating_sub(DECLARATION_REACH).max(1)..=first_line;
    lines.rfind(declares).filter(|_| !name.starts_with('<')).unwrap_or(first_line)
}

impl Builder<'_, '_> {
    fn enter(&mut self, types: Vec<Ty>, objects: usize) {
        self.result = (!self.function.results.is_empty()).then(|| self.local(None));
        if let Some(slot) = self.result.filter(|_| self.machine.is_some()) {
            self.store(Operand::Local(slot), Operand::Unknown(self.function.results[0]));
        }
        for (index, ty) in types.into_iter().enumerate() {
            let (name, given) =
                (self.function.params[index].name.clone(), Operand::Temp(Temp(index as u32)));
            let local = self.local(name.as_deref());
            self.store(Operand::Local(local), given.clone());
            if let Some((machine, name)) = self.machine.as_mut().zip(name.as_deref()) {
                machine
                    .variables
                    .insert(if index < objects { "<>4__this" } else { name }.to_owned(), local);
            }
            if index >= objects && ty.lowered() == Type::Pointer {
                self.origin = Origin::Source;
                self.describe_parameter(
                    given,
                    &ty,
                    (index + 1 - objects, name.as_deref().unwrap_or_default()),
                );
                self.origin = Origin::Compiler;
            }
            self.arguments.push((local, ty));
        }
    }

    fn describe_parameter(&mut self, given: Operand, ty: &Ty, (place, name): (usize, &str)) {
        let (method, text) = (self.method, self.context.source.text);
        let is_action = || {
            let mut ancestors =
                self.context.hierarchy.ancestors(&method.owner().class().name).into_iter();
            method.method().is_public()
                && !method.method().name.contains(['.', '_'])
                && ancestors.any(|it| it.starts_with("Microsoft.AspNetCore.Mvc.Controller"))
        };
        let mentions = |name: &str| {
            text.contains(&format!("{name}!"))
                || ["Assert(", "NullException(nameof(", "ThrowIfNull("]
                    .iter()
                    .any(|it| text.contains(&format!("{it}{name}")))
        };
        let mut attributes = self.assembly.parameter_attributes(method.index, place);
        if attributes.any(|it| FROM_REQUEST.contains(&&*it.0))
            || (ty.name() == "System.String" && is_action())
        {
            self.runtime("$request", vec![given], false, None);
        } else if super::calls::can_be_declared_nullable(ty)
            && self.assembly.is_nullable(method.index, place)
            // A lambda's parameters have the types of its delegate.
            && !method.method().name.starts_with('<')
            // Neither `!` nor an assertion leaves a trace in optimised code, and refusing null is no use of it.
            && !mentions(name)
        {
            self.runtime("$nullable", vec![given], false, None);
        }
    }
}
