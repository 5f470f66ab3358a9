//! `<android/asset_manager.h>`, on a folder in place of a package.

use std::ffi::{CString, OsStr, c_char, c_int};
use std::fs::{self, File};
use std::os::fd::IntoRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::fs::FileExt;
use std::path::{Component, Path, PathBuf};
use std::sync::OnceLock;

use native_buffer::{Control, Result};
use nix::errno::Errno;
use nix::libc::{self, off_t};
use parking_lot::Mutex;

use super::configuration::{self, Configuration};
use crate::ffi::{Array, Out, Text, errno_of, guard, or_errno, or_zero, put};
use crate::registry::{Handle, Registry};

pub static MANAGERS: Registry<Manager> = Registry::new();
static FOLDERS: Registry<Folder> = Registry::new();
static ASSETS: Registry<Asset> = Registry::new();

pub struct Manager {
    root: PathBuf,
    /// The activity's, which the configuration describes.
    window: Option<Control>,
}

struct Folder {
    names: Vec<CString>,
    next: Mutex<usize>,
}

struct Asset {
    path: PathBuf,
    file: File,
    len: u64,
    position: Mutex<u64>,
    whole: OnceLock<Vec<u8>>,
}

fn path_in(text: &Text) -> Result<&Path> {
    Ok(Path::new(OsStr::from_bytes(text.get().ok_or(Errno::EINVAL)?.to_bytes())))
}

impl Manager {
    /// The folder need not exist. It stays the same if the program changes its own.
    pub fn new(root: &Text, window: Option<Control>) -> Result<Manager> {
        Ok(Manager { root: std::path::absolute(path_in(root)?).map_err(errno_of)?, window })
    }

    /// `EACCES` for a name that leaves the folder, whether by its text or by a link.
    fn locate(&self, name: &Path) -> Result<PathBuf> {
        let step = |depth: usize, part: Component<'_>| match part {
            Component::Normal(_) => Some(depth + 1),
            Component::CurDir => Some(depth),
            Component::ParentDir => depth.checked_sub(1),
            _ => None,
        };
        name.components().try_fold(0, step).ok_or(Errno::EACCES)?;
        let root: PathBuf = self.root.canonicalize().map_err(errno_of)?;
        Some(root.join(name).canonicalize().map_err(errno_of)?)
            .filter(|path| path.starts_with(&root))
            .ok_or(Errno::EACCES)
    }

    fn locate_file(&self, name: &Path) -> Result<PathBuf> {
        Some(self.locate(name)?).filter(|path| path.is_file()).ok_or(Errno::ENOENT)
    }

    /// As on Android, it lists no folders, and one that is not there is empty.
    fn list(&self, name: &Path) -> Result<Vec<CString>> {
        let entries = match self.locate(name) {
            Err(Errno::EACCES) => return Err(Errno::EACCES),
            folder => folder.into_iter().flat_map(fs::read_dir).flatten().flatten(),
        };
        let files = entries.map(|entry| entry.file_name()).filter(|file| self.locate_file(&name.join(file)).is_ok());
        let mut names: Vec<CString> = files.filter_map(|file| CString::new(file.into_vec()).ok()).collect();
        names.sort();
        Ok(names)
    }
}

fn manager(handle: Handle) -> Result<std::sync::Arc<Manager>> {
    MANAGERS.get(handle).ok_or(Errno::EINVAL)
}

