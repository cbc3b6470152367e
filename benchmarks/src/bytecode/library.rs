//! Turns a package of Java or C# sources into a git repository, and compiles it.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use anyhow::{Context, Result};
use serde::Deserialize;

use crate::process::{git, shell};

const COPY: &str =
    "mvn --batch-mode --quiet org.apache.maven.plugins:maven-dependency-plugin:3.6.1";

#[derive(Deserialize)]
pub struct Catalogue {
    pub spotbugs: String,
    pub libraries: BTreeMap<String, Library>,
}

/// One entry of `bytecode.yml`.
#[derive(Deserialize)]
#[serde(untagged)]
pub enum Library {
    Java {
        maven: String,
        /// Its optional dependencies.
        #[serde(default)]
        needs: Vec<String>,
    },
    CSharp {
        /// A source package, as `NAME=VERSION`.
        debian: String,
        folder: String,
        defines: String,
        /// What it needs that .NET 8 has dropped.
        #[serde(default)]
        write: String,
    },
}

impl Library {
    pub fn extension(&self) -> &'static str {
        if matches!(self, Self::Java { .. }) { "java" } else { "cs" }
    }

    /// The shell command that compiles it, in its root.
    pub fn build(&self) -> String {
        match self {
            Self::Java { .. } => "rm -rf target && javac -g -nowarn -proc:none -encoding UTF-8 -cp 'lib/*' -d target/classes $(find src -name '*.java')".to_owned(),
            Self::CSharp { defines, .. } => {
                let compiler = concat!(env!("CARGO_MANIFEST_DIR"), "/../scripts/csharp/compile");
                format!("{compiler} -d:{defines} bin/library.dll $(find src -name '*.cs' | sort)")
            }
        }
    }

    pub fn prepare(&self, root: &Path) -> Result<()> {
        fs::create_dir_all(root.join("src"))?;
        match self {
            Self::Java { maven, needs } => {
                copy_jars(&[std::slice::from_ref(maven), needs].concat(), &root.join("lib"))?;
                let own = maven.split(':').skip(1).collect::<Vec<_>>().join("-");
                shell(
                    root,
                    &format!(
                        "{COPY}:copy -Dartifact={maven}:jar:sources -DoutputDirectory=. && cd src && jar xf ../{own}-sources.jar && \
                     rm ../{own}-sources.jar ../lib/{own}.jar && find . -name module-info.java -delete"
                    ),
                )?;
            }
            Self::CSharp { debian, folder, write, .. } => {
                let download = tempfile::tempdir()?;
                let line = format!(
                    "apt-get source --download-only --tar-only {debian} && tar xf *.orig.tar.* --strip-components=1 && find . -name AssemblyInfo.cs -delete && cp -r {folder}/. '{}/src'",
                    root.display()
                );
                shell(download.path(), &line)
                    .context("apt needs a `deb-src` line for Debian 12")?;
                fs::write(root.join("src/Dropped.cs"), write)?;
            }
        }
        fs::write(root.join(".gitignore"), "/bin/\n/lib/\n/target/\n")?;
        git(root, &["init", "--quiet", "--initial-branch=main"])?;
        git(root, &["add", "."])?;
        git(root, &["commit", "--quiet", "--message=Import"]).map(drop)
    }
}

/// Puts these Maven artifacts, and all that they need, into `folder`.
pub fn copy_jars(coordinates: &[String], folder: &Path) -> Result<()> {
    let element = |coordinates: &String| {
        let parts = ["groupId", "artifactId", "version"].into_iter().zip(coordinates.split(':'));
        parts.map(|(tag, value)| format!("<{tag}>{value}</{tag}>")).collect::<String>()
    };
    let all: String =
        coordinates.iter().map(|it| format!("<dependency>{}</dependency>", element(it))).collect();
    let own = element(&"fetch:fetch:1".to_owned());
    fs::create_dir_all(folder)?;
    let pom = format!(
        "<project><modelVersion>4.0.0</modelVersion>{own}<dependencies>{all}</dependencies></project>"
    );
    fs::write(folder.join("pom.xml"), pom)?;
    shell(folder, &format!("{COPY}:copy-dependencies -DincludeScope=runtime -DoutputDirectory=."))
        .map(drop)
}
