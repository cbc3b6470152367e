//! The kinds of defect, and the C code of each.

use std::fmt;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum)]
pub enum Defect {
    Leak,
    KeptLock,
    UseAfterFree,
    DoubleFree,
    Null,
    Overflow,
}

/// What turns a cause into a defect.
pub enum Failure {
    /// This statement goes before one seeded statement.
    Fault(String),
    /// This statement goes before every exit but a seeded one.
    MissedRelease(String),
}

/// Names of our own for the functions, which cannot clash with `pthread.h` or need it.
const LOCK_FUNCTIONS: &str = "extern int planted_lock(void *) __asm__(\"pthread_mutex_lock\"), \
                              planted_unlock(void *) __asm__(\"pthread_mutex_unlock\");";

impl Defect {
    pub fn finding_kind(self) -> &'static str {
        match self {
            Self::Leak => "memory-leak",
            Self::KeptLock => "lock-misuse",
            Self::UseAfterFree => "use-after-free",
            Self::DoubleFree => "double-free",
            Self::Null => "null-dereference",
            Self::Overflow => "buffer-overflow",
        }
    }

    /// The code for the start of a function, which declares `variable`.
    pub fn cause(self, variable: &str) -> String {
        let allocate =
            format!("char *{variable} = __builtin_malloc(8); if (!{variable}) __builtin_abort();");
        match self {
            Self::Leak => allocate,
            Self::KeptLock => {
                format!("{LOCK_FUNCTIONS} static long {variable}[8]; planted_lock({variable});")
            }
            Self::UseAfterFree | Self::DoubleFree => {
                format!("{allocate} __builtin_free({variable});")
            }
            Self::Null => format!("char *{variable} = 0;"),
            Self::Overflow => format!("char {variable}[4]; int planted_index = 4;"),
        }
    }

    pub fn failure(self, variable: &str) -> Failure {
        match self {
            Self::Leak => Failure::MissedRelease(format!("__builtin_free({variable});")),
            Self::KeptLock => Failure::MissedRelease(format!("planted_unlock({variable});")),
            Self::UseAfterFree | Self::Null => fault(&format!("*{variable} = 1;")),
            Self::DoubleFree => fault(&format!("__builtin_free({variable});")),
            Self::Overflow => fault(&format!("{variable}[planted_index] = 1;")),
        }
    }
}

/// A fault that always happened would make the plants in its function's callers unreachable, so
/// it hangs on a value that nobody can know.
fn fault(statement: &str) -> Failure {
    Failure::Fault(format!("{{ extern int planted_coin(void); if (planted_coin()) {statement} }}"))
}

impl fmt::Display for Defect {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.pad(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}
