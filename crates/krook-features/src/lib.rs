//! The tests and the feature `mpi` turn on features of some dependencies. Without this crate, which turns them on
//! always, each of those builds would compile every scheme again.
