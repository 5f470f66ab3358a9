//! The `native-buffer` crate.

use std::any::Any;
use std::fmt::{Binary, Debug, LowerHex, Octal, UpperHex};
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not, Sub, SubAssign};
use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::Arc;
use std::time::Duration;

use bitflags::Flags;
use bitflags::iter::{Iter, IterNames};
use hwc_buffer::{Access, Buffer, Format, Memory, Shape, YuvColor};
use native_buffer::{
    Description, LockedPlane, NativeBuffer, PlaneSource, Producer, Replica, Result, Scanout, Store, Transform, Usage,
    Window, android_format,
};

literals! {
    Description { width: u32, height: u32, format: u32, usage: Usage }
    LockedPlane { start: *mut u8, step: u32, stride: u32 }
    PlaneSource { store: Arc<Store>, offset: u32, stride: u32 }
    Scanout { device: u64, formats: Vec<Format> }
}

fields! {
    Window { format: u32, transform: Transform, color: YuvColor, paced: bool }
}

numbered_enums! {
    Producer { Cpu = 0, Egl = 1 }
}

constants! {
    Usage::CPU_READ: Usage;
    Usage::CPU_WRITE: Usage;
    Usage::GPU_SAMPLED_IMAGE: Usage;
    Usage::GPU_FRAMEBUFFER: Usage;
    Usage::COMPOSER_OVERLAY: Usage;
    Usage::PROTECTED_CONTENT: Usage;
    Usage::VIDEO_ENCODE: Usage;
    Usage::SENSOR_DIRECT_DATA: Usage;
    Usage::FRONT_BUFFER: Usage;
    Usage::VENDOR: Usage;
    Usage::CPU: Usage;
    Usage::ANY: Usage;
    android_format::BGRA_8888: u32 = 5;
    android_format::BLOB: u32 = 0x21;
    android_format::RGBA_1010102: u32 = 0x2b;
    android_format::RGBA_8888: u32 = 1;
    android_format::RGBX_8888: u32 = 2;
    android_format::RGB_565: u32 = 4;
    android_format::RGB_888: u32 = 3;
    android_format::YCBCR_420: u32 = 0x23;
}