/// The result, or -1 and an `errno`.
fn with<T: From<i8>>(asset: Handle, action: impl FnOnce(&Asset) -> Result<T>) -> T {
    or_errno(T::from(-1), || action(&*ASSETS.get(asset).ok_or(Errno::EINVAL)?))
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_asset_manager_create(folder: Text) -> Handle {
    or_errno(Handle::default(), || Ok(MANAGERS.add(Manager::new(&folder, None)?)))
}

#[unsafe(no_mangle)]
extern "C" fn hwcd_asset_manager_destroy(manager: Handle) {
    guard((), || drop(MANAGERS.release(manager)));
}

#[unsafe(no_mangle)]
extern "C" fn AConfiguration_fromAssetManager(out: Handle, manager: Handle) {
    configuration::write(out, |it| {
        *it = Configuration::current(MANAGERS.get(manager)?.window.as_ref().map(Control::standing));
        Some(())
    });
}

#[unsafe(no_mangle)]
extern "C" fn AAssetManager_openDir(handle: Handle, name: Text) -> Handle {
    let open = || Ok(FOLDERS.add(Folder { names: manager(handle)?.list(path_in(&name)?)?, next: Mutex::new(0) }));
    or_errno(Handle::default(), open)
}

#[unsafe(no_mangle)]
extern "C" fn AAssetDir_getNextFileName(folder: Handle) -> *const c_char {
    or_zero(|| {
        let folder = FOLDERS.get(folder)?;
        let mut next = folder.next.lock();
        folder.names.get(*next).inspect(|_| *next += 1).map(|name| name.as_ptr())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AAssetDir_rewind(folder: Handle) {
    or_zero(|| FOLDERS.get(folder).map(|folder| *folder.next.lock() = 0))
}

#[unsafe(no_mangle)]
extern "C" fn AAssetDir_close(folder: Handle) {
    guard((), || drop(FOLDERS.release(folder)));
}

#[unsafe(no_mangle)]
extern "C" fn AAssetManager_open(handle: Handle, name: Text, mode: c_int) -> Handle {
    or_errno(Handle::default(), || {
        (0..=3).contains(&mode).then_some(()).ok_or(Errno::EINVAL)?;
        let path: PathBuf = manager(handle)?.locate_file(path_in(&name)?)?;
        let file = File::open(&path).map_err(errno_of)?;
        let len: u64 = file.metadata().map_err(errno_of)?.len();
        Ok(ASSETS.add(Asset { path, file, len, position: Mutex::new(0), whole: OnceLock::new() }))
    })
}

#[unsafe(no_mangle)]
extern "C" fn AAsset_close(asset: Handle) {
    guard((), || drop(ASSETS.release(asset)));
}

#[unsafe(no_mangle)]
extern "C" fn AAsset_read(asset: Handle, out: Array<u8>, count: usize) -> c_int {
    with(asset, |asset| {
        (count == 0 || !out.is_null()).then_some(()).ok_or(Errno::EINVAL)?;
        let mut position = asset.position.lock();
        let mut bytes: Vec<u8> = vec![0; (asset.len - *position).min(count.min(c_int::MAX as usize) as u64) as usize];
        asset.file.read_exact_at(&mut bytes, *position).map_err(errno_of)?;
        // SAFETY: the program says that there is room for this many.
        unsafe { out.fill(&bytes) };
        *position += bytes.len() as u64;
        Ok(bytes.len() as c_int)
    })
}

#[unsafe(no_mangle)]
extern "C" fn AAsset_getBuffer(asset: Handle) -> *const u8 {
    or_zero(|| {
        let asset = ASSETS.get(asset)?;
        if asset.whole.get().is_none() {
            // Programs read text from it as a C string, so a zero follows.
            let (mut bytes, len): (Vec<u8>, usize) = (Vec::new(), asset.len.try_into().ok()?);
            bytes.try_reserve_exact(len + 1).ok()?;
            bytes.resize(len + 1, 0);
            asset.file.read_exact_at(&mut bytes[..len], 0).ok()?;
            asset.whole.get_or_init(|| bytes);
        }
        Some(asset.whole.get()?.as_ptr())
    })
}

#[unsafe(no_mangle)]
extern "C" fn AAsset_isAllocated(asset: Handle) -> c_int {
    or_zero(|| ASSETS.get(asset)?.whole.get().and(Some(1)))
}

impl Asset {
    fn seek(&self, offset: i64, whence: c_int) -> Result<u64> {
        let mut position = self.position.lock();
        let base: u64 = match whence {
            libc::SEEK_SET => 0,
            libc::SEEK_CUR => *position,
            libc::SEEK_END => self.len,
            _ => return Err(Errno::EINVAL),
        };
        *position = base.checked_add_signed(offset).filter(|&new| new <= self.len).ok_or(Errno::EINVAL)?;
        Ok(*position)
    }
}

fn narrow<T: TryFrom<u64>>(offset: u64) -> Result<T> {
    offset.try_into().or(Err(Errno::EOVERFLOW))
}

macro_rules! with_offsets {
    ($($type:ty: $seek:ident, $length:ident, $remaining:ident, $open:ident;)*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $seek(asset: Handle, offset: $type, whence: c_int) -> $type {
            with(asset, |asset| narrow(asset.seek(offset as _, whence)?))
        }

        #[unsafe(no_mangle)]
        extern "C" fn $length(asset: Handle) -> $type {
            with(asset, |asset| narrow(asset.len))
        }

        #[unsafe(no_mangle)]
        extern "C" fn $remaining(asset: Handle) -> $type {
            with(asset, |asset| narrow(asset.len - *asset.position.lock()))
        }

        #[unsafe(no_mangle)]
        extern "C" fn $open(asset: Handle, start: Out<$type>, len: Out<$type>) -> c_int {
            with(asset, |asset| {
                put(start, 0);
                put(len, narrow(asset.len)?);
                File::open(&asset.path).map(File::into_raw_fd).map_err(errno_of)
            })
        }
    )*};
}

with_offsets! {
    off_t: AAsset_seek, AAsset_getLength, AAsset_getRemainingLength, AAsset_openFileDescriptor;
    i64: AAsset_seek64, AAsset_getLength64, AAsset_getRemainingLength64, AAsset_openFileDescriptor64;
}
