//! Tests of the `patchgate` binary, with real clang and real git repositories.

mod builds;
mod cache;
mod capture;
mod certainty;
mod changes;
mod compilers;
mod coverage;
mod errors;
mod every_line;
mod exact;
mod github;
mod html;
mod identity;
mod import;
mod inspect;
mod layers;
mod lost_safety;
mod reference;
mod repositories;
mod review;
mod samples;
mod settings;
mod setup;
mod support;
mod text_checks;
