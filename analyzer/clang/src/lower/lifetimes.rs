//! For each constructor and assignment operator, a function that runs an object's whole life.
//!
//! What they acquire and then overwrite, or the destructor forgets, shows as a leak even where no
//! function of the project sees both ends of an object's life.

use patchgate_ir::{
    Call, CallTraits, Definition, Function, Inst, InstId, LIFETIME_PREFIX, Local, LocalId, Op,
    Operand, Origin, Positions, StandardName, Symbol, Temp, Type, link_name,
};
use rustc_hash::FxHashMap;

/// The size of a class is not known here, so the object gets more room than any needs.
const OBJECT_BYTES: u32 = 1 << 24;
/// How many of its class's constructors an assignment is tried after.
const CONSTRUCTORS_PER_ASSIGNMENT: usize = 3;

/// Pairs the special members that one unit defines.
pub(super) fn add(definitions: &mut Vec<Definition>) {
    let functions = definitions.iter().map(|it| &it.function);
    let destructors: FxHashMap<&str, &Symbol> = functions
        .filter(|it| it.params.len() == 1 && StandardName::of(&it.symbol).is_none())
        .filter_map(|it| Some((link_name(&it.symbol).strip_suffix("D2Ev")?, &it.symbol)))
        .collect();
    let members = |code: &'static str| {
        let destructors = &destructors;
        definitions.iter().filter_map(move |member| {
            let symbol = &member.function.symbol;
            let mut classes = symbol.match_indices(code).map(|it| &symbol[..it.0]);
            let destructor = *classes.find_map(|class| destructors.get(class))?;
            (!member.function.params.is_empty()).then_some((member, destructor))
        })
    };
    let constructors: Vec<_> = members("C2").collect();
    let mut lifetimes: Vec<_> =
        constructors.iter().map(|&(constructor, end)| lifetime(&[constructor], end)).collect();
    for (assignment, end) in members("aS") {
        let own = constructors.iter().filter(|it| it.1 == end).take(CONSTRUCTORS_PER_ASSIGNMENT);
        lifetimes.extend(own.map(|&(constructor, _)| lifetime(&[constructor, assignment], end)));
    }
    lifetimes.retain(|it| it.function.verify().is_ok());
    definitions.extend(lifetimes);
}

/// Calls `members` in turn, each with parameters of its own, and stands where the last one does.
fn lifetime(members: &[&Definition], destructor: &Symbol) -> Definition {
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
    // Members that the constructor skips may be set by a later call, so they are not unset.
    let value = Operand::Unknown(Type::Opaque(OBJECT_BYTES));
    let mut ops = vec![Op::Store { address: object.clone(), value, shared: false }];
    let (mut params, mut temps, mut symbol) = (Vec::new(), Vec::new(), String::new());
    for Definition { function, .. } in members {
        let first = params.len() as u32;
        params.extend_from_slice(&function.params[1..]);
        temps.extend_from_slice(&function.temps[1..function.params.len()]);
        let given = (first..params.len() as u32).map(|it| Operand::Temp(Temp(it)));
        ops.push(call(&function.symbol, [object.clone()].into_iter().chain(given).collect()));
        symbol += &format!("{LIFETIME_PREFIX}{}", function.symbol);
    }
    ops.extend([call(destructor, vec![object]), Op::Return(Vec::new())]);

    let Definition { function, positions } = members[members.len() - 1];
    Definition {
        positions: Positions {
            files: positions.files.clone(),
            declaration: positions.declaration,
            insts: vec![positions.declaration; ops.len()],
        },
        function: Function {
            symbol: symbol.into(),
            name: function.name.clone(),
            params,
            variadic: false,
            results: Vec::new(),
            pointer_bytes: function.pointer_bytes,
            temps,
            locals: vec![Local { name: Some("(*this)".into()), size: OBJECT_BYTES.into() }],
            blocks: vec![InstId(0)],
            insts: ops.into_iter().map(|op| Inst { op, origin: Origin::Compiler }).collect(),
        },
    }
}
