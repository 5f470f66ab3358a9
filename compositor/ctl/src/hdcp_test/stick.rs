//! A V4L2 capture device, and the stamps in its frames.

use std::io;
use std::path::Path;
use std::sync::mpsc::{self, Receiver, Sender};

use anyhow::{Context, Result, bail};

use super::kernel::without_signals;
use super::v4l2::{Device, PixelFormat};
use crate::stamp::Stamp;

/// Sticks scale to it, and USB 2 carries it uncompressed at full rate.
const SIZE: (u32, u32) = (640, 480);
/// A stamp is an eighth of the picture high, so every so many lines meet it even if it is letterboxed.
const LINES: usize = 48;

/// Where a frame's brightnesses lie.
#[derive(Clone, Copy)]
struct Layout {
    size: (usize, usize),
    stride: usize,
    first: usize,
    step: usize,
}

impl Layout {
    fn of(format: PixelFormat) -> Result<Layout> {
        let (first, step) = match &format.fourcc {
            b"YUYV" | b"YVYU" => (0, 2),
            b"UYVY" | b"VYUY" => (1, 2),
            b"NV12" | b"NV16" | b"YU12" | b"GREY" => (0, 1),
            _ => bail!("it gives {}, and an uncompressed format such as YUYV is needed", format.fourcc.escape_ascii()),
        };
        let size = (format.width as usize, format.height as usize);
        Ok(Layout { size, stride: (format.bytes_per_line as usize).max(size.0 * step), first, step })
    }

    /// Looks down the columns too, for an output that is turned.
    fn find_stamp(self, frame: &[u8]) -> Option<Stamp> {
        let Layout { size: (width, height), stride, first, step } = self;
        let luma = |x: usize, y: usize| frame.get(y * stride + x * step + first).copied().unwrap_or(0);
        let rows = (0..LINES).map(|line| Stamp::find((0..width).map(|x| luma(x, line * height / LINES))));
        let columns = (0..LINES).map(|line| Stamp::find((0..height).map(|y| luma(line * width / LINES, y))));
        rows.chain(columns).flatten().next()
    }
}

/// It captures until the tool ends.
pub struct Stick(Receiver<io::Result<Stamp>>);

impl Stick {
    pub fn open(path: &Path) -> Result<Stick> {
        let (sender, stamps) = mpsc::channel();
        start(path, sender).with_context(|| format!("cannot capture from {}", path.display()))?;
        Ok(Stick(stamps))
    }

    /// Those that have arrived since the last call.
    pub fn stamps(&self) -> Result<Vec<Stamp>> {
        self.0.try_iter().collect::<io::Result<_>>().context("the capture device has failed")
    }
}

fn start(path: &Path, stamps: Sender<io::Result<Stamp>>) -> Result<()> {
    let device = Device::open(path)?;
    let layout = Layout::of(device.ask_for(SIZE, *b"YUYV")?)?;
    let relay = move |stamps: &Sender<io::Result<Stamp>>| {
        device.stream(|frame| _ = layout.find_stamp(frame).map(|stamp| stamps.send(Ok(stamp))))
    };
    // The thread inherits the mask, and must not take a signal that the tool is putting off.
    without_signals(|| {
        Ok(std::thread::spawn(move || relay(&stamps).map_err(|error| stamps.send(Err(error)).is_ok())))
    })?;
    Ok(())
}
