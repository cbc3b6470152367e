//! Tests of the `patchgate` binary, with real clang and real git repositories.

mod capture;
mod changes;
mod errors;
mod github;
mod html;
mod identity;
mod import;
mod layers;
mod reference;
mod repositories;
mod review;
mod samples;
mod settings;
mod setup;
mod support;
mod text_checks;
