//! For each constructor, a function that makes an object and destroys it.
//!
//! What the constructor acquires and the destructor forgets then shows as a leak, even where no
//! function of the project sees both ends of an object's life.

use patchgate_ir::{
    Call, CallTraits, Definition, Function, Inst, InstId, Local, LocalId, Op, Operand, Origin,
    Positions, StandardName, Symbol, Temp, Type,
};
use rustc_hash::FxHashMap;

/// The size of a class is not known here, so the object gets more room than any needs.
const OBJECT_BYTES: u32 = 1 << 24;

/// Pairs the constructors and destructors that one unit defines.
pub(super) fn add(definitions: &mut Vec<Definition>) {
    let functions = definitions.iter().map(|it| &it.function);
    let destructors: FxHashMap<&str, &Symbol> = functions
        .filter(|it| it.params.len() == 1 && StandardName::of(&it.symbol).is_none())
        .filter_map(|it| {
            let class = patchgate_ir::link_name(&it.symbol).strip_suffix("D2Ev")?;
            Some((class, &it.symbol))
        })
        .collect();
    let pair = |constructor: &Definition| {
        let symbol = &constructor.function.symbol;
        let mut classes = symbol.match_indices("C2").map(|it| &symbol[..it.0]);
        let destructor = classes.find_map(|class| destructors.get(class))?;
        Some(lifetime(constructor, destructor)).filter(|it| it.function.verify().is_ok())
    };
    let lifetimes: Vec<_> = definitions.iter().filter_map(pair).collect();
    definitions.extend(lifetimes);
}

fn lifetime(constructor: &Definition, destructor: &Symbol) -> Definition {
    let Definition { function, positions } = constructor;
    let object = Operand::Local(LocalId(0));
    let call = |callee: &Symbol, args| {
        Op::Call(Box::new(Call {
            results: Vec::new(),
            callee: Operand::Function(callee.clone()),
            args,
            traits: CallTraits::default(),
            unwind: None,
        }))
    };
    let given = (1..function.params.len() as u32).map(|it| Operand::Temp(Temp(it)));
    let ops = [
        // Members that the constructor skips may be set by a later call, so they are not unset.
        Op::Store {
            address: object.clone(),
            value: Operand::Unknown(Type::Opaque(OBJECT_BYTES)),
            shared: false,
        },
        call(&function.symbol, [object.clone()].into_iter().chain(given).collect()),
        call(destructor, vec![object]),
        Op::Return(Vec::new()),
    ];
    let origin = Origin::Compiler;
    Definition {
        positions: Positions {
            files: positions.files.clone(),
            declaration: positions.declaration,
            insts: vec![positions.declaration; ops.len()],
        },
        function: Function {
            symbol: format!("{}{}", patchgate_ir::LIFETIME_PREFIX, function.symbol).into(),
            name: function.name.clone(),
            params: function.params.clone(),
            variadic: false,
            results: Vec::new(),
            pointer_bytes: function.pointer_bytes,
            temps: function.temps[..function.params.len()].to_vec(),
            locals: vec![Local { name: Some("(*this)".into()), size: OBJECT_BYTES.into() }],
            blocks: vec![InstId(0)],
            insts: ops.map(|op| Inst { op, origin }).into(),
        },
    }
}
