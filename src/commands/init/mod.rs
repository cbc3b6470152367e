//! `patchgate init`: writes the workflows and the settings for this project's build system.

mod shards;

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::Path;

use clap::Args;

use crate::error::{Error, Result};
use crate::run::Workspace;
use crate::store::Address;
use crate::{paths, settings};

/// What the example workflows say where a project's own details go.
const EXAMPLE_BUILD: &str = "cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON";
const EXAMPLE_BRANCHES: &str = "branches: [main]";
const EXAMPLE_ACTION: &str = "OWNER/patchgate";

const EXAMPLE_CHECKOUT: &str = "          persist-credentials: false\n";

const GATE: &str = "patchgate.yml";
const BASELINE: &str = "patchgate-baseline.yml";
const SCHEDULE: &str = "patchgate-schedule.yml";

/// What only a repository's own settings can see to.
const REPOSITORY_SETTINGS: &str = "
in the repository's settings:
  - require a code owner's review of `.github/workflows/`, `.patchgate.yml` and the build files:
    a pull request runs its own versions of the workflows and the build
  - dismiss stale approvals, so that a later push is looked at again
  - leave \"Require conversation resolution\" off, or resolve the threads of fixed findings by hand
";

const STORE_SETTINGS: &str = "  \
  - add the secrets `PATCHGATE_STORE_READ`, which may only list and read the store, and
    `PATCHGATE_STORE_WRITE`, each with lines such as `AWS_ACCESS_KEY_ID=…`; see docs/many-machines.md
";

const WORKFLOWS: [(&str, &str); 5] = [
    (GATE, include_str!("../../../examples/workflows/patchgate.yml")),
    (BASELINE, include_str!("../../../examples/workflows/patchgate-baseline.yml")),
    (SCHEDULE, include_str!("../../../examples/workflows/patchgate-schedule.yml")),
    ("patchgate-replies.yml", include_str!("../../../examples/workflows/patchgate-replies.yml")),
    ("patchgate-forks.yml", include_str!("../../../examples/workflows/patchgate-forks.yml")),
];

/// A file that shows the build system, its name, and the command that makes compile commands.
/// Autotools come before Make, whose file they generate.
const BUILD_SYSTEMS: [(&str, &str, &str); 8] = [
    ("CMakeLists.txt", "CMake", EXAMPLE_BUILD),
    ("meson.build", "Meson", "meson setup build"),
    ("configure", "a configure script", "./configure && patchgate capture -- make"),
    ("autogen.sh", "Autotools", "./autogen.sh && ./configure && patchgate capture -- make"),
    ("configure.ac", "Autotools", "autoreconf -i && ./configure && patchgate capture -- make"),
    ("GNUmakefile", "Make", "patchgate capture -- make"),
    ("Makefile", "Make", "patchgate capture -- make"),
    ("makefile", "Make", "patchgate capture -- make"),
];

/// The same for the build systems that leave bytecode. A wrapper comes first, and `*` starts a name.
const BYTECODE_SYSTEMS: [(&str, &str, &str); 10] = [
    ("mvnw", "Maven", "./mvnw --batch-mode --quiet compile"),
    ("pom.xml", "Maven", "mvn --batch-mode --quiet compile"),
    ("gradlew", "Gradle", "./gradlew --no-daemon classes"),
    ("settings.gradle", "Gradle", "gradle --no-daemon classes"),
    ("settings.gradle.kts", "Gradle", "gradle --no-daemon classes"),
    ("build.gradle", "Gradle", "gradle --no-daemon classes"),
    ("build.gradle.kts", "Gradle", "gradle --no-daemon classes"),
    ("*.sln", ".NET", "dotnet build"),
    ("*.slnx", ".NET", "dotnet build"),
    ("*.csproj", ".NET", "dotnet build"),
];

#[derive(Args)]
pub struct Init {
    /// The command that leaves a `compile_commands.json`, or bytecode [default: by the build system]
    #[arg(long, value_name = "COMMAND")]
    build: Option<String>,

    /// The GitHub repository that the workflows get the action from
    #[arg(long, value_name = "OWNER/NAME", default_value = EXAMPLE_ACTION)]
    action: String,

    /// Keep the cache in `s3://`, `gs://` or `az://BUCKET/FOLDER`, in place of the Actions cache
    #[arg(long, value_name = "URL")]
    store: Option<String>,

    /// Spread the baseline over this many machines
    #[arg(long, value_name = "N", requires = "store", value_parser = clap::value_parser!(u8).range(2..))]
    shards: Option<u8>,
}

