//! Damages real LLVM text: whatever comes out must be valid IR.

use std::process::Command;

use super::{Sources, lower};
use crate::Clang;

const SAMPLES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/front_end/samples");
const HEADER: &str = "target triple = \"x86_64\"\n";

fn lower_and_verify(text: &str) -> Result<super::Lowered, String> {
    let sources = Sources {
        is_wanted: None,
        main_file: "sample",
        name_of: &str::to_owned,
        read: &|file| std::fs::read(file).ok(),
    };
    let lowered = lower(text.as_bytes(), &sources)?;
    assert_eq!(lowered.unit.verify(), Ok(()));
    Ok(lowered)
}

fn llvm_text(sample: &str) -> String {
    let flags = "-g -S -emit-llvm -o - -fno-discard-value-names -Xclang -disable-llvm-passes \
        -Xclang -fsanitize-address-use-after-scope -Xclang -fwhole-program-vtables -Xclang -flto-unit";
    let mut clang = Command::new(Clang::find().unwrap().path());
    clang.args(flags.split_ascii_whitespace()).arg(sample).current_dir(SAMPLES);
    String::from_utf8(clang.output().unwrap().stdout).unwrap()
}

/// `PATCHGATE_FUZZ_ROUNDS` makes it run for longer.
#[test]
fn damaged_text_lowers_to_valid_ir() {
    let rounds = std::env::var("PATCHGATE_FUZZ_ROUNDS").map_or(60, |it| it.parse().unwrap());
    let odd = [
        "é",
        "\"",
        "\\",
        "[",
        "{ ",
        "*",
        "i0 ",
        "i128 ",
        "void ",
        "{} ",
        "-1",
        "0",
        "!0",
        "\n",
        "99999999999999999 ",
    ];
    for text in ["tour.c", "tour.cpp"].map(llvm_text) {
        assert!(lower_and_verify(&text).unwrap().unit.definitions.len() >= 3);
        let pieces: Vec<&str> = text.split_inclusive([' ', '\n', '(', '[', '!']).collect();
        for seed in 0..rounds {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut damaged = pieces.clone();
            for _ in 0..random.usize(1..200) {
                let at = random.usize(..damaged.len());
                // A piece that starts alike is often of the same kind, and so gets further.
                let others = std::iter::repeat_with(|| pieces[random.usize(..pieces.len())]);
                let alike =
                    others.take(200).find(|it| it.bytes().next() == damaged[at].bytes().next());
                match random.u8(..8) {
                    0 => drop(damaged.remove(at)),
                    1 => damaged[at] = random.choice(odd).unwrap(),
                    2 => damaged[at] = random.choice(&pieces).unwrap(),
                    _ => damaged[at] = alike.unwrap_or(""),
                }
            }
            let outcome = std::panic::catch_unwind(|| lower_and_verify(&damaged.concat()).is_ok());
            assert!(outcome.is_ok(), "seed {seed}");
        }
    }
}

#[test]
fn an_instruction_from_the_future_is_counted_and_the_rest_is_kept() {
    let body = "define i32 @f(ptr %p) {\nentry:\n  %x = teleport i32, ptr %p\n  ret i32 %x\n}\n";
    let unit = lower_and_verify(&format!("{HEADER}{body}")).unwrap().unit;
    assert_eq!(unit.unknown_instructions, 1);
    assert!(unit.to_string().contains("unknown(t0) writes !compiler\n  return ?i32"));
}

#[test]
fn nesting_beyond_the_limit_loses_only_what_has_it() {
    let deep = format!("{}i8{}", "[1 x ".repeat(100_000), "]".repeat(100_000));
    let casts = format!("{}null{}", "bitcast (ptr ".repeat(100_000), " to ptr)".repeat(100_000));
    let text = format!(
        "{HEADER}@g = global ptr {casts}\ndefine void @deep({deep} %a) {{\n  ret void\n}}\n\
         define void @plain() {{\n  ret void\n}}\n"
    );
    let lowered = lower_and_verify(&text).unwrap();
    assert_eq!(lowered.skipped_functions, ["deep"]);
    assert!(lowered.unit.to_string().contains("0: unknown 8\n}\nfunction plain()"));
}
