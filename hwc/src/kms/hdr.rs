//! The connector's properties that tell a display of HDR.

use std::io;

use drm::control::atomic::AtomicModeReq;
use hwc_buffer::{Colorimetry, Transfer};

use super::card::{Blobs, Properties};

const METADATA: &str = "HDR_OUTPUT_METADATA";
const COLOR_SPACE: (&str, &str) = ("Colorspace", "BT2020_RGB");

pub(super) fn is_offered(properties: &Properties) -> bool {
    properties.info(METADATA).is_some() && properties.choice(COLOR_SPACE.0, COLOR_SPACE.1).is_some()
}

pub(super) fn announce(
    request: &mut AtomicModeReq,
    blobs: &mut Blobs<'_>,
    properties: &Properties,
    Colorimetry { transfer, light, .. }: &Colorimetry,
) -> io::Result<()> {
    // A `struct hdr_output_metadata`. It and its infoframe both have the type 0, and it ends in padding.
    let eotf = u16::from_ne_bytes([if *transfer == Transfer::Hlg { 3 } else { 2 }, 0]);
    let levels = [light.max_luminance, light.min_luminance, light.max_cll, light.max_fall];
    let words: Vec<u16> = [&[0, 0, eotf], light.chromaticities.as_flattened(), &levels, &[0]].concat();
    properties.set(request, METADATA, blobs.store(&words)?);
    properties.set_choice(request, COLOR_SPACE.0, COLOR_SPACE.1);
    Ok(())
}
