//! Tests of the `patchgate` binary, with real clang and real git repositories.
#![allow(dead_code)]

mod support;
