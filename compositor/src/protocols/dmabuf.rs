//! `zwp_linux_dmabuf_v1`. The feedback is smithay's; the buffers are ours, because smithay
//! ignores plane indices and trusts sizes.

use std::os::fd::OwnedFd;
use std::sync::{Arc, Mutex, PoisonError};

use hwc::PlaneKind;
use hwc::buffer::{Buffer, BufferError, Format, Memory, Modifier, Origin, Plane, Shape, fourcc_name};
use smithay::backend::allocator::Format as FormatPair;
use smithay::reexports::wayland_protocols::wp::linux_dmabuf::zv1::server::{
    zwp_linux_buffer_params_v1::{self as params, Error, ZwpLinuxBufferParamsV1 as Params},
    zwp_linux_dmabuf_feedback_v1::{self as feedback, TrancheFlags, ZwpLinuxDmabufFeedbackV1 as Feedback},
    zwp_linux_dmabuf_v1::{self as dmabuf, ZwpLinuxDmabufV1 as Dmabuf},
};
use smithay::reexports::wayland_server::protocol::wl_buffer::WlBuffer;
use smithay::reexports::wayland_server::{Client, DataInit, Dispatch, DisplayHandle, GlobalDispatch, New, Resource};
use smithay::wayland::dmabuf::{DmabufFeedback, DmabufFeedbackBuilder};

use super::buffer::BufferData;
use crate::backend::Backend;
use crate::render::Renderer;
use crate::state::State;

/// What clients are told to allocate.
struct Offer {
    /// All that the renderer reads.
    formats: Vec<FormatPair>,
    default: DmabufFeedback,
    /// Leads with those formats that a plane takes too.
    for_surfaces: DmabufFeedback,
}

pub fn create_global(wayland: &DisplayHandle, backend: &Backend, renderer: &dyn Renderer) -> std::io::Result<()> {
    let pairs = |&format: &Format| {
        let modifiers = renderer.tiled_modifiers(format).into_iter().chain([Modifier::Linear]);
        modifiers.map(move |modifier| FormatPair { code: format.fourcc(), modifier })
    };
    let formats: Vec<FormatPair> = Format::ALL.iter().flat_map(pairs).collect();
    let planes = backend.display.all_planes();
    let scans_out = |pair: &FormatPair| {
        planes.iter().any(|plane| plane.kind != PlaneKind::Cursor && plane.takes(pair.code, pair.modifier))
    };
    // A virtual board has no device, and zero is nobody's number.
    let display_device = backend.allocator.device().map_or(0, |device| device.number());
    let builder = DmabufFeedbackBuilder::new(renderer.gpu().unwrap_or(display_device), formats.iter().copied());
    let for_surfaces = builder
        .clone()
        .add_preference_tranche(display_device, Some(TrancheFlags::Scanout), formats.iter().copied().filter(scans_out))
        .build()?;
    wayland.create_global::<State, Dmabuf, _>(5, Arc::new(Offer { formats, default: builder.build()?, for_surfaces }));
    Ok(())
}

impl GlobalDispatch<Dmabuf, Arc<Offer>> for State {
    fn bind(
        _: &mut State,
        _: &DisplayHandle,
        _: &Client,
        resource: New<Dmabuf>,
        offer: &Arc<Offer>,
        init: &mut DataInit<'_, State>,
    ) {
        let global = init.init(resource, offer.clone());
        for &FormatPair { code, modifier } in &offer.formats {
            match global.version() {
                ..3 if modifier == Modifier::Linear => global.format(code as u32),
                3 => global.modifier(code as u32, (u64::from(modifier) >> 32) as u32, u64::from(modifier) as u32),
                _ => {}
            }
        }
    }
}

impl Dispatch<Dmabuf, Arc<Offer>> for State {
    fn request(
        _: &mut State,
        _: &Client,
        _: &Dmabuf,
        request: dmabuf::Request,
        offer: &Arc<Offer>,
        _: &DisplayHandle,
        init: &mut DataInit<'_, State>,
    ) {
        match request {
            dmabuf::Request::CreateParams { params_id } => {
                drop(init.init(params_id, Mutex::new(Some(Draft::default()))))
            }
            dmabuf::Request::GetDefaultFeedback { id } => offer.default.send(&init.init(id, ())),
            dmabuf::Request::GetSurfaceFeedback { id, .. } => offer.for_surfaces.send(&init.init(id, ())),
            _ => {}
        }
    }
}

