//! Whether a layer's client could win it a plane, by what it allocates.

use hwc::{LayerId, Placement, PlaneId};

use super::Outputs;
use crate::backend::CardId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prospect {
    Has(PlaneId),
    /// It would have this plane with one of the plane's formats and modifiers.
    Could(PlaneId),
}

impl Prospect {
    pub(super) fn of(placement: Placement, hope: impl FnOnce() -> Option<PlaneId>) -> Option<Prospect> {
        match placement {
            Placement::Plane(slot) => Some(Prospect::Has(slot.plane)),
            _ => hope().map(Prospect::Could),
        }
    }
}

impl Outputs {
    /// That of the first output of `card` which shows the layer. Mirrors may want different things.
    pub fn prospect_of(&self, layer: LayerId, card: CardId) -> Option<Prospect> {
        let lit = self.heads.iter().filter(|head| head.card == card).filter_map(|head| head.pipeline.as_ref());
        lit.flat_map(|pipeline| &pipeline.prospects).find(|(id, _)| *id == layer)?.1
    }
}
