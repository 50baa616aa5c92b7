//! What production asks for: faults that lose nothing, limits, replicas, backups, and being watched.

mod backups;
mod bodies;
mod chaos;
mod limits;
mod replicas;
mod sick_tools;
mod watching;
