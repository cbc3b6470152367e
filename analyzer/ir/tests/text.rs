//! The printer, the reader and the verifier.

use patchgate_ir::Unit;

const EVERY_FORM: &str = include_str!("every_form.ir");

#[test]
fn printing_gives_back_the_text_that_was_read() {
    assert_eq!(EVERY_FORM.parse::<Unit>().unwrap().to_string(), EVERY_FORM);
}

#[test]
fn positions_are_the_lines_of_the_text() {
    let unit: Unit = "// nothing\n\nfunction f() {\nb0:\n  return\n}".parse().unwrap();
    let positions = &unit.definitions[0].positions;
    assert_eq!((positions.declaration.line, positions.insts[0].line), (3, 5));
}

#[test]
fn each_broken_rule_is_named() {
    let cases = [
        ("load t5", "lode t5", "line 15: expected an operation that has a result"),
        ("t4:i64", "t4:i65", "line 13: expected a type"),
        ("t13:i32", "t4000000000:i32", "without gaps"),
        ("t13:i32", "t6:i32", "not assigned yet"),
        ("jump b6", "jump b7", "out of range in `jump b7`"),
        ("store $1", "store $2", "out of range"),
        ("size(2)", "size(3)", "out of range"),
        ("-1:i32", "-1:i64", "the types do not fit"),
        ("return t7, t12", "return t7", "the types do not fit"),
        ("return t7,", "return t13,", "used before it is assigned"),
        ("convert t2", "convert t6", "used before it is assigned"),
        ("  resume !compiler\n", "", "a block is missing or empty"),
        ("  jump b6\n", "", "must end in its only terminator"),
        ("24: unknown 8", "24: unknown 9", "outside the global"),
    ];
    for (old, new, expected) in cases {
        let error = EVERY_FORM.replace(old, new).parse::<Unit>().unwrap_err();
        assert!(error.to_string().contains(expected), "{new}: {error}");
    }
}

/// `PATCHGATE_FUZZ_ROUNDS` makes it run for longer.
#[test]
fn damaged_text_is_refused_or_survives_a_round_trip() {
    let rounds = std::env::var("PATCHGATE_FUZZ_ROUNDS").map_or(4000, |it| it.parse().unwrap());
    let pieces: Vec<&str> = EVERY_FORM.split_inclusive([' ', '\n', ':', '(', '\\']).collect();
    let odd = ["é", "\"", "\\", "0", "-", "18446744073709551615 ", "4294967295", "}\n", "\0"];
    let mut accepted = 0;
    for seed in 0..rounds {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut damaged = pieces.clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..damaged.len());
            match random.u8(..4) {
                0 => drop(damaged.remove(at)),
                1 => damaged.insert(at, random.choice(odd).unwrap()),
                _ => damaged[at] = random.choice(&pieces).unwrap(),
            }
        }
        if let Ok(unit) = damaged.concat().parse::<Unit>() {
            let printed = unit.to_string();
            let again = printed.parse::<Unit>().map(|unit| unit.to_string());
            assert_eq!(again, Ok(printed), "seed {seed}");
            accepted += 1;
        }
    }
    assert!(accepted > 0 && accepted < rounds);
}
