//! The fate of a frame's layers, kept as plain data until someone asks for the status.

use hwc::buffer::Format;
use hwc::{Cleared, HdcpType, LayerId, Placement, Plan, Rect};

use super::clearance::Clearance;
use crate::control::status::{LayerStatus, hdcp_name, plane_kind_name};
use crate::render::Renderer;

#[derive(Clone, Copy)]
pub struct LayerReport {
    pub id: LayerId,
    dst: Rect,
    format: Option<Format>,
    pub placement: Placement,
    imported: bool,
    pub protection: Option<HdcpType>,
    pub withheld: Option<&'static str>,
}

impl LayerReport {
    pub fn of_frame(
        cleared: &Cleared,
        plan: &Plan<'_>,
        clearance: &Clearance,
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
            protection: layer.protection.or_else(|| needed(layer.id)),
            withheld: clearance.reason(layer.id),
        });
        reports.collect()
    }

    pub fn status(&self) -> LayerStatus {
        let (plane, reason) = match self.placement {
            Placement::Plane(slot) => (Some(plane_kind_name(slot.kind).to_owned()), None),
            Placement::Target(reason) => (None, Some(reason.to_string())),
            Placement::Hidden => (None, Some("nothing of it can be seen".to_owned())),
        };
        let composed = self.format.is_some() && matches!(self.placement, Placement::Target(_));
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
            advice: if let Placement::Target(reason) = self.placement {
                Some(reason.advice().to_owned())
            } else {
                None
            },
            import: composed.then(|| if self.imported { "egl-image" } else { "copy" }.to_owned()),
            protection: self.protection.map(|kind| hdcp_name(kind).to_owned()),
            withheld: self.withheld.map(str::to_owned),
        }
    }
}
