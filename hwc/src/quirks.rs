//! What drivers get wrong, or keep to themselves: all that no property and no test commit tells.
//!
//! Each entry comes from the source of Linux 6.12 or of the vendor's kernel, in the files that its
//! reason names.

use std::time::Duration;

use hwc_buffer::{Buffer, ColorEncoding, ColorRange, Format, Origin, YuvColor};

use crate::{Layer, Plane, PlaneKind, Reason, Rect, Size};

/// How hwcd keeps clear of a habit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Remedy {
    /// The primary plane gets only whole buffers that are laid out as the target is.
    TargetLayoutOnly,
    NoOverlays,
    /// A plane with no YUV controls converts by BT.709, and not by BT.601.
    Bt709,
    /// Planes get nothing translucent but the cursor.
    OpaquePlanesOnly,
    NoTinyPlanes,
    PlanesStayOnScreen,
    NoDamageClips,
    PatientFlips,
    /// A link with no [`Witness`](crate::Witness) is good for Type 0 at most.
    Type0Only,
    /// Protected frames leave the card's other outputs before a mode set, and their links start again.
    GuardOtherLinks,
}

#[derive(Debug)]
pub struct Quirk {
    pub name: &'static str,
    pub reason: &'static str,
    pub drivers: &'static [&'static str],
    /// Tells apart the devices that share a driver's name.
    applies: fn(&[&Plane]) -> bool,
    remedy: Remedy,
}

fn always(_: &[&Plane]) -> bool {
    true
}

/// Rockchip's two display engines are both "rockchip". Only VOP2 can restack its planes.
fn is_vop2(planes: &[&Plane]) -> bool {
    planes.iter().any(|plane| plane.can_restack())
}

/// Every entry.
pub const QUIRKS: &[Quirk] = &[
    Quirk {
        name: "layout-latched",
        reason: "a flip does not program a new format, pitch or crop, yet passes the test commit (lcdif_kms.c, \
                 mxsfb_kms.c), so only buffers laid out as the target are scanned out",
        drivers: &[
            "imx-lcdif",
            "mxsfb-drm",
            "imx-lcdc",
            "aspeed-gfx-drm",
            "arcpgu",
            "hdlcd",
            "fsl-dcu-drm",
            "ingenic-drm",
        ],
        applies: always,
        remedy: Remedy::TargetLayoutOnly,
    },
    Quirk {
        name: "layout-needs-mode-set",
        reason: "a new format or pitch takes a mode set (tilcdc_plane.c, ipuv3-plane.c), so a client's layout that \
                 came in with the first one would lock the target out",
        drivers: &["tilcdc", "pl111", "mcde", "tve200", "imx-drm", "mgag200", "gud"],
        applies: always,
        remedy: Remedy::TargetLayoutOnly,
    },
    Quirk {
        name: "overlay-misreads",
        reason: "overlays ignore the pitch or start past the first pixel (mxsfb_kms.c, fsl_dcu_drm_plane.c), so they \
                 are not used",
        drivers: &["mxsfb-drm", "fsl-dcu-drm", "ingenic-drm"],
        applies: always,
        remedy: Remedy::NoOverlays,
    },
    Quirk {
        name: "vop2-bt709",
        reason: "planes have no COLOR_ENCODING and convert by BT.709 (rockchip_drm_vop2.c), so other YUV is composed",
        drivers: &["rockchip"],
        applies: is_vop2,
        remedy: Remedy::Bt709,
    },
    Quirk {
        name: "vop2-tiny-planes",
        reason: "a plane under 4x4 pixels passes the test commit and is not shown (rockchip_drm_vop2.c), so such \
                 layers are composed",
        drivers: &["rockchip"],
        applies: is_vop2,
        remedy: Remedy::NoTinyPlanes,
    },
    Quirk {
        name: "meson-bt709",
        reason: "video goes unconverted into a BT.709 pipe (meson_viu.c), so other YUV is composed",
        drivers: &["meson"],
        applies: always,
        remedy: Remedy::Bt709,
    },
    Quirk {
        name: "straight-alpha",
        reason: "planes may multiply by alpha a second time (ltdc.c, mtk_disp_ovl.c, sun8i_mixer.c), so translucent \
                 layers are composed",
        drivers: &["stm", "mediatek", "sun4i-drm"],
        applies: always,
        remedy: Remedy::OpaquePlanesOnly,
    },
    Quirk {
        name: "no-clipping",
        reason: "planes are not clipped to the screen (ltdc.c), so a layer that hangs over its edge is composed",
        drivers: &["stm"],
        applies: always,
        remedy: Remedy::PlanesStayOnScreen,
    },
    Quirk {
        name: "damage-per-buffer",
        reason: "damage clips count from a buffer's last use, or did on older kernels (virtgpu_plane.c, \
                 vmwgfx_kms.c, drm_fb_dma_helper.c), so none are sent",
        drivers: &["virtio_gpu", "vmwgfx", "ingenic-drm"],
        applies: always,
        remedy: Remedy::NoDamageClips,
    },
    Quirk {
        name: "slow-flips",
        reason: "e-paper takes 2 s for a flip, and 43 s in frost (repaper.c), so a flip gets two minutes",
        drivers: &["repaper"],
        applies: always,
        remedy: Remedy::PatientFlips,
    },
    Quirk {
        name: "hdcp-ignores-type",
        reason: "the vendor's kernel says Enabled for Type 1 after HDCP 1.4 (dw-hdmi-qp.c, cdns-hdcp-common.c), so a \
                 link that tells no version is good for Type 0 only",
        drivers: &["rockchip", "imx-dcss", "imx-drm"],
        applies: always,
        remedy: Remedy::Type0Only,
    },
    Quirk {
        name: "mode-set-restarts-links",
        reason: "a new display clock restarts every output, and HDCP stays Enabled even if it does not return \
                 (intel_cdclk.c, intel_hdcp.c), so a mode set hides the others' protected frames, and they \
                 authenticate again",
        drivers: &["i915", "xe"],
        applies: always,
        remedy: Remedy::GuardOtherLinks,
    },
];

