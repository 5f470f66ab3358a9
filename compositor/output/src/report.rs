//! The fate of a frame's layers, kept as plain data until someone asks for the status.

use hwc::buffer::Format;
use hwc::{Cleared, Copies, HdcpType, LayerId, Placement, Plan, Reason, Rect};
use hwcd_render::{Omission, Renderer};
use hwcd_status::{LayerStatus, hdcp_name, plane_kind_name};
use slog::{Logger, debug, info};

use crate::clearance::Clearance;
use crate::target::Targets;

#[derive(Clone, Copy)]
pub struct LayerReport {
    pub id: LayerId,
    dst: Rect,
    format: Option<Format>,
    pub placement: Placement,
    imported: bool,
    /// A copy of its pixels stands in for it.
    pub is_copy: bool,
    has_other_colors: bool,
    omission: Option<Omission>,
    pub protection: Option<HdcpType>,
    pub withheld: Option<&'static str>,
}

impl LayerReport {
    pub fn of_frame(
        cleared: &Cleared,
        plan: &Plan<'_>,
        clearance: &Clearance,
        copies: &Copies,
        targets: &Targets,
        renderer: &dyn Renderer,
    ) -> Vec<LayerReport> {
        let needed =
            |id: LayerId| cleared.withheld().iter().find(|(withheld, _)| *withheld == id).map(|(_, kind)| *kind);
        let reports = plan.placements().map(|(layer, placement)| LayerReport {
            id: layer.id,
            dst: layer.dst,
            format: layer.content.buffer().map(|buffer| buffer.format()),
            placement,
            imported: layer.content.buffer().is_some_and(|buffer| renderer.has_imported(buffer)),
            is_copy: copies.has(layer.id),
            has_other_colors: !layer.colorimetry().suits(targets.colorimetry().transfer),
            omission: Omission::of_restricted(layer, targets.are_secure())
                .or_else(|| renderer.omission(layer))
                .filter(|_| matches!(placement, Placement::Target(_))),
            protection: layer.protection.or_else(|| needed(layer.id)),
            withheld: clearance.reason(layer.id),
        });
        reports.collect()
    }

    pub fn lacks_protected_context(&self) -> bool {
        self.omission == Some(Omission::Secure)
    }

    /// Why a placeholder stands for it, if it is protected and one does.
    pub fn why_black(&self) -> Option<&'static str> {
        let is_restricted = |why: &Omission| matches!(why, Omission::Secure | Omission::DisplayOnly | Omission::Layout);
        self.withheld.or(self.protection.and(self.omission).filter(is_restricted).map(Omission::text))
    }

    /// What its pixels on screen need.
    pub fn exposure(&self) -> Option<HdcpType> {
        self.protection.filter(|_| self.why_black().is_none())
    }

    /// Logs the layers that have gained or lost a plane, or that a target leaves out.
    pub fn log_change(before: &[LayerReport], after: &[LayerReport], log: &Logger) {
        for (layer, why) in after.iter().filter_map(|layer| Some((layer.id, layer.omission?))) {
            if !before.iter().any(|old| (old.id, old.omission) == (layer, Some(why))) {
                info!(log, "layer not shown"; "layer" => layer.0, "reason" => why.text());
            }
        }
        let direct = |layer: &&LayerReport| matches!(layer.placement, Placement::Plane(_));
        let fate = |layer: &LayerReport| (layer.id, layer.placement);
        if before.iter().filter(direct).map(fate).eq(after.iter().filter(direct).map(fate)) {
            return;
        }
        for layer in after {
            let old = before.iter().find(|old| old.id == layer.id);
            if old.map(fate) != Some(fate(layer)) && (direct(&layer) || old.is_some_and(|old| direct(&old))) {
                let LayerStatus { format, width, height, plane, reason, .. } = layer.status();
                let what = format!("{} {width}x{height}", format.unwrap_or_default());
                debug!(log, "layer moved"; "layer" => layer.id.0, "what" => what, "plane" => plane.as_deref().unwrap_or("none"), "reason" => reason);
            }
        }
    }

    pub fn status(&self) -> LayerStatus {
        let (plane, reason) = match self.placement {
            Placement::Plane(slot) => (Some(plane_kind_name(slot.kind).to_owned()), None),
            Placement::Target(Reason::YuvColor) if self.has_other_colors => {
                (None, Some("its colours must be converted for this output".to_owned()))
            }
            Placement::Target(reason) => match self.omission {
                Some(why) => (None, Some(format!("{reason}; it is not shown, since {}", why.text()))),
                None => (None, Some(reason.to_string())),
            },
            Placement::Hidden => (None, Some("nothing of it can be seen".to_owned())),
        };
        let composed =
            self.format.is_some() && self.omission.is_none() && matches!(self.placement, Placement::Target(_));
        let Rect { x, y, width, height } = self.dst;
        LayerStatus {
            id: self.id.0,
            x,
            y,
            width,
            height,
            format: self.format.map(|format| format.to_string()),
            plane,
            reason,
            advice: match self.placement {
                Placement::Target(Reason::YuvColor) if self.has_other_colors => {
                    Some("use the output's transfer function and primaries".to_owned())
                }
                Placement::Target(reason) => Some(reason.advice().to_owned()),
                _ => None,
            },
            import: (composed || self.is_copy).then(|| if self.imported { "egl-image" } else { "copy" }.to_owned()),
            protection: self.protection.map(|kind| hdcp_name(kind).to_owned()),
            withheld: self.why_black().map(str::to_owned),
        }
    }
}
