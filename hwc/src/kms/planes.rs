//! A kernel plane: what it can do, and the properties that make it show a buffer.

use std::io;
use std::os::fd::AsFd;

use drm::control::atomic::AtomicModeReq;
use drm::control::{Device, PlaneType, ResourceHandles, framebuffer, plane};
use hwc_buffer::{Coefficients, ColorRange, Colorimetry, Fourcc, Modifier, fourcc_of};

use super::card::{Card, Properties};
use super::neutral;
use crate::{CrtcId, DisplayError, Plane, PlaneId, PlaneKind, PlaneState, Transform};

const REFLECT_X: u64 = 1 << 4;
const REFLECT_Y: u64 = 1 << 5;

#[derive(Debug)]
pub(super) struct KmsPlane {
    pub caps: Plane,
    pub crtcs: Vec<CrtcId>,
    pub properties: Properties,
    pub takes_damage: bool,
    /// The bits that the "rotation" property accepts.
    rotations: u64,
}

impl KmsPlane {
    /// Reads the plane that comes `index`th in the kernel's list.
    pub fn read(card: &Card, resources: &ResourceHandles, handle: plane::Handle, index: u32) -> io::Result<KmsPlane> {
        let info = card.get_plane(handle)?;
        let properties = Properties::read(card, handle)?;
        // Without a zpos property the kernel promises only that overlays lie between the others.
        let (kind, usual_zpos) = match properties.value("type") {
            Some(kind) if kind == PlaneType::Primary as u64 => (PlaneKind::Primary, 0),
            Some(kind) if kind == PlaneType::Cursor as u64 => (PlaneKind::Cursor, u32::MAX),
            _ => (PlaneKind::Overlay, index + 1),
        };
        let zpos = properties.range("zpos").unwrap_or(usual_zpos..=usual_zpos);
        let mut formats = parse_in_formats(&properties.blob(card, "IN_FORMATS")).unwrap_or_default();
        if formats.is_empty() {
            let known = info.formats().iter().filter_map(|&code| fourcc_of(code));
            formats = known.map(|fourcc| (fourcc, Modifier::Linear)).collect();
        }
        let rotations = read_rotations(card, &properties)?;
        let caps = Plane {
            id: PlaneId(handle.into()),
            kind,
            formats,
            zpos,
            transforms: Transform::ALL.into_iter().filter(|&t| rotation_bits(t, rotations).is_some()).collect(),
            has_alpha: properties.info("alpha").is_some(),
            has_yuv_controls: properties.choice("COLOR_ENCODING", encoding_name(Coefficients::Bt709)).is_some()
                && properties.choice("COLOR_RANGE", range_name(ColorRange::Full)).is_some(),
        };
        let crtcs = resources.filter_crtcs(info.possible_crtcs()).into_iter().map(|crtc| CrtcId(crtc.into())).collect();
        Ok(KmsPlane { caps, crtcs, takes_damage: properties.info("FB_DAMAGE_CLIPS").is_some(), properties, rotations })
    }

    pub fn show(
        &self,
        request: &mut AtomicModeReq,
        crtc: CrtcId,
        fb: framebuffer::Handle,
        state: &PlaneState,
        last: Option<&PlaneState>,
    ) -> Result<(), DisplayError> {
        self.properties.set(request, "FB_ID", u32::from(fb).into());
        self.properties.set(request, "CRTC_ID", crtc.0.into());
        // The kernel keeps the rest from the `last` commit, so most flips need not say it again.
        let pose = |of: &PlaneState| {
            (of.zpos, of.src, of.dst, of.transform, of.alpha, of.buffer.format(), of.buffer.colorimetry())
        };
        if last.is_some_and(|last| pose(last) == pose(state)) {
            return Ok(());
        }
        // The far edges are rounded, not the sizes, so that a crop cannot creep past the buffer.
        let fixed = |value: f64| (value * 65536.0).round() as u64;
        let PlaneState { src, dst, .. } = *state;
        for (name, value) in [
            ("SRC_X", fixed(src.x)),
            ("SRC_Y", fixed(src.y)),
            ("SRC_W", fixed(src.x + src.width).saturating_sub(fixed(src.x))),
            ("SRC_H", fixed(src.y + src.height).saturating_sub(fixed(src.y))),
            ("CRTC_X", i64::from(dst.x) as u64),
            ("CRTC_Y", i64::from(dst.y) as u64),
            ("CRTC_W", dst.width as u64),
            ("CRTC_H", dst.height as u64),
            ("zpos", state.zpos.into()),
            ("alpha", (state.alpha * 65535.0).round() as u64),
            // No bit at all is a value that the kernel refuses.
            ("rotation", rotation_bits(state.transform, self.rotations).unwrap_or(0)),
        ] {
            self.properties.set(request, name, value);
        }
        neutral::restore(request, &self.properties, neutral::PLANE);
        if state.buffer.format().is_yuv() {
            let Colorimetry { coefficients, range, .. } = state.buffer.colorimetry();
            if self.caps.has_yuv_controls
                && self.properties.choice("COLOR_ENCODING", encoding_name(coefficients)).is_none()
            {
                return Err(DisplayError::refused("the plane lacks that YUV encoding"));
            }
            self.properties.set_choice(request, "COLOR_ENCODING", encoding_name(coefficients));
            self.properties.set_choice(request, "COLOR_RANGE", range_name(range));
        }
        Ok(())
    }

