//! Lowers one function.

mod addresses;
mod callables;
mod calls;
mod conditions;
mod control;
mod handlers;
mod intrinsics;
mod operations;
mod optionals;
mod pure;
mod values;

use patchgate_ir::{
    BlockId, Call, CallTraits, Definition, Function, LocalId, Op, Operand, Origin, Param, Position,
    Temp, Type, reverse_postorder,
};
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) use self::calls::is_assert_failure;
use self::values::{Binding, Scalar};
use super::draft::{Draft, Placed};
use super::tokens::Written;
use super::{
    Context, branches, cleanups, configuration, names, origins, redirections, spellings,
    zero_address,
};
use crate::llvm::{self, Header, NodeId, Operation, Ty, has_word};

/// The longest function in SQLite has about 30,000 instructions in 3 MB.
const MAX_BODY_BYTES: usize = 256 << 20;

struct Builder<'a, 'c> {
    context: &'c mut Context<'a>,
    draft: Draft,
    bindings: FxHashMap<&'a str, Binding>,
    labels: FxHashMap<&'a str, BlockId>,
    /// The locals that carry each phi's parts.
    phi_slots: FxHashMap<&'a str, Vec<LocalId>>,
    /// The class of each vtable pointer that a virtual call loaded.
    vtables: FxHashMap<Temp, &'a str>,
    /// The bits of each floating-point constant.
    constants: FxHashMap<Temp, u64>,
    /// The class that each handler's number stands for.
    handled_classes: FxHashMap<Temp, Operand>,
    catching_pads: FxHashSet<BlockId>,
    variables: Vec<&'a str>,
    never_throws: bool,
    block: BlockId,
    origin: Origin,
    position: Option<Position>,
}

/// `None` when the body is over the limit, or was so misread that it breaks the rules of the IR.
pub(super) fn lower(context: &mut Context, entity: usize) -> Option<Definition> {
    let module = context.module;
    let header = module.entities[entity].function.as_ref()?;
    let body = header.body.filter(|body| body.len() <= MAX_BODY_BYTES)?;
    let mut blocks = llvm::read_body(body, &mut context.types);
    blocks.first()?;

    let mut builder = Builder::new(context, entity, header);
    builder.labels = (blocks.iter().map(|it| it.label)).zip((0..).map(BlockId)).collect();
    builder.catching_pads = handlers::catching_pads(&blocks);
    builder.draft.blocks = vec![Vec::new(); blocks.len()];
    let size = blocks.iter().map(|block| block.instructions.len()).sum();
    builder.bindings.reserve(size);
    conditions::simplify(&mut blocks, &builder.labels);
    let successors = |block: BlockId| {
        let last = blocks[block.index()].instructions.last();
        builder.targets(&last.map_or(Vec::new(), |it| it.operation.labels()))
    };
    for block in reverse_postorder(blocks.len(), successors) {
        builder.lower_block(&blocks, block);
    }

    let slot = builder.local_named("cleanup.dest.slot");
    let Builder { mut draft, variables, .. } = builder;
    let expansions = origins::mark(&mut draft, &variables, &mut context.files);
    let written = Written::of(&draft, &mut context.files);
    let labels: Vec<_> = blocks.iter().map(|block| block.label).collect();
    branches::note(&mut draft, &labels, &expansions, &written);
    spellings::note(&mut draft, &written);
    zero_address::keep_apart_from_null(&mut draft, &mut context.files);
    redirections::note(&mut draft, &mut context.files);
    if let Some(slot) = slot {
        cleanups::thread(&mut draft, slot, &mut context.files);
    }
    configuration::note(&mut draft, &mut context.files, &mut context.conditionals);
    Some(draft.finish(&context.files)).filter(|it| it.function.verify().is_ok())
}

/// Other units call a constructor or destructor by an alias, so that gets a body which passes
/// the call on.
pub(super) fn forward(context: &mut Context, alias: usize) -> Option<Definition> {
    let module = context.module;
    (!module.entities[alias].is("internal")).then_some(())?;
    let target = context.entity(module.entities[alias].name)?;
    let header = module.entities[target].function.as_ref()?;
    let callee = context.address(target)?;
    let never_returns = has_word(module.attributes(header.attribute_group), "noreturn");
    let Builder { mut draft, never_throws, .. } = Builder::new(context, target, header);
    draft.function.symbol = context.symbols[alias].clone();

    let args = (0..draft.function.params.len() as u32).map(|it| Operand::Temp(Temp(it)));
    let types = draft.function.results.clone();
    let results: Vec<_> = types.into_iter().map(|ty| draft.temp(ty)).collect();
    let exit = Op::Return(results.iter().copied().map(Operand::Temp).collect());
    let traits = CallTraits { may_throw: !never_throws, never_returns, ..CallTraits::default() };
    let call = Call { results, callee, args: args.collect(), traits, unwind: None };
    draft.blocks = vec![[Op::Call(Box::new(call)), exit].map(Placed::by_compiler).into()];
    Some(draft.finish(&context.files))
}

