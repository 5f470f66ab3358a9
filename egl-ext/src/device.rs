//! A DRM node that is opened for allocating and rendering, never for mode setting.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use drm::Device as _;
use drm::node::{DrmNode, NodeType};
use gbm::BufferObjectFlags;
use hwc_buffer::Fourcc;

pub(crate) type Gbm = gbm::Device<Arc<File>>;

pub struct Device {
    file: Arc<File>,
    /// Starting GBM loads the whole driver, so it waits for the first use.
    gbm: OnceLock<Option<Mutex<Gbm>>>,
}

impl Device {
    pub fn open(path: &Path) -> io::Result<Device> {
        let file = File::options().read(true).write(true).open(path)?;
        let device = Device { file: Arc::new(file), gbm: OnceLock::new() };
        // Whoever opens a free card first is made its master, and would lock the compositor out.
        let _ = device.release_master_lock();
        Ok(device)
    }

    /// A device that shares its GEM handles with another user of `fd`. GBM keeps handles open,
    /// so it is left out.
    pub fn without_gbm(fd: OwnedFd) -> Device {
        Device { file: Arc::new(fd.into()), gbm: OnceLock::from(None) }
    }

    /// The first render node with a GPU behind it, found without loading EGL.
    ///
    /// Software drivers allocate only dumb buffers, which a render node refuses.
    pub fn find_gpu() -> Option<Device> {
        let mut nodes =
            (128..192).filter_map(|minor| Device::open(Path::new(&format!("/dev/dri/renderD{minor}"))).ok());
        nodes.find(|device| {
            let rendering = BufferObjectFlags::RENDERING;
            device.gbm().is_some_and(|gbm| gbm.create_buffer_object::<()>(64, 64, Fourcc::Xrgb8888, rendering).is_ok())
        })
    }

    /// The node's `dev_t`.
    pub fn number(&self) -> u64 {
        self.file.metadata().map_or(0, |metadata| metadata.rdev())
    }

    /// The render node of the same device, which may be this very node.
    pub fn render_node(&self) -> Option<PathBuf> {
        DrmNode::from_file(self).ok()?.dev_path_with_type(NodeType::Render)
    }

    pub(crate) fn gbm(&self) -> Option<MutexGuard<'_, Gbm>> {
        let gbm = self.gbm.get_or_init(|| gbm::Device::new(self.file.clone()).ok().map(Mutex::new));
        gbm.as_ref().map(|gbm| gbm.lock().unwrap_or_else(PoisonError::into_inner))
    }
}

impl AsFd for Device {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.file.as_fd()
    }
}

impl drm::Device for Device {}
impl drm::control::Device for Device {}
