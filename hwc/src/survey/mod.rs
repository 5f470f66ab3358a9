//! Describes a display controller as a board profile, with the limits that test commits reveal.
//!
//! Nothing is committed, so the screen stays as it is.

#[cfg(test)]
mod tests;
mod told;
mod trials;

use hwc_buffer::Buffer;
use hwcd_config::board::{Card, PlaneGroup};

use self::told::{describe_plane, describe_port};
use self::trials::Surveyor;
use crate::{Controller, CrtcId, Plane, PlaneKind, Size};

/// `allocate` gives linear XRGB8888 buffers that `display` can scan out. With the profile comes the
/// number of planes that could not be tested, and that it takes to be unable to scale.
pub fn survey(display: &mut dyn Controller, allocate: &dyn Fn(Size) -> Option<Buffer>) -> (Card, usize) {
    let mut card = Card::new(display.driver().to_owned());
    card.driver = Some(display.quirks().driver().to_owned());
    card.vblank = display.has_vblank();
    card.cursor_size = display.cursor_size().width as u16;
    card.connectors = display.connectors().iter().map(|port| describe_port(port, display.details(port.id))).collect();

    let planes: Vec<(Plane, Vec<CrtcId>)> =
        display.wiring().planes().map(|(caps, on)| (caps.clone(), on.to_vec())).collect();
    let mut surveyor = Surveyor { display, allocate };
    let crtcs: Vec<CrtcId> = surveyor.display.wiring().crtcs().collect();
    let mut groups: Vec<PlaneGroup> = planes.iter().map(|(caps, on)| describe_plane(caps, on, &crtcs)).collect();
    let mut untested: Vec<bool> = planes.iter().map(|(caps, _)| caps.kind != PlaneKind::Cursor).collect();
    for &crtc in &crtcs {
        let (described, route) = surveyor.try_modes(crtc);
        card.crtcs.push(described);
        let Some(bench) = route.and_then(|route| surveyor.bench(route)) else { continue };
        let mut usable: Vec<(Plane, [f64; 2])> = Vec::new();
        for caps in Vec::from_iter(surveyor.display.wiring().free_planes(crtc).cloned()) {
            let Some(index) = planes.iter().position(|(other, _)| other.id == caps.id) else { continue };
            if untested[index] && surveyor.try_plane(&bench, &caps, &mut groups[index]).is_some() {
                untested[index] = false;
            }
            usable.extend((caps.kind == PlaneKind::Overlay && !untested[index]).then_some((caps, groups[index].scale)));
        }
        surveyor.try_sums(&bench, usable, &mut card.limits);
    }
    surveyor.display.sweep();
    card.planes = groups;
    (card, untested.into_iter().filter(|untested| *untested).count())
}
