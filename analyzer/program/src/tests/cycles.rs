//! Where a cycle of calls is cut depends on the order of the source alone.

use super::{Project, work};
use crate::Report;

/// The first function calls the other two, which call each other, so both the start of the search
/// and its order of edges decide which calls are cut.
fn cycle([first, second, third]: [&str; 3], lead_in: &str) -> String {
    format!(
        "//--- a.c
        static void {first}(void), {second}(void), {third}(void); {lead_in}
        static void {first}(void) {{ {third}(); {second}(); }}
        static void {second}(void) {{ {third}(); }}
        static void {third}(void) {{ {second}(); {first}(); }}
        void enter(void) {{ {first}(); }}"
    )
}

/// The lines of each trace in the cycle. A trace ends where a draft has left a call unknown.
fn cuts(report: &Report) -> Vec<Vec<u32>> {
    let findings = report.findings.iter().filter(|it| (2..=4).contains(&it.location.line));
    findings.map(|it| it.trace.iter().map(|step| step.location.line).collect()).collect()
}

#[test]
fn renaming_the_members_of_a_cycle_moves_no_cut() {
    let [a, b, c] = ["parse", "execute_job", "visit"];
    let orders = [[a, b, c], [a, c, b], [b, a, c], [b, c, a], [c, a, b], [c, b, a]];
    let all = orders.map(|names| cuts(&Project::new(&cycle(names, "")).cold()));
    assert_eq!(all[0].len(), 5);
    for (names, own) in orders.iter().zip(&all) {
        assert_eq!(own, &all[0], "{names:?}");
    }
}

#[test]
fn a_new_way_into_a_cycle_moves_no_cut_and_analyses_no_member_again() {
    let names = ["first", "second", "third"];
    let mut project = Project::new(&cycle(names, ""));
    let before = project.baseline();
    project.write(&cycle(names, "void side_door(void) { third(); }"));
    let after = project.warm();
    assert_eq!(cuts(&after), cuts(&before));
    assert_eq!(work(&after), (1, 1));
}
