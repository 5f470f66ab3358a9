//! What a driver tells of its connectors and planes, in a board profile's words.

use hwc_buffer::{Format, Modifier};
use hwcd_config::board::{Hdcp, HdcpDriver, Hex, ListedMode, PlaneGroup, Port};
use hwcd_config::{ModeSpec, Rotation};

use crate::{Connector, CrtcId, Details, Edid, HdcpType, Mode, Plane, PlaneKind, Transform, Witness};

pub(super) fn listed(mode: Mode) -> ListedMode {
    let spec = ModeSpec { width: mode.size.width as u16, height: mode.size.height as u16, refresh: Some(mode.refresh) };
    ListedMode { spec, interlaced: mode.interlaced }
}

fn degrees(transform: Transform) -> Rotation {
    Rotation(transform.quarter_turns() as i64 * 90)
}

pub(super) fn describe_port(connector: &Connector, details: Details) -> Port {
    let mut modes = connector.modes.clone();
    modes.sort_by_key(|mode| !mode.preferred);
    let mut port = Port::new(connector.name.clone(), modes.into_iter().map(listed).collect());
    (port.connected, port.detects, port.non_desktop) = (connector.connected, !details.is_unknown, details.non_desktop);
    port.panel_orientation = details.orientation.map(degrees);
    port.rgb_range = details.has_rgb_range;
    port.hdr = details.has_hdr;
    port.bit_depths = details.bit_depths.map(|depths| [*depths.start(), *depths.end()]);
    port.edid = Hex(Edid::new(&connector.edid).map(|edid| edid.anonymised()).unwrap_or_default());
    port.hdcp = match connector.hdcp {
        None => Hdcp::None,
        _ if details.ignores_hdcp_type => Hdcp::Type1,
        Some(HdcpType::Type0) => Hdcp::Type0,
        Some(HdcpType::Type1) => Hdcp::Type1,
    };
    port.hdcp_driver = match details.witnesses.first() {
        Some(Witness::RockchipVersion) => HdcpDriver::Rockchip,
        Some(Witness::AmlogicMode | Witness::AmlogicStatus) => HdcpDriver::Amlogic,
        Some(Witness::CadenceStatus) => HdcpDriver::Cadence,
        None if details.ignores_hdcp_type => HdcpDriver::Typeless,
        None => HdcpDriver::Mainline,
    };
    port
}

pub(super) fn describe_plane(caps: &Plane, serves: &[CrtcId], crtcs: &[CrtcId]) -> PlaneGroup {
    let formats = caps.formats.iter().map(|&(fourcc, modifier)| match modifier {
        Modifier::Linear => Format::any(fourcc).to_string(),
        _ => format!("{}:{:#018x}", Format::any(fourcc), u64::from(modifier)),
    });
    let serves = serves.iter().filter(|crtc| crtcs.contains(crtc)).map(|crtc| crtc.0.to_string()).collect();
    let mut group = PlaneGroup::new(caps.kind, serves, formats.collect(), [*caps.zpos.start(), *caps.zpos.end()]);
    let turns = |flipped: bool| {
        let matching =
            caps.transforms.iter().filter(|turn| turn.is_flipped() == flipped && **turn != Transform::Normal);
        matching.map(|turn| degrees(turn.inverse())).collect()
    };
    (group.rotations, group.flipped_rotations) = (turns(false), turns(true));
    (group.alpha, group.yuv_controls) = (caps.has_alpha, caps.has_yuv_controls);
    group.full_screen = caps.kind == PlaneKind::Primary;
    group
}
