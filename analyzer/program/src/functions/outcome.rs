//! The stored result of one pass over one function.

use std::sync::Arc;

use patchgate_engine::{Defect, Lead, Quorum, Step, Vote};
use patchgate_summaries_cache::{Digest, Key};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Counts;
use crate::cache::{Cache, Damaged};
use crate::name::Name;

/// The little that every run needs of an analysis.
#[derive(Debug, Serialize, Deserialize)]
pub struct Digested {
    /// The subject covers the body and the calls; the variant covers `globals`.
    pub key: Key,
    pub function: Name,
    /// The globals that the engine asked about.
    pub globals: Box<[Name]>,
    /// `None` after a crash.
    pub summary: Option<Digest>,
    /// There is a defect that needs no quorum, or the analysis did not finish.
    pub has_report: bool,
    pub has_votes: bool,
    /// What the other defects need, without repeats.
    pub quorums: Box<[QuorumTest]>,
    pub counts: Counts,
}

/// The rest of an analysis, stored after its [`Digested`] and loaded on demand.
#[derive(Default, Serialize, Deserialize)]
pub struct Record {
    /// As the programmer wrote it.
    pub name: Arc<str>,
    pub ending: Ending,
    pub explanations: Vec<Vec<Step>>,
    pub defects: Vec<Defect>,
    /// One for each defect.
    pub leads: Vec<Lead>,
    pub votes: Vec<Vote>,
    /// The body and the callees' summaries, to tell later what changed.
    pub body: Digest,
    pub callees: Vec<(Name, u32)>,
}

#[derive(Default, PartialEq, Serialize, Deserialize)]
pub enum Ending {
    #[default]
    Complete,
    OverBudget,
    Crashed(String),
}

/// A [`Quorum`] without its strings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct QuorumTest {
    pub agree: Name,
    pub dissent: [Name; 2],
    pub premise: Option<Name>,
    pub min_votes: u32,
    pub min_percent: u32,
}

impl From<&Quorum> for QuorumTest {
    fn from(quorum: &Quorum) -> Self {
        Self {
            agree: Name::of(&quorum.agree),
            dissent: <[&str; 2]>::from(
                quorum.dissent.split_once('\n').unwrap_or((&quorum.dissent, "")),
            )
            .map(Name::of),
            premise: quorum.premise.as_deref().map(Name::of),
            min_votes: quorum.min_votes,
            min_percent: quorum.min_percent,
        }
    }
}

impl Record {
    pub fn load(key: Key, cache: &Cache) -> Result<Self, Damaged> {
        Ok(cache.get::<(Digested, Self)>(key)?.1)
    }
}

/// What has come of each task of one revision.
#[derive(Default, Serialize, Deserialize)]
#[serde(transparent)]
pub struct AllDigested(Vec<Arc<Digested>>);

impl AllDigested {
    pub fn new(outcomes: Vec<Arc<Digested>>) -> Self {
        Self(outcomes)
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn iter(&self) -> std::slice::Iter<'_, Arc<Digested>> {
        self.0.iter()
    }

    pub fn by_subject(&self) -> FxHashMap<u64, &Arc<Digested>> {
        self.iter().map(|outcome| (outcome.key.subject.short(), outcome)).collect()
    }

    /// Where the analyses and their summaries are stored.
    pub fn keys(&self) -> impl Iterator<Item = Key> {
        self.iter().flat_map(|it| it.summary.map(Key::from).into_iter().chain([it.key]))
    }
}
