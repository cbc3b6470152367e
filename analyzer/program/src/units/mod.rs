//! From compile commands to the outlines of units, compiling only what changed.

mod carry;
mod content_ids;
mod copies;
mod fetch;
mod front_end;
mod inventory;
mod outdated;
mod outline;
mod pools;
mod shadowing;
mod text_checks;
mod tree;
mod uncalled;

pub use front_end::FrontEnd;
pub use inventory::{Inventory, Lowering, Uncalled};
pub use outline::{FunctionOutline, Outline, file_tag};
pub use pools::Pools;
pub use text_checks::check_plain_files;
pub use tree::{Disk, OverlayFiles, Tree};
