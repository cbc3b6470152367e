//! Java and C#: from bytecode to the outlines of units, lowering only what changed.

mod assemblies;
mod gather;
mod lowering;
mod recall;

use std::collections::BTreeMap;
use std::sync::Arc;

pub use gather::BytecodePlaces;
pub(crate) use lowering::{ManagedUnits, lower};
use patchgate_jvm::{Header, Problem};
use patchgate_summaries_cache::{Digest, Key};
pub(crate) use recall::recall;

use crate::cache::{Cache, FRONT_END_VERSION, digest_of};
use crate::units::{Disk, Tree};
use crate::{Gap, GapCause};

/// The class files and assemblies of one revision. The cache holds their content.
#[derive(Clone, Debug, Default)]
pub struct Bytecode {
    assemblies: assemblies::Assemblies,
    /// Java's classes, by the path of their source.
    files: BTreeMap<String, Compiled>,
    /// The classes with no source in the repository.
    libraries: Vec<Class>,
    gaps: Vec<Gap>,
    /// Where the cache says what each file was compiled from.
    records: Vec<Key>,
}

/// What one source file was compiled to.
#[derive(Clone, Debug)]
struct Compiled {
    source: Digest,
    classes: Vec<Class>,
}

#[derive(Clone, Debug)]
struct Class {
    bytes: Digest,
    /// Of the header's interface.
    interface: Digest,
    header: Arc<Header>,
}

impl Bytecode {
    /// Whether no code of the project's was found, and nothing went wrong.
    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.gaps.is_empty() && self.assemblies.is_empty()
    }

    fn fail(&mut self, file: &str, problem: Problem) {
        self.gaps.push(gap(file, problem));
    }

    fn own_classes(&self) -> impl Iterator<Item = &Class> {
        self.files.values().flat_map(|file| &file.classes)
    }

    /// All that a later run needs of it.
    fn keys(&self) -> impl Iterator<Item = Key> {
        let headers =
            self.own_classes().chain(&self.libraries).map(|class| header_key(class.bytes));
        headers
            .chain(self.own_classes().map(|class| class.bytes.into()))
            .chain(self.records.iter().copied())
    }
}

/// Reads a build's output, and remembers what its sources were compiled to.
pub(crate) fn read(places: BytecodePlaces, cache: &Cache) -> Bytecode {
    let mut bytecode = gather::gather(places, cache);
    recall::record(&mut bytecode, cache);
    let (disk, overlay) = (Disk::new(places.root), BTreeMap::new());
    Bytecode {
        assemblies: assemblies::gather(places, &Tree::new(&disk, &overlay), cache),
        ..bytecode
    }
}

fn gap(file: &str, Problem { cause, help }: Problem) -> Gap {
    Gap { file: file.to_owned(), cause: GapCause::UnitFailed { cause, help } }
}

fn header_key(bytes: Digest) -> Key {
    digest_of(&("class header", FRONT_END_VERSION, bytes)).into()
}

impl Class {
    fn known(bytes: Digest, cache: &Cache) -> Option<Self> {
        let (interface, header) = cache.get(header_key(bytes)).ok()?;
        Some(Self { bytes, interface, header })
    }

    fn read(content: &[u8], cache: &Cache) -> Result<Self, Problem> {
        let bytes = Digest::of(content);
        if let Some(known) = Self::known(bytes, cache) {
            return Ok(known);
        }
        let damaged = |_| Problem::new("is damaged", "build the project again from a clean state");
        let header =
            Arc::new(crate::functions::guarded(|| Header::read(content)).map_err(damaged)??);
        let interface = digest_of(&header.interface);
        cache.put(header_key(bytes), &(interface, &header));
        Ok(Self { bytes, interface, header })
    }

    fn name(&self) -> &str {
        &self.header.interface.name
    }

    fn package(&self) -> &str {
        self.name().rsplit_once('.').map_or("", |it| it.0)
    }
}
