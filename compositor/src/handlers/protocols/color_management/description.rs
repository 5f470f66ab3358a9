//! Image descriptions, and what clients may ask about them.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use hwc::buffer::{Colorimetry, Primaries, REFERENCE_WHITE, Transfer};
use smithay::reexports::wayland_server::{DataInit, New, Resource};
use wayland_protocols::wp::color_management::v1::server::{
    wp_color_manager_v1::{Primaries as Gamut, TransferFunction as Curve},
    wp_image_description_info_v1::WpImageDescriptionInfoV1 as Info,
    wp_image_description_v1::{Cause, Error, Request, WpImageDescriptionV1 as Description},
};

use crate::daemon::state::State;
use crate::handlers::protocols::dispatch::{Call, Fault, Handled, dispatch};

pub const PRIMARIES: [(Gamut, Primaries); 2] = [(Gamut::Srgb, Primaries::Bt709), (Gamut::Bt2020, Primaries::Bt2020)];

/// Those of this version of the protocol. All SDR goes to an SDR display as it is.
pub fn transfers(version: u32) -> impl Iterator<Item = (Curve, Transfer)> {
    let all = [
        (Curve::Gamma22, Transfer::Sdr),
        (Curve::Bt1886, Transfer::Sdr),
        (Curve::St2084Pq, Transfer::Pq),
        (Curve::Hlg, Transfer::Hlg),
    ];
    all.into_iter().chain((version == 1).then_some((Curve::Srgb, Transfer::Sdr)))
}

/// The protocol's defaults: black in ten-thousandths of a cd/m², and then the peak and reference white.
pub fn luminances(transfer: Transfer) -> [u32; 3] {
    match transfer {
        Transfer::Pq => [50, 10_000, REFERENCE_WHITE as u32],
        Transfer::Hlg => [50, 1000, REFERENCE_WHITE as u32],
        _ => [2000, 80, 80],
    }
}

#[derive(Clone, Copy)]
pub enum Described {
    Ours(Colorimetry),
    /// A client may not ask about one that it has made.
    Theirs(Colorimetry),
}

impl Described {
    pub fn colorimetry(self) -> Colorimetry {
        let (Described::Ours(colorimetry) | Described::Theirs(colorimetry)) = self;
        colorimetry
    }
}

/// With nothing `described`, its output is gone.
pub fn create(init: &mut DataInit<'_, State>, id: New<Description>, described: Option<Described>) {
    /// The first is for sRGB, which toolkits compare.
    static NEXT: AtomicU32 = AtomicU32::new(2);
    let object = init.init(id, described);
    let identity = match described {
        None => return object.failed(Cause::NoOutput, "the output is gone".to_owned()),
        Some(Described::Ours(colorimetry)) if colorimetry == Colorimetry::default() => 1,
        Some(_) => NEXT.fetch_add(1, Relaxed).max(2),
    };
    if object.version() >= 2 { object.ready2(0, identity) } else { object.ready(identity) }
}

fn tell(info: &Info, Colorimetry { primaries, transfer, .. }: Colorimetry) {
    let [[rx, ry], [gx, gy], [bx, by], [wx, wy]] =
        primaries.chromaticities().map(|point| point.map(|part| i32::from(part) * 20));
    let [black, peak, white] = luminances(transfer);
    info.primaries(rx, ry, gx, gy, bx, by, wx, wy);
    PRIMARIES.into_iter().filter(|(_, ours)| *ours == primaries).for_each(|(name, _)| info.primaries_named(name));
    transfers(info.version()).find(|(_, ours)| *ours == transfer).inspect(|(name, _)| info.tf_named(*name));
    info.luminances(black, peak, white);
    info.target_primaries(rx, ry, gx, gy, bx, by, wx, wy);
    info.target_luminance(black, peak);
}

fn on_description(call: Call<'_, '_, Description, Option<Described>>, request: Request) -> Handled {
    let Request::GetInformation { information } = request else { return Ok(()) };
    match *call.data {
        None => Err(Fault::new(Error::NotReady, "the description has failed")),
        Some(Described::Theirs(_)) => Err(Fault::new(Error::NoInformation, "the description is the client's own")),
        Some(Described::Ours(colorimetry)) => {
            let info = call.init.init(information, ());
            tell(&info, colorimetry);
            call.state.protocols.descriptions.unfinished.push(info);
            Ok(())
        }
    }
}

dispatch!(Description: Option<Described>, request: on_description);
dispatch!(Info: ());
