//! What is learnt of a video from when its frames come, and what an output should do about it.
//! All of it is plain data, and is told the time.

mod cadence;
mod linger;
mod matcher;
mod playback;

pub use linger::Linger;
pub use matcher::Matcher;
pub use playback::Playback;