    pub fn hide(&self, request: &mut AtomicModeReq) {
        self.properties.set(request, "FB_ID", 0);
        self.properties.set(request, "CRTC_ID", 0);
    }
}

fn encoding_name(coefficients: Coefficients) -> &'static str {
    match coefficients {
        Coefficients::Bt601 => "ITU-R BT.601 YCbCr",
        Coefficients::Bt709 => "ITU-R BT.709 YCbCr",
        _ => "ITU-R BT.2020 YCbCr",
    }
}

fn range_name(range: ColorRange) -> &'static str {
    match range {
        ColorRange::Limited => "YCbCr limited range",
        ColorRange::Full => "YCbCr full range",
    }
}

/// The `drm` crate does not list a bitmask's bits, so they are read one level down.
fn read_rotations(card: &Card, properties: &Properties) -> io::Result<u64> {
    let Some(rotation) = properties.info("rotation") else { return Ok(1) };
    let (mut values, mut bits) = (Vec::new(), Vec::new());
    drm_ffi::mode::get_property(card.as_fd(), rotation.handle().into(), Some(&mut values), Some(&mut bits))?;
    Ok(bits.iter().filter(|bit| bit.value < 64).fold(0, |mask, bit| mask | 1 << bit.value))
}

/// A "rotation" value within `supported` that undoes `transform`.
///
/// The kernel reflects the buffer and then turns it counter-clockwise. Each result has two
/// spellings, because both reflections together are half a turn.
fn rotation_bits(transform: Transform, supported: u64) -> Option<u64> {
    let undo = transform.inverse();
    let reflect = if undo.is_flipped() { REFLECT_X } else { 0 };
    let turn = |quarters: usize| 1u64 << (quarters % 4);
    let spellings =
        [turn(undo.quarter_turns()) | reflect, turn(undo.quarter_turns() + 2) | (reflect ^ (REFLECT_X | REFLECT_Y))];
    spellings.into_iter().find(|bits| bits & !supported == 0)
}

/// Reads a `drm_format_modifier_blob`.
fn parse_in_formats(blob: &[u8]) -> Option<Vec<(Fourcc, Modifier)>> {
    let u32_at = |at: usize| Some(u32::from_ne_bytes(*blob.get(at..)?.first_chunk()?));
    let u64_at = |at: usize| Some(u64::from_ne_bytes(*blob.get(at..)?.first_chunk()?));
    let (formats_at, modifier_count, modifiers_at) = (u32_at(12)? as usize, u32_at(16)? as usize, u32_at(20)? as usize);
    let mut pairs: Vec<(Fourcc, Modifier)> = Vec::new();
    for entry in (modifiers_at..).step_by(24).take(modifier_count) {
        let (mask, first, modifier) = (u64_at(entry)?, u32_at(entry + 8)? as usize, u64_at(entry + 16)?);
        for bit in (0..64).filter(|bit| mask >> bit & 1 == 1) {
            if let Some(fourcc) = fourcc_of(u32_at(formats_at + 4 * (first + bit))?) {
                pairs.push((fourcc, modifier.into()));
            }
        }
    }
    Some(pairs)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_plane_turns_the_buffer_back_with_the_bits_that_it_has() {
        assert_eq!(rotation_bits(Transform::Normal, 1), Some(1));
        assert_eq!(rotation_bits(Transform::Rotated90, 0b1111), Some(1 << 3));
        assert_eq!(rotation_bits(Transform::Rotated90, 0b0101), None);
        assert_eq!(rotation_bits(Transform::Rotated180, 1 | REFLECT_X | REFLECT_Y), Some(1 | REFLECT_X | REFLECT_Y));
        assert_eq!(rotation_bits(Transform::Flipped180, 1 | REFLECT_Y), Some(1 | REFLECT_Y));
    }

    #[test]
    fn in_formats_pairs_each_modifier_with_the_formats_in_its_mask() {
        let header = [1, 0, 2, 24, 1, 32, Fourcc::Xrgb8888 as u32, Fourcc::Nv12 as u32];
        let mut blob: Vec<u8> = header.iter().flat_map(|word| word.to_ne_bytes()).collect();
        blob.extend([0b10, 0, u64::from(Modifier::I915_x_tiled)].iter().flat_map(|word| word.to_ne_bytes()));
        assert_eq!(parse_in_formats(&blob), Some(vec![(Fourcc::Nv12, Modifier::I915_x_tiled)]));
        assert_eq!(parse_in_formats(&blob[..40]), None);
    }
}
