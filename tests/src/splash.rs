//! A program that has the outputs lit before hwcd starts. Like Plymouth after `deactivate`, it sets
//! the modes, gives up DRM master, and stays.

use std::io;
use std::os::fd::AsFd;

use anyhow::{Context, Result};
use drm::buffer::{DrmFourcc, DrmModifier, Handle, PlanarBuffer};
use drm::control::atomic::AtomicModeReq;
use drm::control::{AtomicCommitFlags, Device as _, FbCmd2Flags, PlaneType, ResourceHandle, crtc, plane};
use drm::{ClientCapability, Device as _};
use serde::{Deserialize, Serialize};

use crate::client::memory::{Card, Pixels};
use crate::{Buffer, Colour, Memory, Packing, Pattern, Process, Rect, lab};

/// What to leave on every connector of a card. The first connector gets the first CRTC, and so on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Splash {
    /// Which of the connector's modes, in the kernel's order.
    pub mode: usize,
    pub packing: Packing,
    /// Unused pixels at the end of each row.
    pub padding: i32,
    /// Where the first CRTC has a white overlay.
    pub overlay: Option<Rect>,
    /// Set on each connector and CRTC that has them. A blob is filled with zeroes, whatever its number.
    pub properties: Vec<(String, u64)>,
}

impl Default for Splash {
    fn default() -> Self {
        Self { mode: 0, packing: Packing::Rgb, padding: 0, overlay: None, properties: Vec::new() }
    }
}

impl Splash {
    pub const PATTERN: Pattern = Pattern::Weave;

    /// Returns once the picture is up, and master is free.
    pub fn show(&self, card: &lab::Card) -> Process {
        let mut process = card.machine().spawn("hwcd-test-tool splash");
        process.write_line(&serde_json::to_string(&(card.number(), self)).unwrap());
        process.read_line();
        process
    }
}

/// Reads a card's number and a [`Splash`], prints `ready`, and exits at the next line.
pub fn serve() -> Result<()> {
    let mut lines = io::stdin().lines();
    let (number, splash): (u32, Splash) = serde_json::from_str(&lines.next().context("no description")??)?;
    let card = Card::open(number)?;
    card.set_client_capability(ClientCapability::Atomic, true)?;
    let resources = card.resource_handles()?;
    let mut commit = Commit { card: &card, number, request: AtomicModeReq::new(), planes: card.plane_handles()? };

    for (&connector, &crtc) in resources.connectors().iter().zip(resources.crtcs()) {
        let mode = *card.get_connector(connector, true)?.modes().get(splash.mode).context("no such mode")?;
        commit.set(connector, "CRTC_ID", u32::from(crtc).into())?;
        commit.set(crtc, "MODE_ID", card.create_property_blob(&mode)?.into())?;
        commit.set(crtc, "ACTIVE", 1)?;
        let screen = Rect::new(0, 0, mode.size().0.into(), mode.size().1.into());
        let content = commit.dumb((screen.width + splash.padding, screen.height), Splash::PATTERN);
        commit.show(crtc, PlaneType::Primary, screen, content.packed(splash.packing))?;
        for (name, value) in &splash.properties {
            let value = commit.value_for(name, *value)?;
            commit.set(connector, name, value)?;
            commit.set(crtc, name, value)?;
        }
    }
    if let Some(place) = splash.overlay {
        commit.show(
            resources.crtcs()[0],
            PlaneType::Overlay,
            place,
            commit.dumb(place.size(), Colour::WHITE.into()),
        )?;
    }
    card.atomic_commit(AtomicCommitFlags::ALLOW_MODESET, commit.request)?;
    card.release_master_lock()?;
    println!("ready");
    lines.next();
    Ok(())
}

struct Commit<'a> {
    card: &'a Card,
    number: u32,
    request: AtomicModeReq,
    /// Those that are still free.
    planes: Vec<plane::Handle>,
}

impl Commit<'_> {
    /// Does nothing if `object` has no such property.
    fn set(&mut self, object: impl ResourceHandle, name: &str, value: u64) -> Result<()> {
        if let Some(property) = self.card.get_properties(object)?.as_hashmap(self.card)?.get(name) {
            self.request.add_raw_property(object.into(), property.handle(), value);
        }
        Ok(())
    }

    fn value_for(&self, name: &str, value: u64) -> Result<u64> {
        Ok(match name {
            "GAMMA_LUT" | "DEGAMMA_LUT" => self.card.create_property_blob(&[[0u16; 4]; 256])?.into(),
            "CTM" => self.card.create_property_blob(&[0u64; 9])?.into(),
            "HDR_OUTPUT_METADATA" => self.card.create_property_blob(&[0u32; 8])?.into(),
            _ => value,
        })
    }

    fn dumb(&self, size: (i32, i32), pattern: Pattern) -> Buffer {
        Buffer::new(Memory::Dumb { card: self.number }, size, pattern)
    }

    fn take_plane(&mut self, crtc: crtc::Handle, kind: PlaneType) -> Result<plane::Handle> {
        for (index, &plane) in self.planes.iter().enumerate() {
            let values = self.card.get_properties(plane)?;
            let is_kind = (values.as_hashmap(self.card)?["type"].handle(), kind as u64);
            let crtcs = self.card.resource_handles()?.filter_crtcs(self.card.get_plane(plane)?.possible_crtcs());
            if values.iter().any(|(&handle, &value)| (handle, value) == is_kind) && crtcs.contains(&crtc) {
                return Ok(self.planes.remove(index));
            }
        }
        anyhow::bail!("no {kind:?} plane is free")
    }

    fn show(&mut self, crtc: crtc::Handle, kind: PlaneType, place: Rect, content: Buffer) -> Result<()> {
        let pixels = Pixels::new(&content)?;
        let handle = self.card.prime_fd_to_buffer(pixels.fd.as_fd())?;
        let image = Image { place, format: content.fourcc(), pitch: pixels.stride as u32, handle };
        let framebuffer = self.card.add_planar_framebuffer(&image, FbCmd2Flags::empty())?;
        let plane = self.take_plane(crtc, kind)?;
        let [x, y, width, height] = [place.x, place.y, place.width, place.height].map(|value| value as u64);
        [
            ("FB_ID", u32::from(framebuffer).into()),
            ("CRTC_ID", u32::from(crtc).into()),
            ("SRC_W", width << 16),
            ("SRC_H", height << 16),
            ("CRTC_X", x),
            ("CRTC_Y", y),
            ("CRTC_W", width),
            ("CRTC_H", height),
        ]
        .into_iter()
        .try_for_each(|(name, value)| self.set(plane, name, value))
    }
}

struct Image {
    place: Rect,
    format: DrmFourcc,
    pitch: u32,
    handle: Handle,
}

impl PlanarBuffer for Image {
    fn size(&self) -> (u32, u32) {
        (self.place.width as u32, self.place.height as u32)
    }

    fn format(&self) -> DrmFourcc {
        self.format
    }

    fn modifier(&self) -> Option<DrmModifier> {
        None
    }

    fn pitches(&self) -> [u32; 4] {
        [self.pitch, 0, 0, 0]
    }

    fn handles(&self) -> [Option<Handle>; 4] {
        [Some(self.handle), None, None, None]
    }

    fn offsets(&self) -> [u32; 4] {
        [0; 4]
    }
}
