//! What version 0.1.0 offers to programs. Additions pass; a removal, a rename, or a change of type
//! or meaning fails.
//!
//! Add to these files, and never edit them to make them pass: a failure here is a broken user.

mod api;
mod boards;
mod c_libraries;
mod command_lines;
mod configs;
mod control;
mod exit_statuses;
mod fixture;
mod globals;
mod hdcp_test;
mod json;
mod metrics;
mod probe;
mod protocols;
mod status;
