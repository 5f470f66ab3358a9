//! A GPU whose driver loads after the display's, or goes away, under the running apps.

use std::sync::Arc;

use egl_ext::{Allocator, Device};
use hwcd_render::RendererChoice;
use slog::info;
use smithay::reexports::drm::node::{DrmNode, NodeType};

use super::state::State;

impl State {
    /// Notes a new DRM node, if it may be a GPU that the renderer could use.
    pub(super) fn expect_gpu(&mut self, number: u64) {
        let is_wanted = self.renderer_choice != RendererChoice::Software && self.renderer.gpu().is_none();
        let node = DrmNode::from_dev_id(number).ok().filter(|node| is_wanted && node.ty() == NodeType::Render);
        self.new_render_nodes.extend(node);
    }

    /// Takes up a new GPU, once udev has let us open it.
    #[cold]
    pub(super) fn look_for_gpu(&mut self) {
        let opens = |node: &mut DrmNode| node.dev_path().is_some_and(|path| Device::open(&path).is_ok());
        let opened = self.new_render_nodes.extract_if(.., opens).count();
        if opened > 0 && self.renderer.gpu().is_none() && Device::find_gpu().is_some() {
            info!(self.log, "a GPU has come; starting the renderer again");
            self.change_gpu();
        }
    }

    pub(super) fn note_removal(&mut self, number: u64) {
        self.new_render_nodes.retain(|node| node.dev_id() != number);
        if self.renderer.gpu().is_some_and(|gpu| gpu.number() == number) {
            info!(self.log, "the GPU has gone; starting the renderer again");
            self.change_gpu();
        }
    }

    #[cold]
    fn change_gpu(&mut self) {
        // Mesa pairs a card with a GPU only as GBM starts on it.
        for card in self.cards.all_mut().iter_mut().filter(|card| card.node.is_some()) {
            if let Ok(device) = Device::open(card.name.as_ref()) {
                card.allocator = Allocator::new(Arc::new(device));
            }
        }
        self.restart_renderer();
    }
}