impl Init {
    /// Returns what it did and what is left to do.
    pub fn run(&self, workspace: &Workspace) -> Result<String> {
        let store = self.store.as_deref().map(Address::parse).transpose()?;
        let tracked =
            workspace.repository().and_then(|git| git.tracked_files()).unwrap_or_default();
        let of_bytecode = build_system(workspace, &tracked, &BYTECODE_SYSTEMS);
        // Beside Maven, a Makefile with nothing in C to compile holds only shortcuts.
        let of_units = build_system(workspace, &tracked, &BUILD_SYSTEMS)
            .filter(|_| of_bytecode.is_none() || tracked.iter().any(|it| paths::is_unit(it)));
        let (names, commands): (Vec<_>, Vec<_>) = of_units.into_iter().chain(of_bytecode).unzip();
        let (mut log, build) = match &self.build {
            Some(build) => (String::new(), build.clone()),
            None if names.is_empty() => return Err(unknown_build()),
            None => (
                format!("this project builds with {}\n", names.join(" and ")),
                commands.join(" && "),
            ),
        };
        let base_build = of_bytecode.map(|it| self.build.as_deref().unwrap_or(it.1));
        let branch = default_branch(workspace);
        let has_submodules = workspace.root().join(".gitmodules").exists();
        let checkout = EXAMPLE_CHECKOUT.to_owned()
            + if has_submodules { "          submodules: recursive\n" } else { "" };
        // Earlier releases wrote the schedule into the baseline's workflow.
        let baseline =
            fs::read_to_string(workspace.root().join(".github/workflows/patchgate-baseline.yml"));
        let has_schedule = baseline.is_ok_and(|text| text.contains("schedule:"));
        let workflows =
            WORKFLOWS.into_iter().filter(|(name, _)| !(has_schedule && *name == SCHEDULE));
        let workflows = workflows.map(|(name, example)| {
            let base_build = base_build.filter(|_| name == GATE).map(yaml_scalar);
            let mut inputs =
                base_build.map(|it| format!("\n          base-build: {it}")).unwrap_or_default();
            if let Some(Address { url, .. }) = &store {
                let access = if name == GATE { "READ" } else { "WRITE" };
                inputs += &format!(
                    "\n          store: {url}\n          \
                     store-credentials: ${{{{ secrets.PATCHGATE_STORE_{access} }}}}"
                );
            }
            let mut text = (example.replace(EXAMPLE_BUILD, &(yaml_scalar(&build) + &inputs)))
                .replace(EXAMPLE_BRANCHES, &format!("branches: [{}]", yaml_scalar(&branch)))
                .replace(EXAMPLE_CHECKOUT, &checkout)
                .replace(EXAMPLE_ACTION, &self.action);
            if let Some(count) = self.shards.filter(|_| name == BASELINE) {
                text = shards::add_stages(&text, count);
            }
            (format!(".github/workflows/{name}"), text)
        });
        let settings = (settings::DEFAULT_PATH.to_owned(), settings::TEMPLATE.to_owned());
        for (name, text) in [settings].into_iter().chain(workflows) {
            let is_new = create(&workspace.root().join(&name), &text).map_err(|cause| {
                Error::new(format!("cannot write `{name}`"))
                    .cause(cause)
                    .help("check the folder's permissions, then run again")
            })?;
            log += &format!("{} {name}\n", if is_new { "wrote" } else { "kept the existing" });
        }

        if has_schedule {
            log += "these workflows are from an earlier release; \"Upgrading\" in docs/github.md lists what to add\n";
        }
        log += &format!(
            "\nto try it here, from a clean build:\n  {build}\n  patchgate scan\n  patchgate review --base {branch}\n"
        );
        log += "\nto switch the gate on:\n";
        if self.action == EXAMPLE_ACTION {
            log += "  - in the workflows, replace `OWNER` with the account that hosts patchgate\n";
        }
        log += "  - in the workflows, install what your build needs before the patchgate step\n";
        log += &format!(
            "  - commit these files to `{branch}`, and make the check `patchgate` required\n"
        );
        Ok(log + REPOSITORY_SETTINGS + store.map_or("", |_| STORE_SETTINGS))
    }
}

/// Goes by committed files where there are any, since a workflow starts from a fresh checkout.
fn build_system<'s>(
    workspace: &Workspace,
    tracked: &[String],
    systems: &[(&str, &'s str, &'s str)],
) -> Option<(&'s str, &'s str)> {
    let is_named = |path: &str, file: &str| match file.strip_prefix('*') {
        Some(end) => path.ends_with(end) && !path.contains('/'),
        None => path == file,
    };
    let committed = systems.iter().find(|(file, ..)| tracked.iter().any(|it| is_named(it, file)));
    let present = || systems.iter().find(|(file, ..)| workspace.root().join(file).is_file());
    committed.or_else(present).map(|&(_, name, build)| (name, build))
}

fn unknown_build() -> Error {
    Error::new("cannot tell how this project is built")
        .cause("its root has no CMake, Meson, Autotools, Make, Maven, Gradle or .NET file")
        .help("name the build, as in `patchgate init --build 'patchgate capture -- ./build.sh'`")
}

fn default_branch(workspace: &Workspace) -> String {
    let target_of = |reference: &str| {
        let mut git = workspace.repository().ok()?.command();
        let output = git.args(["symbolic-ref", "--quiet", "--short", reference]).output().ok()?;
        let name = String::from_utf8(output.stdout).ok().filter(|_| output.status.success())?;
        Some(name.trim().trim_start_matches("origin/").to_owned())
    };
    let exists = |name: &&str| {
        workspace.repository().and_then(|git| git.resolve(name)).is_ok_and(|id| id.is_some())
    };
    target_of("refs/remotes/origin/HEAD")
        .or_else(|| ["main", "master"].into_iter().find(exists).map(str::to_owned))
        .or_else(|| target_of("HEAD"))
        .unwrap_or_else(|| "main".to_owned())
}

/// Quotes only where YAML needs it.
fn yaml_scalar(text: &str) -> String {
    let reads_back = serde_yaml::from_str::<Vec<serde_yaml::Value>>(&format!("[{text}]"))
        .is_ok_and(|list| list == [text]);
    if reads_back { text.to_owned() } else { serde_json::Value::from(text).to_string() }
}

/// `false` when the file exists already.
fn create(path: &Path, text: &str) -> std::io::Result<bool> {
    fs::create_dir_all(path.parent().unwrap_or(path))?;
    match File::create_new(path) {
        Ok(mut file) => file.write_all(text.as_bytes()).map(|()| true),
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Ok(false),
        Err(error) => Err(error),
    }
}