/// The entries that are in force for one device.
#[derive(Clone, Debug, Default)]
pub struct Quirks {
    driver: String,
    entries: Vec<&'static Quirk>,
}

impl Quirks {
    pub fn of(driver: &str, planes: &[&Plane]) -> Quirks {
        let entries = QUIRKS.iter().filter(|quirk| quirk.drivers.contains(&driver) && (quirk.applies)(planes));
        Quirks { driver: driver.to_owned(), entries: entries.collect() }
    }

    /// The driver that they were looked up for, which a virtual board only plays.
    pub fn driver(&self) -> &str {
        &self.driver
    }

    /// Whether only a buffer with the pitch of the target, a dumb buffer's, is scanned out.
    pub fn needs_dumb_pitch(&self) -> bool {
        self.need(Remedy::TargetLayoutOnly)
    }

    pub fn iter(&self) -> impl Iterator<Item = &'static Quirk> + '_ {
        self.entries.iter().copied()
    }

    pub(crate) fn need(&self, remedy: Remedy) -> bool {
        self.entries.iter().any(|quirk| quirk.remedy == remedy)
    }

    /// How a plane with no YUV controls converts.
    pub fn fixed_yuv(&self) -> YuvColor {
        let encoding = if self.need(Remedy::Bt709) { ColorEncoding::Bt709 } else { ColorEncoding::Bt601 };
        YuvColor { encoding, range: ColorRange::Limited }
    }

    /// How long a flip may take before it counts as lost. A mode set with link training can take
    /// a second or two.
    pub fn flip_timeout(&self) -> Duration {
        Duration::from_secs(if self.need(Remedy::PatientFlips) { 120 } else { 3 })
    }

    /// Whether the primary plane can go from one of these buffers to the other with no mode set,
    /// if a test commit says so.
    pub fn allows_flip(&self, from: &Buffer, to: &Buffer) -> bool {
        !self.need(Remedy::TargetLayoutOnly) || Layout::of(from) == Layout::of(to)
    }

    /// Whether a format with alpha is kept off the primary plane, though that lists it.
    pub fn shuns_alpha(&self) -> bool {
        self.need(Remedy::TargetLayoutOnly) || self.need(Remedy::OpaquePlanesOnly)
    }

    /// Whether `plane` would show `layer` rightly, on an output whose target has this layout.
    pub(crate) fn check(
        &self,
        layer: &Layer,
        plane: &Plane,
        screen: Size,
        target: Option<Layout>,
    ) -> Result<(), Reason> {
        let Some(buffer) =
            layer.content.buffer().filter(|buffer| buffer.origin() != Origin::Shm && !self.entries.is_empty())
        else {
            return Ok(());
        };
        let (own, is_cursor) = (Layout::of(buffer), plane.kind == PlaneKind::Cursor);
        let pinned = target.filter(|_| plane.kind == PlaneKind::Primary);
        let is_whole = layer.src == screen.into() && layer.dst == screen.into();
        let faults = [
            (Remedy::TargetLayoutOnly, pinned.is_some_and(|target| target.format != own.format), Reason::Format),
            (Remedy::TargetLayoutOnly, pinned.is_some() && !is_whole, Reason::Refused),
            (Remedy::TargetLayoutOnly, pinned.is_some_and(|target| target != own), Reason::Memory),
            (Remedy::NoOverlays, plane.kind == PlaneKind::Overlay, Reason::NoFreePlane),
            (
                Remedy::OpaquePlanesOnly,
                !is_cursor && buffer.format().has_alpha() && !layer.declared_opaque,
                Reason::Format,
            ),
            (Remedy::NoTinyPlanes, is_tiny(layer.src.round(), layer.dst, screen), Reason::Refused),
            (Remedy::PlanesStayOnScreen, !Rect::from(screen).contains(layer.dst), Reason::Refused),
        ];
        faults
            .into_iter()
            .find(|(remedy, applies, _)| *applies && self.need(*remedy))
            .map_or(Ok(()), |fault| Err(fault.2))
    }
}

/// Whether a plane has a side of under four pixels, in its buffer or on the screen.
pub(crate) fn is_tiny(src: Rect, dst: Rect, screen: Size) -> bool {
    [src, dst.intersection(screen.into()).unwrap_or_default()].iter().any(|rect| rect.width.min(rect.height) < 4)
}

/// What some drivers program only at a mode set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub format: Format,
    pub pitch: u32,
    /// Its pixels do not start where its memory does.
    pub is_offset: bool,
}

impl Layout {
    pub fn of(buffer: &Buffer) -> Layout {
        let first = &buffer.planes()[0];
        Layout { format: buffer.format(), pitch: first.stride, is_offset: first.offset != 0 }
    }
}
