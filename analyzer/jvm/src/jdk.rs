//! Reads the platform's own classes, for their bases and the exceptions that they declare.

use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rustc_hash::FxHashMap;

use crate::Problem;
use crate::descriptor::dotted;

const IMAGE_MAGIC: u32 = 0xcafe_dada;
const IMAGE_HEADER_BYTES: usize = 28;
const MAX_INDEX_BYTES: usize = 64 << 20;
const HELP: &str = "install a JDK, or set `JAVA_HOME` to the one that built the project";

/// An installed JDK.
#[derive(Clone, Debug)]
pub struct Jdk {
    /// `lib/modules`, or `rt.jar` in Java 8.
    classes: PathBuf,
}

pub(crate) enum Platform {
    /// With the start and the size of each class.
    Image(Mutex<File>, FxHashMap<String, (u64, u64)>),
    Jar(FxHashMap<String, Vec<u8>>),
}

impl Jdk {
    /// The one that `JAVA_HOME` names, or else the one on the `PATH`.
    pub fn find() -> Result<Self, Problem> {
        let path = std::env::var_os("PATH").unwrap_or_default();
        let programs = std::env::split_paths(&path)
            .flat_map(|it| ["javac", "java", "javac.exe"].map(|name| it.join(name)));
        let homes =
            programs.filter_map(|it| Some(it.canonicalize().ok()?.parent()?.parent()?.to_owned()));
        let mut homes = std::env::var_os("JAVA_HOME").map(PathBuf::from).into_iter().chain(homes);
        homes.find_map(|home| Self::at(&home)).ok_or_else(|| Problem::new("no JDK was found", HELP))
    }

    pub fn at(home: &Path) -> Option<Self> {
        let places = ["lib/modules", "jre/lib/rt.jar", "lib/rt.jar"].map(|it| home.join(it));
        places.into_iter().find(|it| it.is_file()).map(|classes| Self { classes })
    }

    /// Differs between releases.
    pub fn identity(&self) -> u64 {
        self.classes.metadata().map_or(0, |it| it.len())
    }

    pub(crate) fn open(&self) -> Result<Platform, Problem> {
        if self.classes.ends_with("rt.jar") {
            let classes =
                crate::read_classes(&self.classes, true)?.into_iter().filter_map(|class| {
                    let name = class.place.strip_prefix(&self.classes).ok()?.with_extension("");
                    Some((name.to_str()?.replace(['/', '\\'], "."), class.bytes.ok()?))
                });
            return Ok(Platform::Jar(classes.collect()));
        }
        let image = File::open(&self.classes)
            .ok()
            .and_then(|mut file| Some((read_index(&mut file)?, file)));
        let cause = || format!("the JDK's `{}` is damaged or compressed", self.classes.display());
        let (index, file) = image
            .filter(|it| it.0.contains_key("java.lang.Object"))
            .ok_or_else(|| Problem::new(cause(), HELP))?;
        Ok(Platform::Image(Mutex::new(file), index))
    }
}

impl Platform {
    pub fn class(&self, name: &str) -> Option<Vec<u8>> {
        match self {
            Platform::Jar(classes) => classes.get(name).cloned(),
            Platform::Image(file, index) => {
                let (&(start, size), mut bytes) = (index.get(name)?, Vec::new());
                let mut file = file.lock().ok()?;
                file.seek(SeekFrom::Start(start)).ok()?;
                file.by_ref().take(size).read_to_end(&mut bytes).ok()?;
                Some(bytes)
            }
        }
    }
}

/// An image starts with a header, two tables of one word for each resource, their attributes,
/// and the strings that those name. The resources follow.
fn read_index(image: &mut impl Read) -> Option<FxHashMap<String, (u64, u64)>> {
    let mut header = [0; IMAGE_HEADER_BYTES];
    image.read_exact(&mut header).ok()?;
    let word = |bytes: &[u8], index: usize| {
        Some(u32::from_ne_bytes(bytes.get(index * 4..index * 4 + 4)?.try_into().ok()?) as usize)
    };
    word(&header, 0).filter(|&it| it == IMAGE_MAGIC as usize)?;
    let (count, attribute_bytes, string_bytes) =
        (word(&header, 4)?, word(&header, 5)?, word(&header, 6)?);
    let size =
        Some(count * 8 + attribute_bytes + string_bytes).filter(|&it| it <= MAX_INDEX_BYTES)?;
    let mut index = vec![0; size];
    image.read_exact(&mut index).ok()?;
    let (attributes, strings) = index[count * 8..].split_at(attribute_bytes);
    let text = |start: u64| {
        str::from_utf8(strings.get(start as usize..)?.split(|&it| it == 0).next()?).ok()
    };
    let resource = |number: usize| {
        let [_, _, package, name, extension, start, compressed, length] =
            read_attributes(attributes.get(word(&index, count + number)?..)?)?;
        text(extension).filter(|&it| it == "class" && compressed == 0)?;
        let start = start.checked_add((IMAGE_HEADER_BYTES + size) as u64)?;
        Some((format!("{}.{}", dotted(text(package)?), text(name)?), (start, length)))
    };
    Some((0..count).filter_map(resource).collect())
}

/// Each is a byte with its kind and its length, and then its value. Kind 0 ends them.
fn read_attributes(mut bytes: &[u8]) -> Option<[u64; 8]> {
    let mut values = [0; 8];
    while let Some((&first, rest)) = bytes.split_first().filter(|it| it.0 >> 3 != 0) {
        let (value, rest) = rest.split_at_checked(usize::from(first & 7) + 1)?;
        if let Some(known) = values.get_mut(usize::from(first >> 3)) {
            *known = value.iter().fold(0, |high, &byte| high << 8 | u64::from(byte));
        }
        bytes = rest;
    }
    Some(values)
}

#[test]
fn a_garbled_image_is_read_without_a_panic() {
    let mut random = fastrand::Rng::with_seed(7);
    let mut read = 0;
    for _ in 0..2_000 {
        let words = [IMAGE_MAGIC, 0, 0, 0, random.u32(..6), random.u32(..40), random.u32(..40)];
        let mut image: Vec<u8> = words.into_iter().flat_map(u32::to_ne_bytes).collect();
        image.extend(
            (0..random.usize(..160)).map(|_| if random.bool() { 0 } else { random.u8(..) }),
        );
        read += usize::from(read_index(&mut &image[..]).is_some());
    }
    assert!((1..2_000).contains(&read));
}
