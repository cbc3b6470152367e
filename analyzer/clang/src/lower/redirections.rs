//! Notes the programmer's name for a function that the C library's headers redirect to another.

use patchgate_ir::{Op, Operand};

use super::draft::{Draft, Placed};
use super::source::Files;

/// `_FILE_OFFSET_BITS=64` appends `64` to these.
const LARGE_FILE_FUNCTIONS: &str = "alphasort creat fallocate fcntl fgetpos fopen freopen fseeko \
    fsetpos fstat fstatat fstatfs fstatvfs ftello ftruncate ftw getrlimit glob globfree lockf \
    lseek lstat mkostemp mkostemps mkstemp mkstemps mmap nftw open openat posix_fadvise \
    posix_fallocate pread preadv prlimit pwrite pwritev readdir scandir sendfile setrlimit stat \
    statfs statvfs tmpfile truncate versionsort";
const VARIANT_PREFIXES: [&str; 5] = ["__isoc99_", "__isoc23_", "__isoc2x_", "__xpg_", "_IO_"];

pub(super) fn note(draft: &mut Draft, files: &mut Files) {
    for block in &mut draft.blocks {
        for index in (0..block.len()).rev() {
            if let Some(name) = written_name(&block[index], files) {
                let note = block[index].described_by(Op::written_as_note(name));
                block.insert(index, note);
            }
        }
    }
}

fn written_name<'a>(inst: &'a Placed, files: &mut Files) -> Option<&'a str> {
    let Op::Call(call) = &inst.op else { return None };
    let Operand::Function(symbol) = &call.callee else { return None };
    let (usual, position) = (usual_name(symbol)?, inst.position?);
    let text = files.text(position.file)?;
    let offset = text.offset(position)?;
    // In a macro's argument, the call may stand at the macro's name.
    let line = text.bytes[offset..].split(|byte| *byte == b'\n').next()?;
    let is_spelt_out = text.word_at(offset) != usual.as_bytes()
        && memchr::memmem::find(line, symbol.as_bytes()).is_some();
    (!is_spelt_out).then_some(usual)
}

fn usual_name(symbol: &str) -> Option<&str> {
    let is_large_file = |name: &&str| LARGE_FILE_FUNCTIONS.split(' ').any(|it| it == *name);
    (VARIANT_PREFIXES.iter().find_map(|prefix| symbol.strip_prefix(prefix)))
        .or_else(|| symbol.strip_prefix("__")?.strip_suffix("_chk"))
        .or_else(|| symbol.strip_suffix("64").filter(is_large_file))
}
