//! A portable PDB: the source files, the lines of each method and the names of its variables.

use ring::digest::{SHA1_FOR_LEGACY_USE_ONLY, SHA256, digest};
use rustc_hash::FxHashMap;

use super::Unreadable;
use super::tables::{DOCUMENT, Metadata, POINTS, SCOPE, Token, VARIABLE};

const BYTE_ORDER_MARK: &str = "\u{feff}";

#[derive(Default)]
pub struct Pdb {
    pub documents: Vec<Document>,
    /// By method.
    points: Vec<Vec<Point>>,
    /// By method and slot.
    pub names: FxHashMap<(usize, usize), String>,
}

/// A source file, as the compiler saw it.
pub struct Document {
    /// With `/` between its parts.
    pub path: String,
    checksum: Vec<u8>,
}

/// Where the code from an offset on comes from.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub offset: usize,
    pub document: usize,
    /// Zero for code that the compiler made.
    pub line: u32,
    pub last_line: u32,
    pub column: u32,
}

impl Document {
    /// Whether it was compiled from this text, whatever its line ends.
    pub fn has_content(&self, bytes: &[u8]) -> bool {
        let algorithm = if self.checksum.len() == 20 { &SHA1_FOR_LEGACY_USE_ONLY } else { &SHA256 };
        let fits = |bytes: &[u8]| digest(algorithm, bytes).as_ref() == self.checksum;
        fits(bytes) || {
            let text = String::from_utf8_lossy(bytes);
            let text = text.trim_start_matches(BYTE_ORDER_MARK);
            let unix = text.replace("\r\n", "\n");
            let forms = [text, &unix, &unix.replace('\n', "\r\n")].map(str::to_owned);
            forms
                .iter()
                .any(|it| fits(it.as_bytes()) || fits(format!("{BYTE_ORDER_MARK}{it}").as_bytes()))
        }
    }
}

impl Pdb {
    pub fn read(bytes: &[u8], identity: Option<&[u8]>) -> Result<Self, Unreadable> {
        if bytes.starts_with(b"Microsoft C/C++") {
            return Err(Unreadable::WindowsPdb);
        }
        let metadata = Metadata::read(bytes).ok_or(Unreadable::DamagedPdb)?;
        identity.filter(|it| metadata.pdb.starts_with(it)).ok_or(Unreadable::OtherPdb)?;
        Self::parse(&metadata).ok_or(Unreadable::DamagedPdb)
    }

    fn parse(metadata: &Metadata) -> Option<Self> {
        let mut names = FxHashMap::default();
        for scope in metadata.rows(SCOPE) {
            for variable in metadata.list(scope, 2)?.map(|it| Token(VARIABLE, it as u32 + 1)) {
                let (slot, name) =
                    (metadata.number(variable, 1)? as usize, metadata.text(variable, 2)?);
                names
                    .entry((metadata.token(scope, 0)?.index(), slot))
                    .or_insert_with(|| name.to_owned());
            }
        }
        Some(Self {
            documents: metadata
                .rows(DOCUMENT)
                .map(|it| document(metadata, it))
                .collect::<Option<_>>()?,
            points: metadata.rows(POINTS).map(|it| points(metadata, it)).collect::<Option<_>>()?,
            names,
        })
    }

    pub fn points(&self, method: usize) -> &[Point] {
        self.points.get(method).map_or(&[], |it| it)
    }
}

fn document(metadata: &Metadata, row: Token) -> Option<Document> {
    let (mut name, mut parts) = (metadata.blob(row, 0)?, Vec::new());
    let separator = if name.byte()? == 0 { "" } else { "/" };
    while !name.0.is_empty() {
        parts.push(String::from_utf8_lossy(metadata.blob_at(name.compressed()?)?.0));
    }
    Some(Document {
        path: parts.join(separator).replace('\\', "/"),
        checksum: metadata.blob(row, 2)?.0.to_vec(),
    })
}

/// Each but the first is stored as its distance from the one before.
fn points(metadata: &Metadata, row: Token) -> Option<Vec<Point>> {
    let (mut blob, mut document, mut all) =
        (metadata.blob(row, 1)?, metadata.number(row, 0)?, Vec::new());
    if blob.compressed().is_some() && document == 0 {
        document = blob.compressed()?;
    }
    let (mut offset, mut start): (usize, Option<[i64; 2]>) = (0, None);
    while !blob.0.is_empty() {
        let distance = blob.compressed()? as usize;
        if distance == 0 && !all.is_empty() {
            document = blob.compressed()?;
            continue;
        }
        offset += distance;
        let lines = blob.compressed()?;
        let columns = if lines == 0 { blob.compressed()?.into() } else { blob.signed()? };
        let mut point =
            Point { offset, document: (document as usize).checked_sub(1)?, ..Point::default() };
        if lines > 0 || columns != 0 {
            let [line, column] = *start.insert(match start {
                None => [blob.compressed()?.into(), blob.compressed()?.into()],
                Some([line, column]) => [line + blob.signed()?, column + blob.signed()?],
            });
            (point.line, point.column) = (line.try_into().ok()?, column.try_into().ok()?);
            point.last_line = point.line.checked_add(lines)?;
        }
        all.push(point);
    }
    Some(all)
}