functions! {
    Description {
        check: fn(&Description) -> Result<Option<Format>>;
    }
    NativeBuffer {
        allocate: fn(Description) -> Result<Arc<NativeBuffer>>;
        allocate_image: fn(Shape, Usage) -> Result<Arc<NativeBuffer>>;
        over: fn(Shape, Usage, Vec<PlaneSource>) -> Result<Arc<NativeBuffer>>;
        id: fn(&NativeBuffer) -> u64;
        description: fn(&NativeBuffer) -> Description;
        image: fn(&NativeBuffer) -> Option<&Arc<Buffer>>;
        planes: fn(&NativeBuffer) -> &[PlaneSource];
        bytes_per_pixel: fn(&NativeBuffer) -> u32;
        stride_in_pixels: fn(&NativeBuffer) -> u32;
        format: fn(&NativeBuffer) -> Option<Format>;
        lock: fn(&NativeBuffer, Usage) -> Result<Vec<LockedPlane>>;
        lock_planes: fn(&NativeBuffer, Access) -> Result<Vec<*mut u8>>;
        unlock: fn(&NativeBuffer) -> Result<()>;
        share: fn(&NativeBuffer);
        send: fn(&NativeBuffer, BorrowedFd<'_>) -> Result<()>;
        receive: fn(BorrowedFd<'_>) -> Result<Arc<NativeBuffer>>;
    }
    Scanout {
        query: fn() -> Scanout;
    }
    Store {
        any_was_made: fn() -> bool;
        allocate: fn(u32, bool) -> Result<Arc<Store>>;
        import: fn(OwnedFd) -> Result<Arc<Store>>;
        memory: fn(&Store) -> &Arc<Memory>;
        lock: fn(&Store, Access) -> Result<*mut u8>;
        unlock: fn(&Store) -> Result<()>;
        is_locked: fn(&Store) -> bool;
        write_back: fn(&Store);
        share: fn(&Arc<Store>);
    }
    Usage {
        from_name: fn(&str) -> Option<Usage>;
        insert: fn(&mut Usage, Usage);
        remove: fn(&mut Usage, Usage);
        toggle: fn(&mut Usage, Usage);
        set: fn(&mut Usage, Usage, bool);
        empty: fn() -> Usage;
        all: fn() -> Usage;
        bits: fn(&Usage) -> u64;
        from_bits: fn(u64) -> Option<Usage>;
        from_bits_truncate: fn(u64) -> Usage;
        from_bits_retain: fn(u64) -> Usage;
        is_empty: fn(&Usage) -> bool;
        is_all: fn(&Usage) -> bool;
        intersects: fn(&Usage, Usage) -> bool;
        contains: fn(&Usage, Usage) -> bool;
        intersection: fn(Usage, Usage) -> Usage;
        union: fn(Usage, Usage) -> Usage;
        difference: fn(Usage, Usage) -> Usage;
        symmetric_difference: fn(Usage, Usage) -> Usage;
        complement: fn(Usage) -> Usage;
        iter: fn(&Usage) -> Iter<Usage>;
        iter_names: fn(&Usage) -> IterNames<Usage>;
    }
    Window {
        open: fn(u32, u32, &str) -> Result<Window>;
        buffer_size: fn(&mut Window) -> Result<(u32, u32)>;
        set_geometry: fn(&mut Window, u32, u32, u32) -> Result<()>;
        connect: fn(&mut Window, Producer) -> Result<()>;
        disconnect: fn(&mut Window);
        dequeue: fn(&mut Window, (u32, u32), Format) -> Result<Arc<NativeBuffer>>;
        present: fn(&mut Window, &Arc<NativeBuffer>, Option<OwnedFd>) -> Result<()>;
        wait_for_release: fn(&mut Window, &Arc<NativeBuffer>, Option<Duration>) -> Result<()>;
        lock: fn(&mut Window, bool) -> Result<(Arc<NativeBuffer>, LockedPlane, bool)>;
        unlock_and_post: fn(&mut Window) -> Result<()>;
    }
    android_format {
        from_drm: fn(Format) -> u32;
        to_drm: fn(u32) -> Option<Format>;
        with_bits: fn([u32; 4], &[u32]) -> Option<u32>;
    }
    native_buffer {
        shared_replicas: fn() -> Vec<Arc<dyn Replica>>;
        wait_for_fence: fn(OwnedFd) -> Result<()>;
    }
}

fn native_buffer_stores(this: &NativeBuffer) -> impl Iterator<Item = &Arc<Store>> {
    this.stores()
}

fn native_buffer_replica<E>(
    this: &NativeBuffer,
    owner: u64,
    make: impl FnOnce() -> std::result::Result<Arc<dyn Replica>, E>,
) -> std::result::Result<Arc<dyn Replica>, E> {
    this.replica(owner, make)
}

implement! {
    Description, Producer, Usage: [Clone + Copy + Debug + PartialEq + Eq + Send + Sync];
    LockedPlane: [Clone + Copy + Debug];
    NativeBuffer, Store, Window: [Send + Sync];
    PlaneSource: [Clone + Send + Sync];
    Scanout: [Clone + Debug + Default + Send + Sync];
    Usage:
        [Flags<Bits = u64> + Binary + Octal + LowerHex + UpperHex + BitOr<Output = Usage> + BitOrAssign
            + BitXor<Output = Usage> + BitXorAssign + BitAnd<Output = Usage> + BitAndAssign + Sub<Output = Usage>
            + SubAssign + Not<Output = Usage> + Extend<Usage> + FromIterator<Usage>
            + IntoIterator<Item = Usage, IntoIter = Iter<Usage>>];
}

same_types! {
    Result<u8> = std::result::Result<u8, nix::errno::Errno>;
    Transform = wayland_client::protocol::wl_output::Transform;
}

/// A program's own replica, with only the methods that were required.
struct Own;

impl Replica for Own {
    fn write_back(&self) {}
    fn refresh(&self) {}
    fn is_drawn_to(&self) -> bool {
        false
    }
    fn is_alive(&self) -> bool {
        true
    }
}

fn a_replica_can_be_shared_and_downcast(replica: Arc<dyn Replica>) -> Arc<dyn Any + Send + Sync> {
    replica
}
