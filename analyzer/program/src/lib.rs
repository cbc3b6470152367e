//! Whole-program, incremental analysis for patchgate.
