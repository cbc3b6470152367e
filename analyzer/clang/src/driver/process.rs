//! Starts compilers, with nothing of our environment that they do not need.

use std::fs::File;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

const PATIENCE: Duration = Duration::from_secs(30);
const MAX_ANSWER_BYTES: u64 = 4 << 20;

/// A compiler gets no tokens, and no variable that adds flags behind the cache's back.
pub(super) fn isolate(process: &mut Command) {
    process.env_clear().stdin(Stdio::null());
    let kept = "PATH TMPDIR LD_LIBRARY_PATH SDKROOT DEVELOPER_DIR CPATH C_INCLUDE_PATH \
        CPLUS_INCLUDE_PATH SystemRoot INCLUDE";
    let is_kept = |name: &str| kept.split(' ').any(|it| it == name) || name.starts_with("NIX_");
    process.envs(std::env::vars_os().filter(|(name, _)| name.to_str().is_some_and(is_kept)));
}

/// What a compiler printed.
pub(crate) struct Answer {
    pub has_succeeded: bool,
    pub output: String,
    pub complaints: String,
}

/// Runs a compiler on `source` in an empty folder, for a limited time. An error says why not.
pub(crate) fn ask_briefly(process: &mut Command, source: &str) -> Result<Answer, String> {
    let mut run = || -> std::io::Result<Option<Answer>> {
        let folder = TempDir::new()?;
        let [input, output, complaints] = ["0", "1", "2"].map(|name| folder.path().join(name));
        std::fs::write(&input, source)?;
        isolate(process);
        process.current_dir(&folder).stdin(File::open(input)?);
        let mut child =
            process.stdout(File::create(&output)?).stderr(File::create(&complaints)?).spawn()?;
        let Some(status) = child.wait_timeout(PATIENCE)? else {
            return child.kill().and_then(|()| child.wait()).map(|_| None);
        };
        let read = |path| -> std::io::Result<String> {
            let mut bytes = Vec::new();
            File::open(path)?.take(MAX_ANSWER_BYTES).read_to_end(&mut bytes)?;
            Ok(String::from_utf8_lossy(&bytes).into_owned())
        };
        let (output, complaints) = (read(output)?, read(complaints)?);
        Ok(Some(Answer { has_succeeded: status.success(), output, complaints }))
    };
    let answer = run().map_err(|cause| format!("it did not run: {cause}"))?;
    answer.ok_or_else(|| format!("it gave no answer in {} s", PATIENCE.as_secs()))
}
