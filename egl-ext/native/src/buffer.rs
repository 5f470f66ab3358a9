//! The native buffer.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use hwc_buffer::{Access, Buffer, Format, Fourcc, Origin, Plane, Shape};
use nix::errno::Errno;
use parking_lot::Mutex;

use crate::description::plain_layout;
use crate::{Description, Replica, Result, Store, Usage, android_format, wayland};

/// In pixels. Android gives strides in pixels, and with this any alignment in bytes divides by three.
const THREE_BYTE_ALIGNMENT: u32 = 256;

/// Where one plane of an image lies.
#[derive(Clone)]
pub struct PlaneSource {
    pub store: Arc<Store>,
    pub offset: u32,
    pub stride: u32,
}

/// Samples that the CPU may touch until the buffer is unlocked.
#[derive(Clone, Copy, Debug)]
pub struct LockedPlane {
    pub start: *mut u8,
    /// Bytes from one sample to the next.
    pub step: u32,
    /// Bytes from one row to the next.
    pub stride: u32,
}

pub struct NativeBuffer {
    id: u64,
    description: Description,
    /// `None` for a BLOB.
    image: Option<Arc<Buffer>>,
    /// One for each plane.
    planes: Vec<PlaneSource>,
    replicas: Mutex<Vec<(u64, Arc<dyn Replica>)>>,
}

impl NativeBuffer {
    pub fn allocate(description: Description) -> Result<Arc<NativeBuffer>> {
        let Description { width, height, usage, .. } = description;
        match description.check()? {
            Some(format) => Self::allocate_image(Shape::linear(width, height, format), usage),
            None => {
                Self::blob(new_id(), width, usage, Store::allocate(width, usage.contains(Usage::PROTECTED_CONTENT))?)
            }
        }
    }

    /// Allocates an image in any DRM format that is known.
    pub fn allocate_image(shape: Shape, usage: Usage) -> Result<Arc<NativeBuffer>> {
        shape.check_size().ok().filter(|()| shape.format.is_readable()).ok_or(Errno::EINVAL)?;
        // The compositor allocates only the formats that displays take. The others lie over bytes.
        if !Format::ALL.contains(&shape.format) {
            let (stride, len) = plain_layout(shape).ok_or(Errno::EINVAL)?;
            let store = Store::allocate(len, usage.contains(Usage::PROTECTED_CONTENT))?;
            let source = |(at, stride): (u64, u32)| PlaneSource { store: store.clone(), offset: at as u32, stride };
            return Self::over(
                shape,
                usage,
                shape.format.packed(shape.height, stride).0.into_iter().map(source).collect(),
            );
        }
        let alignment: u32 = if shape.format.bytes_per_pixel() == 3 { THREE_BYTE_ALIGNMENT } else { 1 };
        let padded = Shape { width: shape.width.next_multiple_of(alignment), ..shape };
        let (image, ticket) = wayland::allocate(padded, usage.contains(Usage::PROTECTED_CONTENT))?;
        let store = Store::new(image.planes()[0].memory.clone(), ticket);
        let source = |plane: &Plane| PlaneSource { store: store.clone(), offset: plane.offset, stride: plane.stride };
        Self::image_over(new_id(), shape, usage, image.planes().iter().map(source).collect(), image.origin())
    }

    /// An image in memory that exists already. Every plane must lie inside its store.
    pub fn over(shape: Shape, usage: Usage, planes: Vec<PlaneSource>) -> Result<Arc<NativeBuffer>> {
        Self::image_over(new_id(), shape, usage, planes, Origin::Foreign)
    }

    pub(crate) fn image_over(
        id: u64,
        shape: Shape,
        usage: Usage,
        planes: Vec<PlaneSource>,
        origin: Origin,
    ) -> Result<Arc<NativeBuffer>> {
        let plane =
            |it: &PlaneSource| Plane { memory: it.store.memory().clone(), offset: it.offset, stride: it.stride };
        let image = Buffer::new(shape, planes.iter().map(plane).collect(), origin).or(Err(Errno::EINVAL))?;
        let (format, usage) = (android_format::from_drm(shape.format), usage.with_mark(image.is_protected()));
        let description = Description { width: shape.width, height: shape.height, format, usage };
        Ok(Arc::new(NativeBuffer { id, description, image: Some(Arc::new(image)), planes, replicas: Mutex::default() }))
    }

    pub(crate) fn blob(id: u64, len: u32, usage: Usage, store: Arc<Store>) -> Result<Arc<NativeBuffer>> {
        if len == 0 || len as usize > store.memory().size() {
            return Err(Errno::EINVAL);
        }
        let usage = usage.with_mark(store.memory().is_protected());
        let description = Description { width: len, height: 1, format: android_format::BLOB, usage };
        let planes = vec![PlaneSource { store, offset: 0, stride: len }];
        Ok(Arc::new(NativeBuffer { id, description, image: None, planes, replicas: Mutex::default() }))
    }

