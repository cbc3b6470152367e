//! Puts the stages of a sharded baseline before the job of a baseline workflow.

/// Two that compile, four rounds of analysis, and the second runs.
const STAGES: usize = 7;

const JOB: &str = "  baseline:\n    name: baseline\n";
const STEPS: &str = "    steps:\n";

/// `workflow` has one job, which ends in the inputs of the action. Every stage gets its steps.
pub fn add_stages(workflow: &str, shards: u8) -> String {
    let steps = workflow.split_once(STEPS).map_or("", |it| it.1);
    let numbers: Vec<String> = (1..=shards).map(|number| number.to_string()).collect();
    let numbers = numbers.join(", ");
    let after = |stage: usize| match stage {
        0 => String::new(),
        _ => format!("    needs: stage-{stage}\n    if: ${{{{ !cancelled() }}}}\n"),
    };
    let mut jobs =
        "  # Each job does itself what it needs and does not find, so a lost shard costs only time.\n".to_owned();
    for stage in 1..=STAGES {
        let needs = after(stage - 1);
        jobs += &format!(
            "  stage-{stage}:
    name: stage {stage}, shard ${{{{ matrix.shard }}}}
{needs}    runs-on: ubuntu-latest
    timeout-minutes: 60
    continue-on-error: true
    strategy:
      fail-fast: false
      matrix:
        shard: [{numbers}]
    permissions:
      contents: read # check out
{STEPS}{steps}          shard: ${{{{ matrix.shard }}}}/{shards}
          stage: {stage}/{STAGES}

"
        );
    }
    workflow.replacen(JOB, &format!("{jobs}{JOB}{}", after(STAGES)), 1)
}
