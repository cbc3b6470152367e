//! Which checks bear on an operation.

use super::statements::Words;
use patchgate_ir::Operand;
use patchgate_ir::{BranchKind, Op};
use patchgate_terms::Term;

use super::checks::{Check, Form};
use super::survey::Risk;
use crate::body::is_length_word;
use crate::interpreter::Interpreter;
use crate::values::{MARK, OWN, STATIC, Source};

/// One run of a check. It has no symbols if it could go only one way.
pub(super) struct Made {
    pub holds: Term,
    pub sides: [Term; 2],
    pub symbols: Vec<Term>,
}

/// An operation as one pass sees it.
pub(super) struct Sighting {
    pub risk: Risk,
    pub text: String,
    pub value: Term,
    pub is_proved: bool,
    pub via: Option<String>,
}

impl Sighting {
    pub fn new(risk: Risk, text: String, value: Term, is_proved: bool) -> Self {
        Self { risk, text, value, is_proved, via: None }
    }
}

pub(super) fn varying_symbols(run: &mut Interpreter, value: Term) -> Vec<Term> {
    let leaves = run.terms.leaves(value).into_iter();
    leaves.flat_map(|leaf| run.terms.symbols_in(leaf, !(STATIC | OWN | MARK))).collect()
}

/// Whether a check is of the kind that keeps an operation from going wrong.
pub(super) fn bears_on(
    run: &mut Interpreter,
    (check, made): (&Check, &Made),
    sighting: &Sighting,
    symbols: &[Term],
) -> bool {
    let is_shared = made.symbols.iter().any(|it| symbols.contains(it));
    let is_asserted = run.body.kind_of_test(check.at) == BranchKind::Assertion;
    let steps_back = |run: &mut Interpreter| {
        let leaves = run.terms.leaves(sighting.value);
        leaves
            .iter()
            .any(|&it| patchgate_terms::signed(run.terms.linear(it).0, run.terms.bits(it)) < 0)
    };
    let only_excludes_zero = check.form.only_excludes_zero().is_some();
    match (&check.form, sighting.risk) {
        // An assertion says that the case cannot arise, so nothing is lost with it.
        _ if is_asserted && !check.form.guards_arithmetic() => false,
        // The test may be of the container, or of another copy of the iterator.
        (Form::Answer(..), Risk::AtEnd) => sighting.is_proved && check.can_fail,
        (Form::Answer(..), Risk::Null | Risk::Element) => {
            sighting.is_proved && check.can_fail && check.words.meet(&Words::of(&sighting.text))
        }
        (Form::Answer(..), _) | (_, Risk::AtEnd) => false,
        (Form::NotNull(_), Risk::Null) => {
            let tested = made.sides.map(|it| run.resources(it)).concat();
            let used = run.resources(sighting.value);
            made.holds != Term::TRUE && used.iter().any(|it| tested.iter().any(|own| own.0 == it.0))
        }
        (Form::NotNull(_), _) | (_, Risk::Null) => false,
        (_, Risk::Divisor | Risk::Element) => is_shared,
        (_, Risk::Access | Risk::ReadByCallee) if !is_shared => {
            measures(run, (check, made), sighting.value)
        }
        (_, Risk::Access | Risk::ReadByCallee | Risk::Size) if only_excludes_zero => {
            is_shared && steps_back(run)
        }
        _ if only_excludes_zero || !is_shared => false,
        (Form::AtMost { sum, .. }, Risk::Arithmetic) => {
            let subtracts = |it: (&String, &i128), other: (&String, &i128)| {
                *it.1 < 0 && sighting.text == format!("{} - {}", it.0, other.0)
            };
            let is_huge = |it: &Term| {
                run.terms.as_constant(*it).is_some_and(|it| (1 << 24..1 << 63).contains(&it))
            };
            check.form.guards_arithmetic()
                || made.sides.iter().any(is_huge)
                || sum.iter().any(|a| sum.iter().any(|b| subtracts(a, b)))
        }
        _ => true,
    }
}

/// Whether a check is about how far a buffer goes: its terminator, or a length beside it.
fn measures(run: &mut Interpreter, (check, made): (&Check, &Made), pointer: Term) -> bool {
    let Some(&target) = run.targets(pointer).first() else { return false };
    if run.capacity(target.base).is_some() {
        return false;
    }
    let is_its_byte =
        |&it: &Term| run.terms.bits(it) == 8 && run.holder_of(it) == Some(target.base);
    if matches!(check.form, Form::NotZero(_)) && made.symbols.iter().any(is_its_byte) {
        let is_tested_byte = |&it: &Term| matches!(run.source(it), Source::Read(origin, _) if origin.offset == target.offset);
        return !made.symbols.iter().any(is_tested_byte);
    }
    let is_lower_bound = match &check.form {
        Form::AtMost { sum, most } => {
            sum.len() > 1 || (*most < 0 && sum.values().all(|&it| it < 0))
        }
        _ => true,
    };
    let is_element = match run.body.op(run.at) {
        Op::Load { address, .. } => run.body.reads_buffer(address),
        Op::Call(call) => !call.args.iter().any(|it| matches!(it, Operand::Text(_))),
        _ => false,
    };
    is_lower_bound && is_element && !made.symbols.is_empty() && check.words.any(is_length_word)
}

/// Whether a comparison chooses the lesser or the greater of its sides, as `MIN(a, b)` does.
pub(super) fn clamps(run: &mut Interpreter, (check, made): (&Check, &Made), value: Term) -> bool {
    let (tests, deciding) = (run.terms.subjects(made.holds), run.terms.subjects(value));
    let others = run.terms.not(made.holds);
    let [passing, failing] = [made.holds, others].map(|it| run.terms.restrict(value, it));
    let [first, second] = made.sides.map(|it| varying_symbols(run, it));
    let is_replaced = |run: &mut Interpreter| {
        let [kept, instead] = [passing, failing].map(|it| varying_symbols(run, it));
        first.iter().any(|it| kept.contains(it) && !instead.contains(it))
            && second.iter().all(|it| instead.contains(it))
    };
    matches!(check.form, Form::AtMost { .. })
        && tests.iter().any(|it| deciding.contains(it))
        && passing != failing
        && [made.holds, others].iter().all(|&it| run.simplify(it) != Term::FALSE)
        && is_replaced(run)
}
