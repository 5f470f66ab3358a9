//! EGLConfigs, with `EGL_FRAMEBUFFER_TARGET_ANDROID` whether or not the driver knows it.

use std::collections::HashMap;
use std::ptr::null_mut;

use hwc_buffer::{Format, Fourcc};

use super::sys::{self, Handle, Int};
use crate::Display;

/// Who decided a config's [`framebuffer_target`](Config::framebuffer_target).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FlaggedBy {
    Driver,
    Hwcd,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config {
    pub id: Int,
    /// Bits of red, green, blue and alpha.
    pub bits: [u32; 4],
    /// `None` for a format that is not known here, such as a floating-point one.
    pub format: Option<Format>,
    /// The value of `EGL_FRAMEBUFFER_TARGET_ANDROID`.
    pub framebuffer_target: bool,
    pub flagged_by: FlaggedBy,
    has_gles2: bool,
    /// Depth, stencil and samples, none of which composition uses.
    extras: Int,
}

impl Display {
    /// Every config of the display.
    ///
    /// `can_scan_out` says whether a format can be allocated for scan-out and shown on the target's
    /// plane. A driver that has the attribute itself is believed instead.
    pub fn configs(&self, mut can_scan_out: impl FnMut(Format) -> bool) -> Vec<Config> {
        let native = self.has_extension("EGL_ANDROID_framebuffer_target");
        let mut verdicts: HashMap<Fourcc, bool> = HashMap::new();
        let mut judge = |format: Format| *verdicts.entry(format.fourcc()).or_insert_with(|| can_scan_out(format));
        let describe = |raw: Handle| Config::describe(|name| self.attribute(raw, name), native, &mut judge);
        self.raw_configs().into_iter().map(describe).collect()
    }

    /// The best config for composing with GLES among those flagged as a framebuffer target.
    pub fn choose_framebuffer_target(&self, can_scan_out: impl FnMut(Format) -> bool) -> Option<Config> {
        best_target(self.configs(can_scan_out))
    }

    fn raw_configs(&self) -> Vec<Handle> {
        let mut count: Int = 0;
        // SAFETY: the display is initialised, and the array has room for `count` configs.
        unsafe {
            (self.egl.get_configs)(self.raw, null_mut(), 0, &mut count);
            let mut configs: Vec<Handle> = vec![null_mut(); count.max(0) as usize];
            (self.egl.get_configs)(self.raw, configs.as_mut_ptr(), count, &mut count);
            configs
        }
    }

    fn attribute(&self, config: Handle, name: Int) -> Int {
        let mut value: Int = 0;
        // SAFETY: the config is one of this display's.
        unsafe { (self.egl.get_config_attrib)(self.raw, config, name, &mut value) };
        value
    }
}

impl Config {
    fn describe(attribute: impl Fn(Int) -> Int, native: bool, can_scan_out: impl FnOnce(Format) -> bool) -> Config {
        let bits = [sys::RED_SIZE, sys::GREEN_SIZE, sys::BLUE_SIZE, sys::ALPHA_SIZE].map(|name| attribute(name) as u32);
        // On GBM the visual is a DRM format. Other platforms say only how deep the channels are.
        let visual = attribute(sys::NATIVE_VISUAL_ID) as u32;
        let format = match Fourcc::try_from(visual) {
            Ok(fourcc) => Format::from_fourcc(fourcc),
            Err(_) => Format::ALL.iter().copied().find(|format| format.channel_bits() == Some(bits)),
        };
        let (framebuffer_target, flagged_by) = match native {
            true => (attribute(sys::FRAMEBUFFER_TARGET_ANDROID) != 0, FlaggedBy::Driver),
            false => (format.is_some_and(can_scan_out), FlaggedBy::Hwcd),
        };
        Config {
            id: attribute(sys::CONFIG_ID),
            bits,
            format,
            framebuffer_target,
            flagged_by,
            has_gles2: attribute(sys::RENDERABLE_TYPE) & sys::OPENGL_ES2_BIT != 0,
            extras: [sys::DEPTH_SIZE, sys::STENCIL_SIZE, sys::SAMPLES].map(&attribute).iter().sum(),
        }
    }
}

/// Clients draw eight bits a channel, so that depth comes first, and then the leanest config.
fn best_target(configs: Vec<Config>) -> Option<Config> {
    let usable = |config: &Config| config.framebuffer_target && config.has_gles2 && config.format.is_some();
    let rank = |config: &Config| {
        let [red, .., alpha] = config.bits;
        (red.abs_diff(8), alpha, config.format != Some(Format::XRGB8888), config.extras, config.id)
    };
    configs.into_iter().filter(usable).min_by_key(rank)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Egl;

    #[test]
    fn only_configs_whose_format_the_plane_takes_are_flagged() {
        let display = Display::surfaceless(Egl::system().unwrap()).unwrap();
        let only_565 = |format: Format| format.fourcc() == Fourcc::Rgb565;
        let configs = display.configs(only_565);
        assert!(configs.iter().any(|config| config.bits == [8, 8, 8, 0]));
        for config in &configs {
            assert_eq!(config.framebuffer_target, config.bits == [5, 6, 5, 0], "{config:?}");
        }
        assert_eq!(display.choose_framebuffer_target(only_565).unwrap().bits, [5, 6, 5, 0]);
        assert_eq!(display.choose_framebuffer_target(|_| true).unwrap().format, Some(Format::XRGB8888));
        assert_eq!(display.choose_framebuffer_target(|_| false), None);
    }

    #[test]
    fn a_driver_that_has_the_attribute_is_believed() {
        for flag in [false, true] {
            let attribute = |name| match name {
                sys::NATIVE_VISUAL_ID => Fourcc::Xrgb8888 as Int,
                sys::FRAMEBUFFER_TARGET_ANDROID => flag.into(),
                _ => 0,
            };
            let config = Config::describe(attribute, true, |_| !flag);
            assert_eq!((config.framebuffer_target, config.flagged_by), (flag, FlaggedBy::Driver));
        }
    }
}
