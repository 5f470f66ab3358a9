//! `hwcctl explain`: the part of the status that is about planes.

use hwcd_status::{LayerStatus, Status};
use serde::Serialize;

#[derive(Serialize)]
pub struct Explanation {
    outputs: Vec<Output>,
}

#[derive(Serialize)]
struct Output {
    name: String,
    /// Bottom first.
    layers: Vec<LayerStatus>,
}

impl From<Status> for Explanation {
    fn from(status: Status) -> Explanation {
        let lit = status.outputs.into_iter().filter(|output| output.mode.is_some());
        Explanation { outputs: lit.map(|output| Output { name: output.name, layers: output.layers }).collect() }
    }
}

pub fn text(explanation: &Explanation) -> String {
    let mut text = String::new();
    for Output { name, layers } in &explanation.outputs {
        let direct = layers.iter().filter(|layer| layer.plane.is_some()).count();
        text += &format!("{name}: {direct} of {} layers on planes, top first\n", layers.len());
        for layer in layers.iter().rev() {
            let advice = layer
                .advice
                .as_ref()
                .filter(|_| layer.withheld.is_none())
                .map(|advice| format!("    to change that: {advice}\n"));
            text += &format!("{}\n{}", crate::text::layer(layer), advice.unwrap_or_default());
        }
    }
    text
}
