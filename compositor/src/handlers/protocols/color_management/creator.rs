//! The parameters from which a client makes an image description.

use std::sync::{Mutex, PoisonError};

use hwc::buffer::{Colorimetry, Primaries, Transfer};
use smithay::reexports::wayland_server::{Resource, WEnum};
use wayland_protocols::wp::color_management::v1::server::wp_image_description_creator_params_v1::{
    Error, Request, WpImageDescriptionCreatorParamsV1 as Creator,
};

use super::description::{self, Described, PRIMARIES, luminances, transfers};
use crate::handlers::protocols::dispatch::{Call, Fault, Handled, dispatch};

/// A chromaticity of 1, in CTA-861's units. The protocol's are millionths.
const WHOLE: i32 = 50_000;

#[derive(Default)]
struct Parameters {
    transfer: Option<Transfer>,
    primaries: Option<Primaries>,
    chromaticities: Option<[[i32; 2]; 4]>,
    /// The mastering display's black in ten-thousandths of a cd/m², and its white in whole ones.
    luminance: Option<[u32; 2]>,
    max_cll: Option<u32>,
    max_fall: Option<u32>,
}

#[derive(Default)]
pub struct Draft(Mutex<Parameters>);

fn set<T>(parameter: &mut Option<T>, value: T) -> Handled {
    parameter
        .replace(value)
        .map_or(Ok(()), |_| Err(Fault::new(Error::AlreadySet, "that parameter has been set already")))
}

fn is_above(nits: u32, black: u32) -> bool {
    u64::from(nits) * 10_000 > black.into()
}

impl Parameters {
    fn finish(&self, version: u32) -> Result<Colorimetry, Fault> {
        let incomplete = || Fault::new(Error::IncompleteSet, "a description needs a transfer function and primaries");
        let mut colors = Colorimetry::default();
        (colors.transfer, colors.primaries) = self.transfer.zip(self.primaries).ok_or_else(incomplete)?;
        // Files say zero for a level that is unknown, and players pass that on.
        let [max_cll, max_fall] = [self.max_cll, self.max_fall].map(|level| level.filter(|level| *level > 0));
        let [black, peak, _] = luminances(colors.transfer);
        let [black, peak] = self.luminance.unwrap_or([black, peak]);
        if max_cll.is_some() && max_fall > max_cll {
            return Err(Fault::new(Error::InvalidLuminance, "max_fall is above max_cll"));
        }
        if version == 1 && max_cll.into_iter().chain(max_fall).any(|level| level > peak || !is_above(level, black)) {
            return Err(Fault::new(
                Error::InvalidLuminance,
                "max_cll and max_fall must be within the mastering luminance",
            ));
        }
        if colors.transfer == Transfer::Pq {
            let (light, word) = (&mut colors.light, |value: u32| u16::try_from(value).unwrap_or(u16::MAX));
            let points = self.chromaticities.unwrap_or_default();
            light.chromaticities = points.map(|point| point.map(|part| (part / 20).clamp(0, WHOLE) as u16));
            [light.min_luminance, light.max_luminance] = self.luminance.unwrap_or_default().map(word);
            [light.max_cll, light.max_fall] = [max_cll, max_fall].map(|level| word(level.unwrap_or(0)));
        }
        Ok(colors)
    }
}

fn on_creator(Call { resource, data, init, .. }: Call<'_, '_, Creator, Draft>, request: Request) -> Handled {
    let mut draft = data.0.lock().unwrap_or_else(PoisonError::into_inner);
    match request {
        Request::Create { image_description } => {
            description::create(init, image_description, Some(Described::Theirs(draft.finish(resource.version())?)));
            Ok(())
        }
        Request::SetTfNamed { tf } => match transfers(resource.version()).find(|(name, _)| WEnum::Value(*name) == tf) {
            Some((_, transfer)) => set(&mut draft.transfer, transfer),
            None => Err(Fault::new(Error::InvalidTf, "that transfer function is not offered")),
        },
        Request::SetPrimariesNamed { primaries } => {
            match PRIMARIES.into_iter().find(|(name, _)| WEnum::Value(*name) == primaries) {
                Some((_, primaries)) => set(&mut draft.primaries, primaries),
                None => Err(Fault::new(Error::InvalidPrimariesNamed, "those primaries are not offered")),
            }
        }
        Request::SetMasteringDisplayPrimaries { r_x, r_y, g_x, g_y, b_x, b_y, w_x, w_y } => {
            set(&mut draft.chromaticities, [[r_x, r_y], [g_x, g_y], [b_x, b_y], [w_x, w_y]])
        }
        Request::SetMasteringLuminance { min_lum, max_lum } if !is_above(max_lum, min_lum) => {
            Err(Fault::new(Error::InvalidLuminance, "the mastering display's white must be brighter than its black"))
        }
        Request::SetMasteringLuminance { min_lum, max_lum } => set(&mut draft.luminance, [min_lum, max_lum]),
        Request::SetMaxCll { max_cll } => set(&mut draft.max_cll, max_cll),
        Request::SetMaxFall { max_fall } => set(&mut draft.max_fall, max_fall),
        _ => Err(Fault::new(Error::UnsupportedFeature, "only named transfer functions and primaries are offered")),
    }
}

dispatch!(Creator: Draft, request: on_creator);
