//! Messages and traces use the programmer's words, while subjects stay as they were.
//!
//! Users store fingerprints that hash the subject. Never change an expected subject here.

use std::path::Path;
use std::sync::LazyLock;

use patchgate_clang::Clang;
use patchgate_findings::Finding;

static FINDINGS: LazyLock<Vec<Finding>> = LazyLock::new(|| {
    let clang = Clang::find().unwrap();
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/wording");
    let lower = |file: &str| (file.to_owned(), clang.lower_file(&folder, file, &[]).unwrap());
    patchgate_program::analyse_units(&["names.c", "members.cpp"].map(lower), "").unwrap().findings
});

/// A function's findings have this subject, and one of them says `words`.
#[track_caller]
fn assert_words(function: &str, subject: &str, words: &str) {
    let mut texts = Vec::new();
    for finding in FINDINGS.iter().filter(|finding| finding.function == function) {
        assert_eq!(finding.subject, subject, "{function}");
        texts.push(&finding.message);
        texts.extend(finding.trace.iter().map(|step| &step.message));
    }
    assert!(texts.iter().any(|text| text.contains(words)), "{function}: {texts:#?}");
}

#[test]
fn a_macros_own_local_goes_by_the_authors_variable() {
    assert_words("retried", "__result", "`fd` is not closed");
    assert_words("retried", "__result", "`open` acquires `fd` here");
    assert_words("retried_and_dropped", "__result", "`open(…)` is not closed");
    assert_words("made_by_macro", "made", "`title` is not freed");
    assert_words("read_by_macro", "_items", "`scores` is null when");
    assert_words("assigned_by_macro", "input", "`input` is not closed");
}

#[test]
fn a_redirected_function_goes_by_the_name_that_was_written() {
    assert_words("redirected", "fopen64(…)", "`fopen(…)` is not closed");
    assert_words("redirected", "fopen64(…)", "although `fopen` can make it null");
    assert_words("spelt_out", "fopen64(…)", "although `fopen64` can make it null");
    assert_words("scanned", "NULL", "null is passed to `sscanf`");
    assert_words("parsed", "getenv(…)", "dereferenced in `strtol`");
    assert_words("fortified", "malloc(…)", "dereferenced in `memcpy`");
}

#[test]
fn a_tested_constant_goes_by_its_name() {
    assert_words("named_constant", "port", "`family` is AF_INET");
    assert_words("named_case", "size", "`kind` is 'T'");
    assert_words("contradicted", "status == -11", "`status == -EAGAIN` is never true");
    assert_words("chosen", "value", "`mode` is O_RDWR");
}

#[test]
fn a_floating_point_test_is_quoted() {
    assert_words("float_test", "pixel", "`alpha > 0.5` is true");
    assert_words("negated_float_test", "pixel", "`(alpha * 2.0) <= beta` is true");
    assert_words("float_in_subject", "none * …", "`none * (alpha >= 1.5)`");
}

#[test]
fn a_field_keeps_the_record_that_it_is_embedded_in() {
    assert_words("embedded", "s->token", "`s->creds.token` is freed again");
    assert_words("embedded_two_calls_down", "s->token", "`s->spare[1].token` is freed again");
    assert_words("embedded_through_pointer", "s.token", "`s.creds.token` is not freed");
    assert_words("embedded_lock", "s->lock", "`s->creds.lock` is locked again");
    assert_words("Client::Client", "this->token", "`this->creds.token` is acquired by");
}
