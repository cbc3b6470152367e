//! Reads other analysers' findings from SARIF 2.1.0.

use std::path::{Path, PathBuf};

use patchgate_findings::{Finding, Location, Severity, TraceStep};
use serde::Deserialize;
use serde_json::Value;

use crate::catalogue;
use crate::error::{Error, Result};
use crate::paths::normalise;
use crate::sources::{Sources, decode_or_warn};

/// Words of a rule's id or message, letters only, that show which of our kinds it is. The first
/// that fits counts.
const KIND_CUES: &[(&str, &[&str])] = &[
    ("double-free", &["doublefree", "freereleasedmemory", "releasealreadyreleasedmemory"]),
    (
        "use-after-free",
        &[
            "useafterfree",
            "deallocuse",
            "deallocret",
            "memoryafteritisfreed",
            "memoryafteritisreleased",
        ],
    ),
    (
        "bad-free",
        &[
            "mismatchallocdealloc",
            "mismatcheddeallocator",
            "mismatchingdeallocation",
            "freeofnonheap",
        ],
    ),
    ("memory-leak", &["memleak", "memoryleak", "mallocleak", "leakofmemory", "newdeleteleaks"]),
    ("resource-leak", &["resourceleak", "fileleak", "fdleak", "openstream"]),
    (
        "null-dereference",
        &[
            "nullpointer",
            "nulldereference",
            "nullargument",
            "nonnullparam",
            "npnull",
            "npalwaysnull",
        ],
    ),
    ("division-by-zero", &["dividezero", "zerodiv", "divbyzero"]),
    ("uninitialized", &["uninit", "garbagevalue"]),
    ("buffer-overflow", &["outofbound", "arraybound", "bufferoverflow"]),
    ("stack-escape", &["stackaddressescape", "returndangling", "returnlocaladdr"]),
];

pub struct Imported {
    pub finding: Finding,
    /// One of ours where the rule is recognised, else the rule's id.
    pub kind: String,
    pub severity: Severity,
    pub cwe: Option<u16>,
}

/// `Clang Static Analyzer` becomes `clang-static-analyzer`.
pub fn tool_id(name: &str) -> String {
    let words: Vec<&str> =
        name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
    words.join("-").to_lowercase()
}

/// `sources` is the revision that the files describe.
pub fn read(files: &[PathBuf], sources: &Sources) -> Result<Vec<Imported>> {
    let mut imported = Vec::new();
    for path in files {
        let failure = |cause: String| {
            Error::new(format!("cannot import `{}`", path.display())).cause(cause).help(
                "run the other analyser again with SARIF 2.1.0 output, and check that it finishes",
            )
        };
        let bytes = std::fs::read(path).map_err(|cause| failure(cause.to_string()))?;
        let text = decode_or_warn(&bytes, &format!("`{}`", path.display()));
        let log: Log = serde_json::from_str(&text)
            .map_err(|cause| failure(format!("it is not SARIF: {cause}")))?;
        if !log.version.starts_with("2.1") {
            return Err(failure(format!("it is SARIF {}", log.version)));
        }
        for run in &log.runs {
            let Some(results) = &run.results else {
                return Err(failure(format!(
                    "the run of `{}` ended without results",
                    run.tool.driver.name
                )));
            };
            imported.extend(results.iter().filter_map(|result| run.convert(result, sources)));
        }
    }
    Ok(imported)
}

// Tools bend the standard in parts that we do not need, so only the outline is typed.
#[derive(Deserialize)]
struct Log {
    version: String,
    runs: Vec<Run>,
}

#[derive(Deserialize)]
struct Run {
    tool: Tool,
    results: Option<Vec<SarifResult>>,
    #[serde(default)]
    artifacts: Value,
}

#[derive(Deserialize)]
struct Tool {
    driver: Driver,
}

