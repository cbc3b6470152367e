//! The library names that the analysis treats in a way of their own.

use std::sync::LazyLock;

#[derive(Clone, Copy)]
pub(crate) enum Role {
    EntryPoint,
    ErrorNumber,
    TrustedRecord,
    RunsProgram,
    ReadsEnvironment,
    MayStayOpen,
    AbsoluteValue,
    OperatorDelete,
    MutexLock,
    MutexUnlock,
}

/// The keys of `roles.names`, in the order of [`Role`].
const KEYS: [&str; 10] = [
    "entry_point",
    "error_number",
    "trusted_record",
    "runs_program",
    "reads_environment",
    "may_stay_open",
    "absolute_value",
    "operator_delete",
    "mutex_lock",
    "mutex_unlock",
];

static NAMES: LazyLock<[Vec<&str>; KEYS.len()]> = LazyLock::new(|| {
    KEYS.map(|key| {
        let lines = include_str!("library/roles.names").lines();
        let lists = lines.filter_map(|line| line.strip_prefix(key)?.strip_prefix(':'));
        lists.flat_map(str::split_whitespace).collect()
    })
});

impl Role {
    pub fn names(self) -> &'static [&'static str] {
        &NAMES[self as usize]
    }

    pub fn is_played_by(self, name: &str) -> bool {
        self.names().contains(&name)
    }
}

/// The bases of a library's class, if it is one that `classes.names` lists.
pub(crate) fn library_bases(class: &str) -> Option<impl Iterator<Item = &'static str> + use<>> {
    let mut lines = include_str!("library/classes.names").lines();
    lines.find_map(|line| line.strip_prefix(class)?.strip_prefix(':')).map(str::split_whitespace)
}

#[test]
fn every_role_has_a_name() {
    assert!(NAMES.iter().all(|names| !names.is_empty()));
}
