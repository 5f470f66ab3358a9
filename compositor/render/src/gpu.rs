//! Which device is the GPU.

use std::path::Path;
use std::sync::Arc;

use egl_ext::{Device, Display};

/// The nodes of kernel drivers that come with a vendor's own GLES, and have no render node.
const VENDOR_NODES: [&str; 5] = ["/dev/mali0", "/dev/mali", "/dev/galcore", "/dev/pvrsrvkm", "/dev/kgsl-3d0"];

pub fn has_vendor_node() -> bool {
    VENDOR_NODES.iter().any(|node| Path::new(node).exists())
}

/// The node by which clients reach the GPU that `display` draws with. Mesa's clients need a render
/// node, and a display card that Mesa has paired with a GPU has none, so a driver that does not
/// name it is taken to use the GPU that was `found`. With no render node at all, it is the card.
pub fn behind(display: &Display, found: Option<&Arc<Device>>) -> Option<Arc<Device>> {
    let own = display.device()?;
    let named = display.render_node().or_else(|| own.render_node());
    let opened = named.and_then(|path| Device::open(&path).ok()).map(Arc::new);
    opened.or_else(|| Some(found.unwrap_or(own).clone()))
}
