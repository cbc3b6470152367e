//! C# from its assemblies: where they are found, and what is said when they will not do.

use crate::support::{CSC, Project};

const PROJECTS: &str = "
//--- Core/Core.csproj
//--- Core/Names.cs
namespace Core;

public static class Names {
    public static string Of(int id) {
        return \"user\" + id;
    }
}
//--- Web/Web.csproj
//--- Web/Page.cs
namespace Web;

class Page {
    int Width() => Core.Names.Of(0).Length;
}
";

const CORE: &str = "Core/bin/Debug/net8.0/Core";
const IN_PAGE: [&str; 1] = ["null-dereference Web/Page.cs:4"];

/// Leaves what `dotnet build` would: each project's assembly, and a copy beside those that use it.
fn build(flags: &str) -> String {
    format!(
        "{CSC} {flags} {CORE}.dll Core/*.cs && {CSC} {flags} -r:{CORE}.dll Web/bin/Debug/net8.0/Web.dll Web/*.cs && \
         cp {CORE}.* Web/bin/Debug/net8.0"
    )
}

fn return_null(project: &Project) {
    project.replace(
        "Core/Names.cs",
        "        return",
        "        if (id == 0) return null;\n        return",
    );
}

#[test]
fn the_base_comes_from_a_baseline_or_a_build_and_is_missed_otherwise() {
    let project = Project::new(PROJECTS);
    let review = |cache: &str, more: &[&str]| {
        let cache = project.outside(cache);
        project.run(
            &[
                &["review", "--base=main", "--format=json", "--cache-dir", cache.to_str().unwrap()],
                more,
            ]
            .concat(),
        )
    };
    project.shell(&build(""));
    project.run(&["baseline", "--cache-dir", project.outside("warm").to_str().unwrap()]).exits(0);
    // Another framework's output stays as it was.
    project.shell("cp -r Core/bin/Debug/net8.0 Core/bin/Debug/net9.0");
    return_null(&project);
    project.shell(&build(""));
    assert_eq!(review("warm", &["--build", "false"]).list("findings"), IN_PAGE);
    assert_eq!(review("cold", &["--build", &build("")]).list("findings"), IN_PAGE);
    assert_eq!(review("none", &[]).says("pass `--build COMMAND`").gaps().len(), 1);
}

#[test]
fn optimised_code_with_an_embedded_pdb_and_mapped_paths_gives_the_same_finding() {
    let project = Project::new(PROJECTS);
    return_null(&project);
    project.shell(&build(&format!("-optimise -embed -map:{}/Core=/_", project.root().display())));
    let scan = project.scan();
    assert_eq!((scan.list("findings"), scan.gaps()), (vec![IN_PAGE[0].to_owned()], Vec::new()));
}

#[test]
fn assemblies_that_will_not_do_are_a_gap_with_a_next_step() {
    let project = Project::new(PROJECTS);
    return_null(&project);
    project
        .shell(&format!("{} && rm Web/bin/Debug/net8.0/Core.* && cp -r Core ../whole", build("")));
    let cases = [
        ("echo // >>Core/Names.cs".to_owned(), "has changed since", "build the project"),
        (
            "echo 'class New {}' >Core/New.cs".to_owned(),
            "it is in no assembly",
            "build the project",
        ),
        (format!("rm {CORE}.pdb"), "has no PDB", "DebugType=portable"),
        (
            format!("echo 'Microsoft C/C++ MSF 7.00' >{CORE}.pdb"),
            "in the Windows format",
            "DebugType=portable",
        ),
        (format!("echo BSJB >{CORE}.pdb"), "has a damaged PDB", "from a clean state"),
        (
            format!("cp Web/bin/Debug/net8.0/Web.pdb {CORE}.pdb"),
            "the PDB of another build",
            "from a clean state",
        ),
        (format!("echo MZ >{CORE}.dll"), "is damaged", "from a clean state"),
    ];
    for (spoil, cause, help) in cases {
        project.shell(&format!("rm -r Core && cp -r ../whole Core && {spoil}"));
        assert_eq!(
            project.review().says(cause).says(help).json()["verdict"],
            "incomplete",
            "{cause}"
        );
    }
}

#[test]
fn two_projects_with_one_name_and_one_class_are_both_analysed() {
    let program = |name: &str| {
        format!(
            "//--- {name}/Program.cs\nclass Program {{\nstatic string {name}() => null;\nint Run() => {name}().Length;\n}}\n"
        )
    };
    let project = Project::new(&(program("One") + &program("Two")));
    project.shell(&format!("{CSC} One/bin/Api.dll One/*.cs && {CSC} Two/bin/Api.dll Two/*.cs"));
    assert_eq!(
        project.scan().list("findings"),
        ["null-dereference One/Program.cs:3", "null-dereference Two/Program.cs:3"]
    );
}

#[test]
fn a_project_that_only_the_base_has_built_is_no_pass() {
    let project = Project::new(PROJECTS);
    project.shell(&build(""));
    project.run(&["baseline"]).exits(0);
    project.replace("Web/Page.cs", "Of(0)", "Of(1)");
    project.shell("rm -r Web/bin");
    let review = project.review().exits(2).says("as the base did");
    assert_eq!(review.gaps(), ["outside-build Web/Page.cs [[4,4]]"]);
}
