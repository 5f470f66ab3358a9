//! Whether a layer's client could win it a plane, by what it allocates.

use hwc::{Placement, PlaneId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prospect {
    Has(PlaneId),
    /// It would have this plane with one of the plane's formats and modifiers.
    Could(PlaneId),
}

impl Prospect {
    #[inline(never)]
    pub(crate) fn of(placement: Placement, hope: impl FnOnce() -> Option<PlaneId>) -> Option<Prospect> {
        match placement {
            Placement::Plane(slot) => Some(Prospect::Has(slot.plane)),
            _ => hope().map(Prospect::Could),
        }
    }
}
