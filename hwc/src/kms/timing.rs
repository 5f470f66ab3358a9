//! The kernel's form of a video timing.

use drm::control::{ModeFlags, ModeTypeFlags};
use drm_ffi::drm_mode_modeinfo;
use hwcd_config::Modeline;

use crate::Mode;

/// What to pace a display by whose mode has no real clock.
const ASSUMED_REFRESH: u32 = 60_000;

#[derive(Clone, Copy, Debug)]
pub(super) struct RawTiming(pub drm_mode_modeinfo);

impl RawTiming {
    /// Reads the value of a "MODE_ID" property. Unlike the CRTC's own ioctl it keeps the aspect
    /// ratio, without which the kernel would take the mode for another.
    pub fn from_blob(blob: &[u8]) -> Option<RawTiming> {
        // SAFETY: the blob has the struct's size, and the struct holds only integers.
        (blob.len() == size_of::<drm_mode_modeinfo>())
            .then(|| RawTiming(unsafe { blob.as_ptr().cast::<drm_mode_modeinfo>().read_unaligned() }))
    }

    pub fn mode(&self) -> Mode {
        let raw = self.0;
        let flags = ModeFlags::from_bits_truncate(raw.flags);
        let modeline = Modeline {
            clock: raw.clock,
            horizontal: [raw.hdisplay, raw.hsync_start, raw.hsync_end, raw.htotal],
            vertical: [raw.vdisplay, raw.vsync_start, raw.vsync_end, raw.vtotal],
            hsync_positive: flags.contains(ModeFlags::PHSYNC),
            vsync_positive: flags.contains(ModeFlags::PVSYNC),
            interlaced: flags.contains(ModeFlags::INTERLACE),
            double_scan: flags.contains(ModeFlags::DBLSCAN),
        };
        let refresh = modeline.refresh() / u32::from(raw.vscan.max(1));
        // Panels on SPI and I2C give 1 kHz for a clock that they do not have.
        let is_real = raw.clock > 1 && (1000..=1_000_000).contains(&refresh);
        let preferred = raw.type_ & ModeTypeFlags::PREFERRED.bits() != 0;
        Mode { refresh: if is_real { refresh } else { ASSUMED_REFRESH }, preferred, ..modeline.into() }
    }
}

impl From<Modeline> for RawTiming {
    fn from(modeline: Modeline) -> RawTiming {
        let ([hdisplay, hsync_start, hsync_end, htotal], [vdisplay, vsync_start, vsync_end, vtotal]) =
            (modeline.horizontal, modeline.vertical);
        let mut flags = if modeline.hsync_positive { ModeFlags::PHSYNC } else { ModeFlags::NHSYNC };
        flags |= if modeline.vsync_positive { ModeFlags::PVSYNC } else { ModeFlags::NVSYNC };
        flags.set(ModeFlags::INTERLACE, modeline.interlaced);
        flags.set(ModeFlags::DBLSCAN, modeline.double_scan);
        RawTiming(drm_mode_modeinfo {
            clock: modeline.clock,
            hdisplay,
            hsync_start,
            hsync_end,
            htotal,
            vdisplay,
            vsync_start,
            vsync_end,
            vtotal,
            vrefresh: modeline.refresh().saturating_add(500) / 1000,
            flags: flags.bits(),
            type_: ModeTypeFlags::USERDEF.bits(),
            ..Default::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn refresh(clock: u32, htotal: u16, vtotal: u16) -> u32 {
        RawTiming(drm_mode_modeinfo { clock, htotal, vtotal, ..Default::default() }).mode().refresh
    }

    #[test]
    fn a_nonsense_clock_counts_as_60_hz_and_a_real_one_as_it_is() {
        assert_eq!(
            [refresh(1, 320, 240), refresh(1, 32, 16), refresh(0, 800, 480), refresh(900_000, 320, 240)],
            [60_000; 4]
        );
        assert_eq!(refresh(74_250, 2750, 1125), 24_000);
    }
}
