//! One job of a baseline that is spread over several machines.

use patchgate_program::{Judged, Shard, Stage};
use patchgate_summaries_cache::Access;

use super::{Analysed, Finished, Workspace};
use crate::error::Result;
use crate::options::Options;
use crate::sources::Sources;
use crate::{console, gate};

impl Workspace {
    /// Does a part of the work into the cache. Findings come from the plain baseline that follows.
    pub fn baseline_shard(
        &self,
        options: &Options,
        shard: Shard,
        stage: Option<Stage>,
    ) -> Result<Finished> {
        let settings = self.settings(&options.project)?;
        let units = self.units(&options.project, &settings)?;
        let mut analyser = self.analyser_with(Access::Write, &options.project, &settings)?;
        let bar = console::Bar::new("the shard");
        let judged = &Judged::from(analyser.run_shard(
            &units.commands,
            shard,
            stage.unwrap_or(Stage::COMPILING),
            &|progress| bar.show(progress),
        )?);
        drop(bar);
        analyser.save().into_iter().for_each(console::warn);

        let sources = Sources::working_tree(&self.root);
        let not_analysed =
            Analysed { judged, units: &units, sources: &sources, settings: &settings }
                .gaps_of_scan(&[]);
        let nothing = gate::sort_all(Vec::new(), &sources);
        let mut outcome = Finished::new(nothing, not_analysed, judged.into(), sources);
        let does = match stage {
            Some(stage) => format!("only does its part of stage {stage}"),
            None => "only compiles".into(),
        };
        let merge = match options.project.has_store() {
            false => "join the shards' caches with `patchgate cache merge` and ",
            true => "",
        };
        outcome.report.notes.push(format!(
            "shard {}/{} {does}: for the findings, {merge}run `patchgate baseline`",
            shard.number, shard.count
        ));
        Ok(outcome)
    }
}
