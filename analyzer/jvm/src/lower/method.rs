//! Lowers one method: its entry, its blocks and its exit.

use cafebabe::{MethodAccessFlags, MethodInfo};
use patchgate_findings::Finding;
use patchgate_ir::{
    BlockId, Definition, Function, Inst, InstId, LocalId, Op, Operand, Origin, Param, Position,
    Positions, Temp, Type,
};
use rustc_hash::FxHashMap;

use super::Context;
use super::builder::{Builder, INT};
use crate::checks::{self, Checked};
use crate::code::{Code, Idioms, Variables};
use crate::descriptor::Signature;
use crate::header::{Annotated, NULLABLE, is_annotated};
use crate::hierarchy::symbol;

/// Spring and JAX-RS fill such a parameter from the request.
const FROM_REQUEST: [&str; 12] = [
    "RequestParam",
    "RequestBody",
    "RequestHeader",
    "PathVariable",
    "CookieValue",
    "MatrixVariable",
    "QueryParam",
    "PathParam",
    "FormParam",
    "HeaderParam",
    "CookieParam",
    "MatrixParam",
];

/// `None` for bytecode that no virtual machine would run, or that has subroutines.
pub fn lower<'a>(
    context: &mut Context<'a>,
    method: &'a MethodInfo<'a>,
    findings: &mut Vec<Finding>,
) -> Option<Definition> {
    let (code, descriptor) = (Code::of(method)?, method.descriptor.to_string());
    let (signature, flags) = (Signature::of(&descriptor)?, method.access_flags);
    let is_static = flags.contains(MethodAccessFlags::STATIC);
    let mut parameters: Vec<(u16, Type)> =
        Vec::from_iter((!is_static).then_some((0, Type::Pointer)));
    let mut slot = parameters.len() as u16;
    for ty in &signature.parameters {
        parameters.push((slot, ty.lowered()));
        slot = slot.checked_add(ty.slots())?;
    }
    let (variables, idioms) = (Variables::of(&code, &parameters), Idioms::of(&code));
    let lambda = context.lambdas.get(&*method.name).cloned();
    let is_made_up = flags.contains(MethodAccessFlags::SYNTHETIC) && lambda.is_none();
    let name = context.function_name(method);
    if !is_made_up {
        findings.extend(checks::all(&Checked {
            context,
            method,
            name: &name,
            code: &code,
            variables: &variables,
            idioms: &idioms,
        }));
    }
    let file = flags.contains(MethodAccessFlags::PRIVATE).then_some(context.source.path);
    let name_of = |number: usize| {
        variables.all[variables.of_parameter[number]]
            .name
            .or((number == 0 && !is_static).then_some("this"))
    };
    let function = Function {
        symbol: lambda
            .unwrap_or_else(|| symbol(&context.name, &method.name, &descriptor, is_static, file)),
        name: name.into(),
        params: (0..parameters.len())
            .map(|it| Param { name: name_of(it).map(Into::into), by_value: None })
            .collect(),
        variadic: false,
        results: signature.result.map(|it| it.lowered()).into_iter().collect(),
        pointer_bytes: 8,
        temps: parameters.iter().map(|it| it.1).collect(),
        locals: Vec::new(),
        blocks: Vec::new(),
        insts: Vec::new(),
    };
    let mut builder = Builder {
        context,
        code: &code,
        variables: &variables,
        idioms: &idioms,
        function,
        blocks: (0..=code.blocks.len()).map(|_| Vec::new()).collect(),
        block: 0,
        at: 0,
        origin: Origin::Compiler,
        stack: Vec::new(),
        known: FxHashMap::default(),
        result: None,
        monitor: None,
        monitors: FxHashMap::default(),
        dispatchers: FxHashMap::default(),
    };
    builder.enter(method, is_made_up)?;
    builder.lower_blocks()?;
    builder.add_exit();
    Some(builder.finish(method)).filter(|it| it.function.verify().is_ok())
}

impl Builder<'_, '_> {
    fn enter(&mut self, method: &MethodInfo, is_made_up: bool) -> Option<()> {
        self.emit(Op::managed_note(is_made_up));
        let (variables, count) = (self.variables, self.function.params.len());
        for (number, variable) in variables.all.iter().enumerate() {
            let parameter = variables.of_parameter.iter().position(|&it| it == number);
            let name = parameter.and_then(|it| self.function.params[it].name.clone());
            self.local(variable.name.or(name.as_deref()));
        }
        self.result = (!self.function.results.is_empty()).then(|| self.local(None));
        let objects = count - method.descriptor.parameters.len();
        for (index, &variable) in variables.of_parameter.iter().enumerate() {
            let given = Operand::Temp(Temp(index as u32));
            let is_char = index
                .checked_sub(objects)
                .is_some_and(|it| method.descriptor.parameters[it].to_string() == "C");
            let value = self.convert(given.clone(), variables.all[variable].ty, !is_char)?;
            self.store(LocalId(variable as u32), value);
            let Some(place) =
                index.checked_sub(objects).filter(|_| self.type_of(&given) == Type::Pointer)
            else {
                continue;
            };
            for (names, model) in [(&NULLABLE[..], "$nullable"), (&FROM_REQUEST, "$request")] {
                if is_annotated(method, Annotated::Parameter(place), names) {
                    self.origin = Origin::Source;
                    self.machine(model, vec![given.clone()], false, None);
                    self.origin = Origin::Compiler;
                }
            }
        }
        if method.access_flags.contains(MethodAccessFlags::SYNCHRONIZED) {
            let own = self.context.name.clone();
            let object =
                if objects == 0 { self.context.class_global(&own) } else { Operand::Temp(Temp(0)) };
            let before = self.machine("$monitor_enter", vec![object.clone()], false, Some(INT));
            self.monitor = Some((object, before));
        }
        self.emit(Op::Jump(Self::label(0)));
        Some(())
    }

    pub fn leave_monitor(&mut self) {
        if let Some((object, before)) = self.monitor.clone() {
            self.machine("$monitor_exit", vec![object, before], false, None);
        }
    }

    fn add_exit(&mut self) {
        self.blocks.push(Vec::new());
        (self.block, self.at, self.origin) =
            (self.blocks.len() - 1, self.code.opcodes.len() - 1, Origin::Compiler);
        self.leave_monitor();
        let result = self
            .result
            .map(|slot| self.load(self.function.results[0], Operand::Local(slot), false));
        self.emit(Op::Return(result.into_iter().collect()));
    }

    fn finish(self, method: &MethodInfo) -> Definition {
        let Builder { mut function, blocks, context, code, .. } = self;
        let (source, exit) = (context.source, BlockId(blocks.len() as u32 - 1));
        let position = |line: u32| Position { file: 0, line, column: source.column(line) };
        let first_line = source.declaration(&method.name, code.lines[0]);
        let mut positions = Positions {
            files: vec![source.path.into()],
            declaration: position(first_line),
            insts: Vec::new(),
        };
        for (number, block) in blocks.into_iter().enumerate() {
            function.blocks.push(InstId(function.insts.len() as u32));
            for mut placed in block {
                placed.op.for_each_target_mut(|target| *target = exit.min(*target));
                function.insts.push(Inst { op: placed.op, origin: placed.origin });
                positions.insts.push(position(if number == 0 { first_line } else { placed.line }));
            }
        }
        Definition { function, positions }
    }
}
