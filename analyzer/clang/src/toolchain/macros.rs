//! The flags that give clang another compiler's predefined macros.

use std::collections::BTreeMap;

/// These tell what the compiler itself can do, or name types that clang has built in.
const CLANGS_OWN: &str = "__GNUC __GXX __GCC_ __VERSION__ __STDC __cplusplus __cpp_ __has_ \
    __FLT __DBL __LDBL __DEC __BFLT __SIZEOF_ __SIZE_TYPE__ __PTRDIFF_TYPE__ __WCHAR_ __CHAR16_ \
    __CHAR32_ __EXCEPTIONS __OPTIMIZE __NO_INLINE__ __GLIBCXX_ __FLASH __MEMX __BUILTIN_";
/// Of fixed-point types, which clang lacks.
const FIXED_POINT: [&str; 4] = ["FRACT_", "ACCUM_", "_FBIT__", "_IBIT__"];
/// A macro with one of these in its name describes a processor.
const PROCESSORS: &str =
    "ARM arm thumb SOFTFP VFP riscv AVR aarch64 PPC ppc powerpc MSP430 mips i386 x86 amd64 SSE MMX";

/// They make clang pass for GCC, and are given up for a unit that then uses what only GCC has.
const DISGUISE: [&str; 10] = [
    "-U__clang__",
    "-U__clang_major__",
    "-U__clang_minor__",
    "-U__clang_version__",
    "-U__llvm__",
    "-D_Float32=float",
    "-D_Float64=double",
    "-D_Float32x=double",
    "-D_Float64x=long double",
    "-D_Float128=long double",
];

/// GCC's attribute may name the function that frees.
pub(crate) const PLAIN_MALLOC_ATTRIBUTE: &str = "-D__malloc__(...)=";

pub(crate) fn is_disguise(flag: &str) -> bool {
    DISGUISE.contains(&flag) || flag.starts_with("-fgnuc-version=")
}

/// From a name, with its parameters, to its text.
pub(super) struct Macros<'a>(BTreeMap<&'a str, &'a str>);

impl<'a> Macros<'a> {
    /// Reads what `-E -dM` prints.
    pub fn read(listing: &'a str) -> Self {
        let definitions = listing.lines().filter_map(|line| line.strip_prefix("#define "));
        Self(definitions.map(|it| it.split_once(' ').unwrap_or((it, ""))).collect())
    }

    /// The flags that turn `clang`'s macros into these.
    pub fn flags_from(&self, clang: &Self) -> Vec<String> {
        let is_of_processor = |name: &str| PROCESSORS.split(' ').any(|it| name.contains(it));
        let surplus = clang.0.keys().filter(|it| is_of_processor(it) && !self.0.contains_key(*it));
        let mut flags: Vec<String> = surplus.map(|name| format!("-U{name}")).collect();
        for (name, text) in &self.0 {
            let is_kept = CLANGS_OWN.split_ascii_whitespace().any(|it| name.starts_with(it))
                || FIXED_POINT.iter().any(|it| name.contains(it));
            if !is_kept && clang.0.get(name) != Some(text) {
                flags.push(format!("-D{name}={text}"));
            }
        }
        let version = ["__GNUC__", "__GNUC_MINOR__", "__GNUC_PATCHLEVEL__"];
        if let [Some(major), Some(minor), Some(patch)] = version.map(|name| self.0.get(name)) {
            flags.push(format!("-fgnuc-version={major}.{minor}.{patch}"));
            flags.extend(DISGUISE.into_iter().chain([PLAIN_MALLOC_ATTRIBUTE]).map(str::to_owned));
        }
        flags
    }
}
