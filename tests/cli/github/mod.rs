//! `patchgate github` and the action, against a stand-in for GitHub.

mod action;
mod baselines;
mod builds;
mod causes;
mod checkouts;
mod comments;
mod dismissals;
mod faults;
mod forks;
mod job;
mod libgit2;
mod modules;
mod released;
mod reruns;
mod runner;
mod safety;
mod sarif;
mod stand_in;
mod store;
mod verdicts;
mod waivers;
mod whole_life;
mod world;
