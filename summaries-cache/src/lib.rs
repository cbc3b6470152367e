//! The content-addressed store of patchgate.
