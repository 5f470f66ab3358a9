//! Things that go wrong with real displays, on request.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// A commit fails, though its test passes.
    Commit,
    /// A commit finds the display busy.
    Busy,
    /// A frame is shown, and its flip is never reported.
    Flip,
    /// The device goes away.
    Device,
}

/// How often each fault is still to happen.
#[derive(Debug, Default)]
pub(super) struct Faults([u32; 4]);

impl Faults {
    pub fn set(&mut self, fault: Fault, count: u32) {
        self.0[fault as usize] = count;
    }

    /// Whether `fault` happens at this chance.
    pub fn strikes(&mut self, fault: Fault) -> bool {
        let left = &mut self.0[fault as usize];
        std::mem::replace(left, left.saturating_sub(1)) > 0
    }
}