    /// Unique on this machine, and the same in every process that has received the buffer.
    pub fn id(&self) -> u64 {
        self.id
    }

    pub fn description(&self) -> Description {
        self.description
    }

    /// `None` for a BLOB.
    pub fn image(&self) -> Option<&Arc<Buffer>> {
        self.image.as_ref()
    }

    pub fn planes(&self) -> &[PlaneSource] {
        &self.planes
    }

    /// Bytes of one pixel in the first plane.
    pub fn bytes_per_pixel(&self) -> u32 {
        self.format().map_or(1, Format::bytes_per_pixel)
    }

    pub fn stride_in_pixels(&self) -> u32 {
        self.planes[0].stride / self.bytes_per_pixel()
    }

    pub fn format(&self) -> Option<Format> {
        self.image.as_ref().map(|image| image.format())
    }

    /// Each store once, in the order of the planes.
    pub fn stores(&self) -> impl Iterator<Item = &Arc<Store>> {
        let is_first =
            |index: usize| !self.planes[..index].iter().any(|it| Arc::ptr_eq(&it.store, &self.planes[index].store));
        (0..self.planes.len()).filter(move |&index| is_first(index)).map(|index| &self.planes[index].store)
    }

    /// Begins the CPU access that `usage` names, which the buffer must have been allocated for.
    /// YUV gives luma, Cb and Cr, whatever their order in memory.
    pub fn lock(&self, usage: Usage) -> Result<Vec<LockedPlane>> {
        let granted = |field: Usage| !usage.intersects(field) || self.description.usage.intersects(field);
        if usage.is_empty() || !Usage::CPU.contains(usage) || !granted(Usage::CPU_READ) || !granted(Usage::CPU_WRITE) {
            return Err(Errno::EINVAL);
        }
        let starts =
            self.lock_planes(if usage.intersects(Usage::CPU_WRITE) { Access::ReadWrite } else { Access::Read })?;
        let samples = |plane: usize, skip: usize, step: u32| LockedPlane {
            start: starts[plane].wrapping_add(skip),
            step,
            stride: self.planes[plane].stride,
        };
        let first = samples(0, 0, self.bytes_per_pixel());
        Ok(match self.format().map(Format::fourcc) {
            Some(Fourcc::Nv12) => vec![first, samples(1, 0, 2), samples(1, 1, 2)],
            Some(Fourcc::P010) => vec![first, samples(1, 0, 4), samples(1, 2, 4)],
            Some(Fourcc::Nv21) => vec![first, samples(1, 1, 2), samples(1, 0, 2)],
            Some(Fourcc::Yuv420) => vec![first, samples(1, 0, 1), samples(2, 0, 1)],
            Some(Fourcc::Yvu420) => vec![first, samples(2, 0, 1), samples(1, 0, 1)],
            _ => vec![first],
        })
    }

    /// Begins CPU access, and gives the start of each plane as the DRM format counts them.
    pub fn lock_planes(&self, access: Access) -> Result<Vec<*mut u8>> {
        if self.description.usage.contains(Usage::PROTECTED_CONTENT) {
            return Err(Errno::EINVAL);
        }
        let mut starts: Vec<*mut u8> = vec![std::ptr::null_mut(); self.planes.len()];
        for (locked, store) in self.stores().enumerate() {
            let base = store.lock(access).inspect_err(|_| self.stores().take(locked).for_each(|it| _ = it.unlock()))?;
            for (start, plane) in starts.iter_mut().zip(&self.planes).filter(|(_, it)| Arc::ptr_eq(&it.store, store)) {
                *start = base.wrapping_add(plane.offset as usize);
            }
        }
        Ok(starts)
    }

    pub fn unlock(&self) -> Result<()> {
        self.stores().try_for_each(|store| store.unlock())
    }

    /// See [`Store::share`].
    pub fn share(&self) {
        self.stores().for_each(Store::share);
    }

    /// The replica that `owner` keeps of this buffer, made on first use. It lasts as long as the buffer.
    pub fn replica<E>(
        &self,
        owner: u64,
        make: impl FnOnce() -> std::result::Result<Arc<dyn Replica>, E>,
    ) -> std::result::Result<Arc<dyn Replica>, E> {
        let mut replicas = self.replicas.lock();
        replicas.retain(|(_, replica)| replica.is_alive());
        if let Some((_, replica)) = replicas.iter().find(|(key, _)| *key == owner) {
            return Ok(replica.clone());
        }
        self.stores().for_each(|store| store.write_back());
        let replica = make()?;
        self.stores().for_each(|store| store.add_replica(&replica));
        replicas.push((owner, replica.clone()));
        Ok(replica)
    }
}

fn new_id() -> u64 {
    static COUNT: AtomicU32 = AtomicU32::new(0);
    u64::from(std::process::id()) << 32 | u64::from(COUNT.fetch_add(1, Ordering::Relaxed))
}
