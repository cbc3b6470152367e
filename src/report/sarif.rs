//! SARIF 2.1.0, within what GitHub's code scanning keeps.
//!
//! Dismissed findings are left out, because code scanning ignores `suppressions`.

use std::collections::BTreeMap;

use serde_json::{Value, json};
use serde_sarif::sarif::{
    ArtifactLocation, CodeFlow, Invocation, Location, Message, MultiformatMessageString,
    Notification, PhysicalLocation, PropertyBag, Region, ReportingConfiguration,
    ReportingDescriptor, Result as SarifResult, Run, RunAutomationDetails, Sarif, ThreadFlow,
    ThreadFlowLocation, Tool, ToolComponent,
};

use super::{Finding, NotAnalysed, Report, Severity, Step, Verdict};
use crate::catalogue;
use crate::url::url_path;

const SCHEMA: &str = "https://json.schemastore.org/sarif-2.1.0.json";
const MAX_UPLOADED_RESULTS: usize = 5000;
const MAX_STEPS: usize = 1000;

/// How the log gets to code scanning, which tracks alerts by `primaryLocationLineHash` alone.
#[derive(Clone, Copy, PartialEq)]
pub enum Route<'a> {
    /// The `upload-sarif` action fills that hash in, and warns of any that differs from its own.
    File,
    /// Nothing fills it in for us. An upload replaces the last one of its category.
    Api { category: &'a str },
}

pub fn render(report: &Report, route: Route) -> String {
    let limit = if route != Route::File { MAX_UPLOADED_RESULTS } else { usize::MAX };
    let findings = || report.findings.iter().take(limit);
    // The worst finding of each detector describes it.
    let mut examples: BTreeMap<&str, &Finding> = BTreeMap::new();
    for finding in findings() {
        examples.entry(&finding.detector).or_insert(finding);
    }
    let driver = ToolComponent::builder()
        .name("patchgate")
        .semantic_version(env!("CARGO_PKG_VERSION"))
        .rules(examples.into_values().map(rule).collect::<Vec<_>>());
    let invocation = Invocation::builder()
        .execution_successful(report.verdict != Verdict::Incomplete)
        .tool_execution_notifications(
            report.not_analysed.iter().map(notification).collect::<Vec<_>>(),
        );
    let mut run = Run::builder()
        .tool(Tool::builder().driver(driver.build()).build())
        .invocations([invocation.build()])
        .results(findings().map(|finding| result(finding, route)).collect::<Vec<_>>())
        .build();
    if let Route::Api { category } = route {
        run.automation_details =
            Some(RunAutomationDetails::builder().id(format!("{category}/")).build());
    }
    let log = Sarif::builder().schema(SCHEMA).version("2.1.0").runs([run]).build();
    format!("{:#}\n", json!(log))
}

fn rule(example: &Finding) -> ReportingDescriptor {
    let kind = catalogue::kind(&example.kind);
    let detector = catalogue::detector(&example.detector);
    // An imported tool's rule comes without its documentation.
    let doc = &kind.map_or(example.detector.clone(), |kind| kind.text());
    let situation = detector.map_or(&*example.detector, |detector| detector.situation);
    let severity = detector.map_or(example.severity, |detector| detector.severity);
    let plain = |text: &str| MultiformatMessageString::builder().text(text).build();

    let mut properties = PropertyBag::builder().tags(["correctness".to_owned()]).build();
    if let Some(cwe) = example.cwe {
        properties.tags = Some(vec!["security".into(), format!("external/cwe/cwe-{cwe:03}")]);
        let score = match severity {
            Severity::Critical => "8.0",
            Severity::Major => "5.0",
            Severity::Minor => "2.0",
        };
        properties.additional_properties.insert("security-severity".into(), score.into());
    }
    ReportingDescriptor::builder()
        .id(&example.detector)
        .short_description(plain(&format!("{}: {situation}", example.kind)))
        .full_description(plain(doc.lines().next().unwrap_or(situation)))
        .help(MultiformatMessageString::builder().text(doc).markdown(doc).build())
        .default_configuration(ReportingConfiguration::builder().level(level(severity)).build())
        .properties(properties)
        .build()
}

fn result(finding: &Finding, route: Route) -> SarifResult {
    let mut fingerprints =
        BTreeMap::from([("patchgate/v1".to_owned(), finding.fingerprint.clone())]);
    if route != Route::File {
        fingerprints.insert("primaryLocationLineHash".into(), format!("{}:1", finding.fingerprint));
    }
    let mut result = SarifResult::builder()
        .rule_id(&finding.detector)
        .message(message(&finding.message))
        .locations([location(&finding.file, finding.line)])
        .partial_fingerprints(fingerprints)
        .rank((f64::from(finding.likelihood) * 100.0).round())
        .build();
    result.level = serde_json::from_value(level(finding.severity)).ok();
    if finding.is_capped() {
        let mut properties = PropertyBag::builder().build();
        properties.additional_properties.insert("certainty".into(), "likely".into());
        result.properties = Some(properties);
    }
    if !finding.trace.is_empty() {
        let steps: Vec<_> =
            finding.steps_to_failure().iter().take(MAX_STEPS).map(flow_step).collect();
        let thread = ThreadFlow::builder().locations(steps).build();
        result.code_flows = Some(vec![CodeFlow::builder().thread_flows([thread]).build()]);
    }
    result
}

fn flow_step(step: &Step) -> ThreadFlowLocation {
    let mut location = location(&step.file, step.line);
    location.message = Some(message(&step.message));
    ThreadFlowLocation::builder().location(location).build()
}

fn notification(file: &NotAnalysed) -> Notification {
    Notification::builder()
        .level(if file.required { "error" } else { "note" })
        .message(message(&format!("not analysed: {}", file.reason)))
        .locations([location(&file.file, 0)])
        .build()
}

/// Line 0 is the whole file. Our columns count bytes and SARIF's do not, so none is given.
fn location(file: &str, line: u32) -> Location {
    let scheme = if file.starts_with('/') { "file://" } else { "" };
    let artifact = ArtifactLocation::builder().uri(format!("{scheme}{}", url_path(file))).build();
    let mut physical = PhysicalLocation::builder().artifact_location(artifact).build();
    physical.region = (line > 0).then(|| Region::builder().start_line(line).build());
    Location::builder().physical_location(physical).build()
}

/// In SARIF, braces mark arguments and `[text](target)` is a link.
fn message(text: &str) -> Message {
    let text = text.replace('{', "{{").replace('}', "}}").replace("](", "] (");
    Message::builder().text(text).build()
}

fn level(severity: Severity) -> Value {
    Value::from(match severity {
        Severity::Critical => "error",
        Severity::Major => "warning",
        Severity::Minor => "note",
    })
}
