//! Outputs that the firmware, the console or a boot splash has lit before us.

use std::io;

use drm::control::atomic::AtomicModeReq;
use drm::control::{AtomicCommitFlags, framebuffer};

use super::Kms;
use super::card::Properties;
use super::connectors::Port;
use super::framebuffers;
use super::timing::RawTiming;
use crate::quirks::Layout;
use crate::wiring::Leftover;
use crate::{CrtcId, DisplayError, PlaneId};

/// What continuing a [`Leftover`] takes.
#[derive(Debug)]
pub(super) struct Heirloom {
    pub timing: RawTiming,
    pub layout: Option<Layout>,
    /// Our own framebuffer on its pixels.
    pub keepsake: Option<framebuffer::Handle>,
}

impl Kms {
    /// Notes the outputs that can be continued, and turns all else off.
    pub(super) fn inherit(&mut self) -> io::Result<()> {
        let read = |plane: &super::KmsPlane| Ok((plane.caps.id, plane.properties.reread(&self.card)?));
        let planes: Vec<(PlaneId, Properties)> = self.planes.iter().map(read).collect::<io::Result<_>>()?;
        let (mut tidy, mut keep) = (AtomicModeReq::new(), AtomicModeReq::new());
        for crtc in Vec::from_iter(self.crtcs.keys().copied()) {
            let is_on = |properties: &Properties| properties.value("CRTC_ID") == Some(crtc.0.into());
            let ports: Vec<&Port> = self.ports.iter().filter(|port| is_on(&port.properties)).collect();
            let shown: Vec<&(PlaneId, Properties)> = planes.iter().filter(|(_, plane)| is_on(plane)).collect();
            let state = self.crtcs[&crtc].reread(&self.card)?;
            match self.continuable(crtc, &state, &ports, &shown, &mut keep) {
                Some((left, heirloom)) => {
                    self.wiring.leftovers.push(left);
                    self.heirlooms.insert(crtc, heirloom);
                }
                None => {
                    self.put_dark(&mut tidy, crtc, ports.iter().map(|port| port.id), shown.iter().map(|plane| plane.0))
                }
            }
        }
        for port in self.ports.iter().filter(|port| self.wiring.inherited(port.id).is_none()) {
            port.detach(&mut tidy);
        }
        // Even with nothing to do, this tells whether the device is ours.
        self.card.commit(AtomicCommitFlags::ALLOW_MODESET, tidy)?;
        if self.heirlooms.values().any(|heirloom| heirloom.keepsake.is_some()) {
            // If this fails, the picture lasts only as long as its owner does.
            let _ = self.card.commit(AtomicCommitFlags::NONBLOCK, keep);
        }
        Ok(())
    }

    /// Describes a lit CRTC that has one connector and its own primary plane. `keep` gets what
    /// puts the same pixels there in a framebuffer of ours, which outlives a splash that quits.
    fn continuable(
        &self,
        crtc: CrtcId,
        state: &Properties,
        ports: &[&Port],
        planes: &[&(PlaneId, Properties)],
        keep: &mut AtomicModeReq,
    ) -> Option<(Leftover, Heirloom)> {
        // A link that someone else has had encrypted must start again from dark to be trusted.
        let [port] = ports else { return None };
        if state.value("ACTIVE") != Some(1) || port.was_protected() || port.has_failed() {
            return None;
        }
        let own = self.wiring.primary_of(crtc)?.id;
        let is_borrowed = |id: PlaneId| {
            id != own
                && self.wiring.crtcs().any(|other| self.wiring.primary_of(other).is_some_and(|plane| plane.id == id))
        };
        let (_, primary) =
            planes.iter().find(|(id, _)| *id == own).filter(|_| !planes.iter().any(|plane| is_borrowed(plane.0)))?;
        let timing = RawTiming::from_blob(&state.blob(&self.card, "MODE_ID"))?;
        let (layout, keepsake) = framebuffers::adopt(&self.card, primary.value("FB_ID")? as u32);
        if let Some(keepsake) = keepsake {
            primary.set(keep, "FB_ID", u32::from(keepsake).into());
        }
        let planes = planes.iter().map(|(id, _)| *id).collect();
        Some((
            Leftover { connector: port.id, crtc, mode: timing.mode(), planes },
            Heirloom { timing, layout, keepsake },
        ))
    }

    /// Turns off the leftovers that `is_unwanted` picks.
    pub(super) fn end_leftovers(&mut self, is_unwanted: impl Fn(&Kms, &Leftover) -> bool) -> Result<(), DisplayError> {
        let unwanted: Vec<Leftover> =
            self.wiring.leftovers.iter().filter(|left| is_unwanted(self, left)).cloned().collect();
        if unwanted.is_empty() {
            return Ok(());
        }
        let mut request = AtomicModeReq::new();
        unwanted
            .iter()
            .for_each(|left| self.put_dark(&mut request, left.crtc, [left.connector], left.planes.iter().copied()));
        self.turn_off(request)?;
        unwanted.iter().for_each(|left| self.forget_leftover(left.crtc));
        Ok(())
    }

    /// If the leftover is still on screen, this takes it off.
    pub(super) fn forget_leftover(&mut self, crtc: CrtcId) {
        self.wiring.leftovers.retain(|left| left.crtc != crtc);
        if let Some(keepsake) = self.heirlooms.remove(&crtc).and_then(|heirloom| heirloom.keepsake) {
            framebuffers::remove(&self.card, keepsake);
        }
    }
}