impl<'a, 'c> Builder<'a, 'c> {
    fn new(context: &'c mut Context<'a>, entity: usize, header: &Header<'a>) -> Self {
        let module = context.module;
        let symbol = context.symbols[entity].clone();
        let node = names::described_by(&module.metadata, &module.entities[entity]);
        let name = node.and_then(|node| names::qualified(&module.metadata, node));
        let declaration = Position {
            file: node.and_then(|node| context.files.file_of(node)).unwrap_or(0),
            line: node.and_then(|node| node.number("line")).unwrap_or(1) as u32,
            column: 1,
        };
        let results = context.types.scalars(header.result);
        let function = Function {
            name: name.as_deref().unwrap_or(patchgate_ir::link_name(&symbol)).into(),
            symbol,
            params: Vec::new(),
            variadic: header.variadic,
            results: results.into_iter().map(|part| part.1).collect(),
            pointer_bytes: context.types.size(Ty::POINTER) as u8,
            temps: Vec::new(),
            locals: Vec::new(),
            blocks: Vec::new(),
            insts: Vec::new(),
        };
        let mut builder = Self {
            context,
            draft: Draft { function, blocks: Vec::new(), declaration },
            bindings: FxHashMap::default(),
            labels: FxHashMap::default(),
            phi_slots: FxHashMap::default(),
            vtables: FxHashMap::default(),
            constants: FxHashMap::default(),
            handled_classes: FxHashMap::default(),
            catching_pads: FxHashSet::default(),
            variables: Vec::new(),
            never_throws: has_word(module.attributes(header.attribute_group), "nounwind"),
            block: BlockId(0),
            origin: Origin::Compiler,
            position: None,
        };
        builder.add_parameters(header);
        builder
    }

    fn add_parameters(&mut self, header: &Header<'a>) {
        for parameter in &header.parameters {
            // A record passed in registers arrives as `name.coerce0` and so on.
            let written = parameter.name.split(".coerce").next().filter(|name| {
                !name.contains('.') && name.starts_with(|first: char| !first.is_ascii_digit())
            });
            let param = Param {
                name: written.map(|name| String::from_utf8_lossy(&llvm::unescape(name)).into()),
                by_value: parameter.by_value.map(|ty| self.context.types.size(ty)),
            };
            let temps = self.temps_for(parameter.ty);
            self.draft.function.params.extend(vec![param; temps.len()]);
            self.bind_temps(parameter.name, parameter.ty, &temps);
        }
    }

    fn lower_block(&mut self, blocks: &[llvm::Block<'a>], block: BlockId) {
        self.block = block;
        let llvm::Block { label, instructions } = &blocks[block.index()];
        self.draft.blocks[block.index()].reserve(instructions.len());
        let is_made_block = control::is_made_block(label);
        for (index, instruction) in instructions.iter().enumerate() {
            self.position = (instruction.location).and_then(|it| self.context.files.position(it));
            let is_made = is_made_block || self.position.is_none();
            self.origin = match is_made || instruction.name.starts_with("bf.") {
                true => Origin::Compiler,
                false => Origin::Source,
            };
            if index + 1 == instructions.len() {
                if label.starts_with("delete.notnull") {
                    self.mark_deleting_call();
                }
                return self.end_block(blocks, instruction);
            }
            self.lower_instruction(instruction);
            let next = &instructions[index + 1].operation;
            if self.has_halted() && !matches!(next, Operation::Unreachable) {
                self.origin = Origin::Compiler;
                break;
            }
        }
        self.emit(Op::Unreachable);
    }

    /// Names a local after the variable that the debug information ties to it.
    fn declare(&mut self, address: &str, variable: NodeId) {
        let Some(node) = self.context.module.metadata.get(variable) else {
            return;
        };
        let name = node.raw_text("name").unwrap_or_default();
        self.variables.push(name);
        if let Some(Binding::Scalar(Scalar { operand: Operand::Local(local), pointee })) =
            self.bindings.get_mut(address)
            && !name.is_empty()
            && (name == "this" || !node.has_flag("DIFlagArtificial"))
        {
            let local = &mut self.draft.function.locals[local.index()];
            // A structured binding is declared at the address of the whole object.
            local.name = local.name.take().or_else(|| node.text("name").map(Into::into));
            pointee.shape = self.context.shapes.of_node(node.reference("type"));
        }
    }

    fn local_named(&self, name: &str) -> Option<LocalId> {
        match self.bindings.get(name)? {
            Binding::Scalar(Scalar { operand: Operand::Local(local), .. }) => Some(*local),
            _ => None,
        }
    }

    fn emit(&mut self, op: Op) {
        let (origin, position) = (self.origin, self.position);
        self.draft.blocks[self.block.index()].push(Placed { op, origin, position });
    }

    /// Emits an operation with one result.
    fn compute(&mut self, ty: Type, op: impl FnOnce(Temp) -> Op) -> Operand {
        let result = self.draft.temp(ty);
        self.emit(op(result));
        Operand::Temp(result)
    }

    fn by_compiler<T>(&mut self, emit: impl FnOnce(&mut Self) -> T) -> T {
        let origin = std::mem::replace(&mut self.origin, Origin::Compiler);
        let result = emit(self);
        self.origin = origin;
        result
    }

    /// An instruction that was not read may do anything with the values that it names.
    fn unread(&mut self, text: &'a str) {
        let opcode = text.split(' ').next().unwrap_or_default();
        let is_vector = matches!(opcode, "extractelement" | "insertelement" | "shufflevector");
        if is_vector || opcode == "fence" || opcode == "indirectbr" {
            return;
        }
        if !matches!(opcode, "va_arg" | "callbr") {
            self.context.unknown_instructions += 1;
        }
        let inputs = Operation::mentions(text).flat_map(|value| self.mentioned(&value));
        let inputs = inputs.collect();
        self.emit(Op::Unknown { results: Vec::new(), inputs, writes: true });
    }
}
