//! The kinds of target that GLES could draw in, best first.

use std::sync::Arc;

use egl_ext::{Allocator, Config, Purpose, Request, SecureHeap};
use hwc::Plane;
use hwc::buffer::{Format, Modifier};

use super::Gles;
use super::canvas::{Canvas, can_read_back};
use crate::renderer::{Renderer, TargetFormat};

impl Gles {
    /// Whether the driver runs on the device that `allocator` allocates from.
    fn shares_device(&self, allocator: &Allocator) -> bool {
        self.gl.display().device().zip(allocator.device()).is_some_and(|(ours, theirs)| Arc::ptr_eq(ours, theirs))
    }

    /// Whether a framebuffer target can be drawn and allocated in `format`.
    fn can_target(&self, allocator: &Allocator, format: Format) -> bool {
        if self.shares_device(allocator) { allocator.can_render_for_scanout(format) } else { can_read_back(format) }
    }

    pub(super) fn can_draw_in(&self, allocator: &Allocator, heap: &SecureHeap) -> bool {
        let request = Request { width: 64, height: 64, format: Format::XRGB8888, purpose: Purpose::GpuScanout };
        let sample = allocator.secured_by(heap.clone()).allocate(request).map(|made| Arc::new(made.buffer));
        self.may_use(allocator, heap) && sample.is_ok_and(|sample| Canvas::shared(&self.textures, &sample).is_ok())
    }

    /// Another device's GBM would give ordinary memory.
    fn may_use(&self, allocator: &Allocator, heap: &SecureHeap) -> bool {
        *heap != SecureHeap::Gbm || self.shares_device(allocator)
    }

    /// Every EGLConfig, flagged for a target on such a plane.
    pub fn configs(&self, allocator: &Allocator, plane_takes: &dyn Fn(Format) -> bool) -> Vec<Config> {
        self.gl.display().configs(|format| plane_takes(format) && self.can_target(allocator, format))
    }

    pub(super) fn choices(&self, allocator: &Allocator, primary: &Plane, is_deep: bool) -> Option<Vec<TargetFormat>> {
        let choose = |is_wanted: &dyn Fn(Format) -> bool| {
            let display = self.gl.display();
            display.choose_framebuffer_target(|format| is_wanted(format) && self.can_target(allocator, format))
        };
        let has_depth = |format: Format| !is_deep || format.channel_bits().is_some_and(|[red, ..]| red == 10);
        let config = choose(&|format| has_depth(format) && primary.takes(format.fourcc(), Modifier::Invalid))?;
        let (format, is_own) = (config.format?, self.shares_device(allocator));
        // It is linear, and is drawn off screen and read back if all else fails.
        let last = TargetFormat {
            upper_format: choose(&|format| format == Format::ARGB8888).and_then(|config| config.format),
            egl_config: Some(config),
            ..TargetFormat::for_cpu(format, if is_own { allocator.clone() } else { allocator.without_gbm() })
        };
        let on_gpu = |allocator: &Allocator, modifiers: &[Modifier]| TargetFormat {
            purpose: Purpose::GpuScanout,
            allocator: allocator.clone(),
            modifiers: modifiers.to_vec(),
            must_share: true,
            ..last.clone()
        };
        if !self.secure_heaps.is_empty() {
            let heaps = self.secure_heaps.iter().filter(|heap| self.may_use(allocator, heap));
            let secure = heaps.map(|heap| on_gpu(&allocator.secured_by(heap.clone()), &[]));
            return Some(secure.chain([TargetFormat::for_cpu(format, allocator.without_gbm())]).collect());
        }
        let mut choices: Vec<TargetFormat> = Vec::new();
        match self.gl.display().device().filter(|_| self.gpu().is_some() && allocator.device().is_some()) {
            Some(_) if is_own => {
                let mut common = self.gl.display().modifiers(format);
                common.retain(|&modifier| modifier != Modifier::Invalid && primary.takes(format.fourcc(), modifier));
                choices.extend((!common.is_empty()).then(|| on_gpu(allocator, &common)));
                choices.push(on_gpu(allocator, &[]));
            }
            // Two devices have only the linear layout in common, in the memory of either.
            Some(device) => {
                choices.push(TargetFormat { must_share: true, ..last.clone() });
                choices.push(TargetFormat {
                    purpose: Purpose::CpuScanout,
                    ..on_gpu(&Allocator::new(device.clone()), &[])
                });
            }
            None => {}
        }
        choices.push(last);
        Some(choices)
    }
}
