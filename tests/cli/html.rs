//! `--format html`.

use std::os::unix::fs::MetadataExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::samples::{LEAK, SERVER, break_server};
use crate::support::{Project, Run};

const MARKUP: &str = "</script><img src=x onerror=document.title='run'> \"DATA\"";

fn page(project: &Project) -> String {
    break_server(project);
    project.replace("src/wire.c", "free(conn);", &format!("free(conn); // {MARKUP}"));
    project.write(LEAK);
    project.run(&["review", "--base=main", "--format=html"]).stdout
}

#[test]
fn the_page_needs_no_other_file_and_holds_source_as_data() {
    let page = page(&Project::new(SERVER));
    assert!(
        !page.contains("<img")
            && !page.contains("<link")
            && !page.contains("http://")
            && !page.contains("https://")
    );
    let data = page.split_once("application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let data: Value = serde_json::from_str(data).unwrap();
    assert_eq!(data["excerpts"]["src/wire.c"]["7"], format!("    free(conn); // {MARKUP}"));
}

/// Uses the page as a reader would, and leaves what it saw as the page's only text.
const READER: &str = r##"<script type="module">
const one = (selector) => document.querySelector(selector);
const count = (selector) => document.querySelectorAll(selector).length;
const filter = (id, value) => {
  one(id).value = value;
  one(id).dispatchEvent(new Event("change"));
  return count("#findings li:not([hidden])");
};
const lines = [one(".current").lastChild.textContent.trim()];
while (!one("#next").disabled) {
  one("#next").click();
  lines.push(one(".current").lastChild.textContent.trim());
}
const visible = [filter("#kind", ""), filter("#severity", "major"), filter("#file", "src/serve.c")];
filter("#file", "");
const seen = { lines, visible, chosen: one("#place").textContent, images: count("img") };
document.body.textContent = encodeURIComponent(JSON.stringify(seen));
</script>"##;

#[test]
#[ignore = "needs `chromium` on the PATH"]
fn filters_and_steps_work_in_chromium() {
    let project = Project::new(SERVER);
    let file = project.outside("report.html");
    std::fs::write(&file, page(&project) + READER).unwrap();
    let mut chromium = Command::new("chromium");
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-sync",
    ]);
    chromium.args(["--disable-background-networking", "--disable-component-update", "--dump-dom"]);
    chromium.arg(format!("--user-data-dir={}", project.outside("profile").display()));
    // Chromium's sandbox refuses to start as root.
    chromium.args((file.metadata().unwrap().uid() == 0).then_some("--no-sandbox"));
    let page = Run::of(chromium.arg(&file)).stdout;

    let seen = page.split_once("<body>").unwrap().1.split_once("</body>").unwrap().0;
    let seen: Value =
        serde_json::from_str(&percent_encoding::percent_decode_str(seen).decode_utf8_lossy())
            .unwrap();
    let lines = seen["lines"].as_array().unwrap();
    assert!(lines.contains(&json!(format!("free(conn); // {MARKUP}"))), "{seen}");
    assert_eq!(lines.last().unwrap(), "return conn->fd;");
    assert_eq!((&seen["visible"], &seen["images"]), (&json!([2, 1, 0]), &json!(0)));
    assert!(seen["chosen"].as_str().unwrap().starts_with("leak.c:"), "{seen}");
}
