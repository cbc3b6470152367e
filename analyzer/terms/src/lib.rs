//! Bit-vector terms, guards and the embedded solver of patchgate.
