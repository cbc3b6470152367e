//! Tells why a line has no finding.

use patchgate_engine::{Defect, Rule};
use patchgate_ir::{Function, InstId, Positions};

use crate::cache::Damaged;
use crate::findings::{Analysed, Shelf, Tally, file_of, lines_of, rule_on};
use crate::functions::{AllDigested, Decoded, TaskId, guarded};
use crate::units::file_tag;
use crate::{Analyser, Error, Gap, Progress, Revision};

/// The answer to [`Analyser::why_not`].
#[derive(Default)]
#[non_exhaustive]
pub struct WhyNot {
    /// The analysed functions that the line lies in.
    pub functions: Vec<FunctionDoubts>,
    pub gaps: Vec<Gap>,
}

#[non_exhaustive]
pub struct FunctionDoubts {
    pub name: String,
    pub is_complete: bool,
    /// Those at the line.
    pub suspicions: Vec<Suspected>,
    /// How often each rule and limit applied anywhere in the function.
    pub counts: Vec<(&'static Rule, u32)>,
}

/// A suspicion and what became of it.
#[non_exhaustive]
pub struct Suspected {
    pub detector: String,
    pub subject: String,
    pub fate: Fate,
}

#[derive(Clone, Copy)]
#[non_exhaustive]
pub enum Fate {
    Confirmed,
    Likely(&'static Rule),
    Silenced(&'static Rule),
    /// The rest of the program does not behave as the finding would need.
    Outvoted,
}

impl Analyser {
    /// Analyses `revision`, and then again each function that holds `line` of `file`.
    pub fn why_not(
        &mut self,
        revision: Revision,
        (file, line): (&str, u32),
        progress: &(dyn Fn(Progress) + Sync),
    ) -> Result<WhyNot, Error> {
        let mut functions = Vec::new();
        let mut visit = |analysed: &Analysed, _: &AllDigested| {
            functions.clear();
            let mut tally = Tally::default();
            tally.update(analysed)?;
            for &task in &analysed.plan.final_task {
                let node = analysed.node(task);
                if node.outline.file == file_tag(file) && !node.is_repeat {
                    functions.extend(doubts_at(analysed, &tally, task, file, line)?);
                }
            }
            Ok(())
        };
        let questions = std::mem::take(&mut self.inspected);
        let judged = self.analyse_and_visit(revision, &questions, progress, Some(&mut visit))?;
        Ok(WhyNot { functions, gaps: judged.report.gaps })
    }
}

fn doubts_at(
    analysed: &Analysed,
    tally: &Tally,
    task: TaskId,
    file: &str,
    line: u32,
) -> Result<Option<FunctionDoubts>, Damaged> {
    let outline = analysed.node(task).outline;
    let positions: Positions = analysed.cache.get(outline.positions)?;
    if file_of(&positions, positions.declaration) != file || !lines_of(&positions).contains(&line) {
        return Ok(None);
    }
    let function: Function = analysed.cache.get(outline.body)?;
    let (summaries, globals) = (Decoded::default(), Decoded::default());
    let view = analysed.view(task, &summaries, &globals);
    let examined = guarded(|| (analysed.engine.examine)(&function, &view));
    let is_complete = examined.as_ref().is_ok_and(|it| !it.analysis.over_budget);
    let examined = examined.unwrap_or_default();

    let is_here = |at: InstId| positions.insts.get(at.index()).is_some_and(|it| it.line == line);
    let defects = examined.analysis.defects.iter().zip(&examined.leads);
    let (defects, leads): (Vec<&Defect>, Vec<_>) =
        defects.filter(|it| is_here(it.0.at)).map(|(defect, lead)| (defect, Some(lead))).unzip();
    let rulings = rule_on(analysed, &Shelf::default(), task, &leads)?.rulings;
    let judged = defects.into_iter().zip(rulings).map(|(defect, ruling)| Suspected {
        detector: defect.detector.clone(),
        subject: defect.subject.clone(),
        fate: match ruling.doubt {
            _ if defect.quorum.as_ref().is_some_and(|it| !tally.holds(&it.into())) => {
                Fate::Outvoted
            }
            Some(rule) if ruling.is_dropped => Fate::Silenced(rule),
            Some(rule) => Fate::Likely(rule),
            None => Fate::Confirmed,
        },
    });
    let silenced = examined.silenced.into_iter().filter(|it| is_here(it.at)).map(|it| Suspected {
        detector: it.detector.to_owned(),
        subject: it.subject,
        fate: Fate::Silenced(it.rule),
    });
    let suspicions = judged.chain(silenced).collect();
    let name = function.name.to_string();
    Ok(Some(FunctionDoubts { name, is_complete, suspicions, counts: examined.counts }))
}
