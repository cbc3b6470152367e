//! Makes clang see code as a GCC cross compiler does: with its headers, macros and type sizes.

mod layout;
mod macros;
mod program;

use std::path::Path;

use rustc_hash::FxHashMap;

use self::layout::Layout;
use self::macros::Macros;
pub(crate) use self::macros::{PLAIN_MALLOC_ATTRIBUTE, is_disguise};
use self::program::Gcc;
pub(crate) use self::program::cross_prefix;
use crate::commands::{Reading, as_argument};
use crate::paths::Root;
use crate::{Clang, Doubt, Language, Reach};

/// Targets that every clang has, tried in turn for a processor that it lacks.
const STAND_INS: [&str; 7] = [
    "arm-none-eabi",
    "i386-unknown-elf",
    "armeb-none-eabi",
    "x86_64-unknown-elf",
    "powerpc64-unknown-elf",
    "msp430",
    "avr",
];

/// Compilers for other processors that cannot be asked as GCC can.
const OTHER_VENDORS: &str = "iccarm iccavr iccrx iccriscv icc430 iccstm8 icc8051 armcc armcl cl430 \
    cl2000 cl6x sdcc xc8 xc8-cc ccrx ccrl ccrh cctc dcc";

/// What a compiler's answers add to each command that asks it alike.
#[derive(Clone)]
struct View {
    /// They replace the command's target and machine flags.
    flags: Vec<String>,
    /// They come after the command's own folders.
    search_flags: Vec<String>,
    folders: Vec<String>,
    doubt: Option<Doubt>,
}

/// Asks each cross compiler once for each set of flags.
pub(crate) struct Toolchains<'a> {
    clang: &'a Clang,
    root: &'a Root,
    views: FxHashMap<(Gcc, Language, Vec<String>), Result<View, String>>,
}

impl<'a> Toolchains<'a> {
    pub fn new(clang: &'a Clang, root: &'a Root) -> Self {
        Self { clang, root, views: FxHashMap::default() }
    }

    /// Returns whether the command's target is settled.
    pub fn apply(&mut self, reading: &mut Reading, directory: &Path) -> bool {
        let name = crate::commands::base_name(&reading.compiler).to_owned();
        let unasked = |why: &str| {
            let note = format!("the sizes and macros of `{name}` are guessed, since {why}");
            Doubt::new(Reach::Layout, note)
        };
        if OTHER_VENDORS.split_ascii_whitespace().any(|known| known == name) {
            reading.doubts.push(unasked("only GCC can be asked for them"));
        }
        if !program::is_cross_gcc(&name) {
            return false;
        }
        let view = Gcc::find(&reading.compiler, directory, self.root).and_then(|gcc| {
            let flags = program::harmless_flags(reading, self.root);
            let entry = self.views.entry((gcc, reading.command.language, flags));
            let ask = |key: &(Gcc, Language, Vec<String>)| {
                ask(&key.0, key.1, &key.2, self.clang, self.root)
            };
            entry.or_insert_with_key(ask).clone()
        });
        let view = match view {
            Ok(view) => view,
            Err(why) => {
                reading.doubts.push(unasked(&why));
                return false;
            }
        };
        let own = std::mem::replace(&mut reading.command.flags, view.flags);
        let own = own.into_iter().filter(|flag| !flag.starts_with("-m"));
        reading.command.flags.extend(own.chain(view.search_flags));
        reading.command.include_dirs.extend(view.folders);
        reading.doubts.extend(view.doubt);
        true
    }
}

fn ask(
    gcc: &Gcc,
    language: Language,
    flags: &[String],
    clang: &Clang,
    root: &Root,
) -> Result<View, String> {
    let said = gcc.describe(language, flags)?;
    let layout = Layout::read(&gcc.check(layout::probe(), flags)?)
        .ok_or("it did not tell the sizes of its types")?;
    let (mut target_flags, doubt) = choose_target(&said.target, &layout, flags, clang);
    let standard = flags.iter().filter(|flag| flag.starts_with("-std="));
    let as_compiled: Vec<String> = target_flags.iter().chain(standard).cloned().collect();
    let own = clang.try_out(language, &as_compiled, &["-E", "-dM"], "").map_err(|it| it.cause)?;
    target_flags.extend(Macros::read(&said.macros).flags_from(&Macros::read(&own.output)));

    // clang's headers take the place of GCC's own, which go last for the few that clang lacks.
    let is_own =
        |folder: &String| is_gcc_header_folder(folder) || folder.ends_with("include-fixed");
    let folders: Vec<String> = said.folders.iter().map(|it| root.folder_name(it)).collect();
    let first_own = folders.iter().position(is_own).unwrap_or(0);
    let (before, rest) = folders.split_at(first_own);
    let (own, after): (Vec<&String>, Vec<&String>) = rest.iter().partition(|it| is_own(it));
    let mut search_flags = vec!["-nostdlibinc".to_owned()];
    search_flags.extend(before.iter().map(|it| format!("-isystem{}", as_argument(it))));
    search_flags
        .extend(after.iter().chain(&own).map(|it| format!("-idirafter{}", as_argument(it))));
    Ok(View { flags: target_flags, search_flags, folders, doubt })
}

/// As in `lib/gcc/TARGET/VERSION/include`.
pub(crate) fn is_gcc_header_folder(folder: &str) -> bool {
    let mut names = folder.rsplit('/');
    names.next() == Some("include") && names.nth(2).is_some_and(|name| name.starts_with("gcc"))
}

/// The target and machine flags under which clang has GCC's `layout`, as far as there are any.
fn choose_target(
    target: &str,
    layout: &Layout,
    flags: &[String],
    clang: &Clang,
) -> (Vec<String>, Option<Doubt>) {
    let try_target = |target: &str, machine: &[String]| {
        let named = format!("--target={target}");
        let packing = flags.iter().filter(|flag| flag.starts_with("-fpack-struct"));
        let tried = [&named].into_iter().chain(machine).chain(packing).cloned();
        let tried: Vec<String> = tried.chain(layout.flags()).collect();
        let arguments = ["-fsyntax-only", "-ferror-limit=0"];
        let answer = clang.try_out(Language::C, &tried, &arguments, layout::probe()).ok()?;
        answer.flags.contains(&named).then_some((answer.flags, Layout::read(&answer.complaints)?))
    };
    let machine: Vec<String> = flags.iter().filter(|it| it.starts_with("-m")).cloned().collect();
    let closest = match try_target(target, &machine) {
        Some((flags, own)) if own == *layout => return (flags, None),
        Some((flags, _)) => Some(flags),
        None => {
            let mut alike = None;
            for (name, (flags, other)) in
                STAND_INS.into_iter().filter_map(|name| Some((name, try_target(name, &[])?)))
            {
                if other == *layout {
                    let note = format!(
                        "clang lacks `{target}`, so `{name}` stands in, which has the same sizes"
                    );
                    return (flags, Some(Doubt::new(Reach::Nothing, note)));
                }
                alike = alike.or(other.has_words_of(layout).then_some(flags));
            }
            alike
        }
    };
    let note = format!("clang cannot lay out types as the compiler for `{target}` does");
    (closest.unwrap_or_default(), Some(Doubt::new(Reach::Layout, note)))
}