#[derive(Deserialize)]
struct Driver {
    name: String,
    #[serde(default)]
    rules: Vec<Value>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct SarifResult {
    message: Message,
    rule_id: Option<String>,
    rule_index: Option<i64>,
    kind: Option<String>,
    level: Option<String>,
    #[serde(default)]
    locations: Vec<Value>,
    #[serde(default)]
    code_flows: Value,
    #[serde(default)]
    taxa: Value,
    suppressions: Option<Vec<Value>>,
}

#[derive(Deserialize)]
struct Message {
    text: Option<String>,
    id: Option<String>,
    #[serde(default)]
    arguments: Vec<String>,
}

impl Run {
    /// `None` for what is no defect, is suppressed, or is not in the repository.
    fn convert(&self, result: &SarifResult, sources: &Sources) -> Option<Imported> {
        let is_suppressed =
            result.suppressions.iter().flatten().any(|it| it["status"] != "rejected");
        if is_suppressed || result.kind.as_ref().is_some_and(|kind| kind != "fail") {
            return None;
        }
        let location = self.locate(result.locations.first()?, sources)?;
        let rules = &self.tool.driver.rules;
        let rule = (result.rule_index.and_then(|index| rules.get(usize::try_from(index).ok()?)))
            .or_else(|| rules.iter().find(|rule| rule["id"].as_str() == result.rule_id.as_deref()))
            .unwrap_or(&Value::Null);
        let id = result.rule_id.as_deref().or(rule["id"].as_str()).unwrap_or("finding");
        let message = result.message.text(rule).filter(|text| !text.trim().is_empty());
        let message = message.unwrap_or_else(|| id.to_owned());
        let cwe = cwe_of(result, rule);
        let level = result.level.as_deref().or(rule["defaultConfiguration"]["level"].as_str());
        let flow = result.code_flows[0]["threadFlows"][0]["locations"].as_array();
        let trace = flow.into_iter().flatten().filter_map(|step| {
            Some(TraceStep {
                message: step["location"]["message"]["text"].as_str()?.to_owned(),
                location: self.locate(&step["location"], sources)?,
                function: String::new(),
            })
        });
        Some(Imported {
            kind: kind_of(id, &message, cwe).unwrap_or(id).to_owned(),
            severity: if level == Some("error") { Severity::Major } else { Severity::Minor },
            cwe,
            finding: Finding {
                detector: format!("{}/{id}", tool_id(&self.tool.driver.name)),
                function: String::new(),
                // Messages quote line numbers and change between versions; the code does not.
                subject: sources
                    .line(&location.file, location.line)
                    .unwrap_or_default()
                    .trim()
                    .to_owned(),
                message,
                likelihood: 1.0,
                trace: trace.collect(),
                location,
            },
        })
    }

    fn locate(&self, location: &Value, sources: &Sources) -> Option<Location> {
        let physical = &location["physicalLocation"];
        let artifact = &physical["artifactLocation"];
        let listed =
            || self.artifacts[artifact["index"].as_u64()? as usize]["location"]["uri"].as_str();
        let number = |name: &str| {
            physical["region"][name]
                .as_u64()
                .and_then(|n| u32::try_from(n).ok())
                .unwrap_or(1)
                .max(1)
        };
        Some(Location {
            file: repository_path(artifact["uri"].as_str().or_else(listed)?, sources)?,
            line: number("startLine"),
            column: number("startColumn"),
        })
    }
}

impl Message {
    fn text(&self, rule: &Value) -> Option<String> {
        let template = self
            .text
            .as_deref()
            .or_else(|| rule["messageStrings"][self.id.as_ref()?]["text"].as_str())?;
        let arguments = self.arguments.iter().enumerate();
        Some(arguments.fold(template.to_owned(), |text, (index, value)| {
            text.replace(&format!("{{{index}}}"), value)
        }))
    }
}

/// The longest ending of the path that names a file of the revision: the base was analysed in
/// another checkout, and tools start their paths from different folders.
fn repository_path(uri: &str, sources: &Sources) -> Option<String> {
    let path = percent_encoding::percent_decode_str(uri).decode_utf8_lossy().replace('\\', "/");
    let path = normalise(Path::new(&path));
    let path = path.to_str()?;
    let mut endings =
        std::iter::once(path).chain(path.match_indices('/').map(|(at, _)| &path[at + 1..]));
    let is_plain = |ending: &str| !ending.starts_with('/') && !ending.starts_with("../");
    endings.find(|ending| is_plain(ending) && sources.file(ending).is_some()).map(str::to_owned)
}

fn cwe_of(result: &SarifResult, rule: &Value) -> Option<u16> {
    let is_cwe = |taxon: &&Value| {
        taxon["toolComponent"]["name"].as_str().is_some_and(|name| name.eq_ignore_ascii_case("cwe"))
    };
    let related = rule["relationships"].as_array().into_iter().flatten().map(|it| &it["target"]);
    let mut taxa = result.taxa.as_array().into_iter().flatten().chain(related).filter(is_cwe);
    let tags = rule["properties"]["tags"].as_array().into_iter().flatten();
    taxa.find_map(|taxon| taxon["id"].as_str()?.trim_start_matches("CWE-").parse().ok()).or_else(
        || {
            tags.filter_map(Value::as_str).find_map(|tag| {
                let tag = tag.to_lowercase();
                tag.split_once("cwe-")?.1.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
            })
        },
    )
}

fn kind_of(rule: &str, message: &str, cwe: Option<u16>) -> Option<&'static str> {
    let by_cue = |text: &str| {
        let letters = text.to_lowercase().replace(|c: char| !c.is_ascii_alphabetic(), "");
        let found = KIND_CUES.iter().find(|(_, cues)| cues.iter().any(|cue| letters.contains(cue)));
        found.map(|(kind, _)| *kind)
    };
    let by_cwe = || {
        let mut kinds = catalogue::kinds()
            .filter(|kind| kind.detectors.iter().any(|detector| Some(detector.cwe) == cwe));
        kinds.next().filter(|_| kinds.next().is_none()).map(|kind| kind.name)
    };
    by_cue(rule).or_else(by_cwe).or_else(|| by_cue(message))
}
