//! The files that hwcd reads, as checked plain data.

pub mod board;
mod mode;

pub use mode::ModeSpec;
