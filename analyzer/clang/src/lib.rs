//! The C and C++ front end of patchgate.
