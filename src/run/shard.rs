//! One job of a baseline that is spread over several machines.

use patchgate_program::{Judged, Shard};

use super::{Analysed, Finished, Workspace};
use crate::error::Result;
use crate::options::Options;
use crate::sources::Sources;
use crate::{console, gate};

impl Workspace {
    /// Compiles a part of the units into the cache. Findings come from the run after the merge.
    pub fn baseline_shard(&self, options: &Options, shard: Shard) -> Result<Finished> {
        let settings = self.settings(&options.project)?;
        let units = self.units(&options.project, &settings)?;
        let mut analyser = self.analyser(&options.project, &settings)?;
        let bar = console::Bar::new("the shard");
        let judged =
            &Judged::from(
                analyser.compile_shard(&units.commands, shard, &|progress| bar.show(progress))?,
            );
        drop(bar);
        analyser.save().into_iter().for_each(console::warn);

        let sources = Sources::working_tree(&self.root);
        let not_analysed =
            Analysed { judged, units: &units, sources: &sources, settings: &settings }
                .gaps_of_scan(&[]);
        let nothing = gate::sort_all(Vec::new(), &sources);
        let mut outcome = Finished::new(nothing, not_analysed, judged.into(), sources);
        outcome.report.notes.push(format!(
            "shard {}/{} only compiles: for the findings, join the shards' caches with \
             `patchgate cache merge` and run `patchgate baseline`",
            shard.number, shard.count
        ));
        Ok(outcome)
    }
}