impl Dispatch<Feedback, ()> for State {
    fn request(
        _: &mut State,
        _: &Client,
        _: &Feedback,
        _: feedback::Request,
        _: &(),
        _: &DisplayHandle,
        _: &mut DataInit<'_, State>,
    ) {
    }
}

/// The planes that a client has added so far.
#[derive(Default)]
struct Draft {
    planes: [Option<(OwnedFd, u32, u32)>; 4],
    modifier: Option<Modifier>,
}

type Fault = (Error, String);

impl Draft {
    fn add(&mut self, index: u32, plane: (OwnedFd, u32, u32), modifier: Modifier) -> Result<(), Fault> {
        let slot =
            self.planes.get_mut(index as usize).ok_or((Error::PlaneIdx, format!("there is no plane {index}")))?;
        if slot.replace(plane).is_some() {
            return Err((Error::PlaneSet, format!("plane {index} was given twice")));
        }
        if *self.modifier.get_or_insert(modifier) != modifier {
            return Err((Error::InvalidFormat, "all planes must have the same modifier".to_owned()));
        }
        Ok(())
    }

    /// `Ok(None)` is a well-formed buffer that cannot be used, which is no protocol error.
    fn finish(self, width: i32, height: i32, code: u32, flags: u32) -> Result<Option<Buffer>, Fault> {
        let unknown = || (Error::InvalidFormat, format!("format {} is not offered", fourcc_name(code)));
        let format = Format::from_code(code).ok_or_else(unknown)?;
        if !self.planes.is_sorted_by_key(Option::is_none) {
            return Err((Error::Incomplete, "a plane is missing between two others".to_owned()));
        }
        let planes = self
            .planes
            .into_iter()
            .flatten()
            .map(|(fd, offset, stride)| Some(Plane { memory: Arc::new(Memory::new(fd).ok()?), offset, stride }));
        let Some(planes) = planes.collect() else { return Ok(None) };
        let modifier = self.modifier.unwrap_or(Modifier::Invalid);
        let shape = Shape { width: width as u32, height: height as u32, format, modifier };
        let buffer = Buffer::new(shape, planes, Origin::Foreign).map_err(|error| {
            let code = match error {
                BufferError::Size { .. } => Error::InvalidDimensions,
                BufferError::PlaneCount { .. } => Error::Incomplete,
                BufferError::Stride { .. } | BufferError::OutOfBounds { .. } => Error::OutOfBounds,
            };
            (code, error.to_string())
        })?;
        // The flags ask for upside-down or interlaced buffers.
        Ok((flags == 0).then_some(buffer))
    }
}

impl Dispatch<Params, Mutex<Option<Draft>>> for State {
    fn request(
        state: &mut State,
        client: &Client,
        resource: &Params,
        request: params::Request,
        draft: &Mutex<Option<Draft>>,
        wayland: &DisplayHandle,
        init: &mut DataInit<'_, State>,
    ) {
        let mut draft = draft.lock().unwrap_or_else(PoisonError::into_inner);
        let used = || (Error::AlreadyUsed, "these parameters have made a buffer already".to_owned());
        let mut finish = |draft: Option<Draft>, width: i32, height: i32, format: u32, flags: u32| {
            let buffer = draft.ok_or_else(used)?.finish(width, height, format, flags)?;
            Ok(buffer.map(Arc::new).filter(|buffer| state.renderer.can_read(buffer)).map(BufferData::new))
        };
        let outcome: Result<(), Fault> = match request {
            params::Request::Add { fd, plane_idx, offset, stride, modifier_hi, modifier_lo } => {
                let modifier = Modifier::from(u64::from(modifier_hi) << 32 | u64::from(modifier_lo));
                draft.as_mut().ok_or_else(used).and_then(|draft| draft.add(plane_idx, (fd, offset, stride), modifier))
            }
            params::Request::Create { width, height, format, flags } => {
                finish(draft.take(), width, height, format, flags.into()).map(|data: Option<BufferData>| {
                    match data.and_then(|data| client.create_resource::<WlBuffer, _, State>(wayland, 1, data).ok()) {
                        Some(buffer) => resource.created(&buffer),
                        None => resource.failed(),
                    }
                })
            }
            params::Request::CreateImmed { buffer_id, width, height, format, flags } => {
                let unusable = || (Error::InvalidWlBuffer, "the renderer cannot read this buffer".to_owned());
                let data = finish(draft.take(), width, height, format, flags.into())
                    .and_then(|data| data.ok_or_else(unusable));
                data.map(|data| drop(init.init(buffer_id, data)))
            }
            _ => Ok(()),
        };
        if let Err((code, message)) = outcome {
            resource.post_error(code, message);
        }
    }
}
