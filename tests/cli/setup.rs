//! `init`, completions and colour.

use crate::samples::{CLEAN, STALE};
use crate::support::{Project, Run};

fn gate_build(project: &Project) -> String {
    let workflow: serde_yaml::Value =
        serde_yaml::from_str(&project.read(".github/workflows/patchgate.yml")).unwrap();
    let steps = workflow["jobs"]["patchgate"]["steps"].as_sequence().unwrap();
    steps.iter().find_map(|step| step["with"]["build"].as_str()).unwrap().to_owned()
}

#[test]
fn init_recognises_the_build_system_by_its_committed_files() {
    let builds = [
        ("CMakeLists.txt", "cmake -B build -DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
        ("meson.build", "meson setup build"),
        ("configure.ac", "autoreconf -i && ./configure && patchgate capture -- make"),
        ("Makefile", "patchgate capture -- make"),
        ("pom.xml", "mvn --batch-mode --quiet compile"),
        ("gradlew", "./gradlew --no-daemon classes"),
        ("Shop.sln", "dotnet build"),
    ];
    for (file, build) in builds {
        let project = Project::new(&format!("//--- {file}\n"));
        project.write_file("configure", "generated");
        assert_eq!(project.run(&["init"]).status, 0);
        assert_eq!(gate_build(&project), build);
    }
}

#[test]
fn init_builds_both_languages_and_only_the_bytecode_of_the_base() {
    let project = Project::new(&format!("{CLEAN}//--- meson.build\n//--- pom.xml\n"));
    project.run(&["init"]).exits(0).says("builds with Meson and Maven");
    assert_eq!(gate_build(&project), "meson setup build && mvn --batch-mode --quiet compile");
    let workflow = project.read(".github/workflows/patchgate.yml");
    assert!(workflow.ends_with("\n          base-build: mvn --batch-mode --quiet compile\n"));
}

#[test]
fn init_fills_in_the_details_and_overwrites_nothing() {
    let project =
        Project::new(&format!("{CLEAN}//--- .github/workflows/patchgate-forks.yml\nmine\n"));
    project.git(&["branch", "--move", "trunk"]);
    let build = "./build.sh --note 'a: b' # all";
    let init = project.run(&["init", "--build", build, "--action", "acme/gate"]);
    assert!(
        init.stdout.contains("kept the existing .github/workflows/patchgate-forks.yml"),
        "{init:?}"
    );
    assert_eq!(project.read(".github/workflows/patchgate-forks.yml"), "mine\n");
    assert_eq!(gate_build(&project), build);
    let baseline = project.read(".github/workflows/patchgate-baseline.yml");
    assert!(
        baseline.contains("branches: [trunk]") && baseline.contains("uses: acme/gate@"),
        "{baseline}"
    );

    assert_eq!(project.scan().status, 0, "the settings are valid");
    project.replace(".patchgate.yml", "  # ", "  ");
    assert_eq!(project.scan().status, 0, "and so are their examples");
}

#[test]
fn completions_know_the_options() {
    for shell in ["bash", "zsh", "fish"] {
        assert!(Project::empty().run(&["completions", shell]).stdout.contains("compile-commands"));
    }
}

#[test]
fn colour_follows_the_environment() {
    let project = Project::new(STALE);
    let has_colour = |variables: &[&str]| {
        let run =
            Run::of(project.command().arg("scan").envs(variables.iter().map(|name| (name, "1"))));
        run.stdout.contains('\x1b')
    };
    assert!(!has_colour(&[]));
    assert!(has_colour(&["CLICOLOR_FORCE"]));
    assert!(!has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn source_text_cannot_steer_the_terminal() {
    let project = Project::new(&STALE.replace("*count;", "*count; /* \x1b[2J */"));
    let text = project.run(&["scan"]).stdout;
    assert!(text.contains("[2J") && !text.contains('\x1b'), "{text}");
}

#[test]
fn init_checks_out_submodules_and_names_what_only_settings_can_do() {
    let project = Project::new("//--- Makefile\n//--- .gitmodules\n");
    project.run(&["init"]).exits(0).says("code owner's review").says("conversation resolution");
    for workflow in ["patchgate", "patchgate-baseline", "patchgate-schedule"] {
        let text = project.read(&format!(".github/workflows/{workflow}.yml"));
        assert!(
            text.contains("submodules: recursive") && text.contains("timeout-minutes"),
            "{text}"
        );
        // GitHub switches a quiet repository's scheduled workflows off, with all their triggers.
        assert!(!(text.contains("schedule:") && text.contains("push:")), "{text}");
    }
    assert!(project.read(".patchgate.yml").contains("\nconfirm-ignores: true\n"));
}
