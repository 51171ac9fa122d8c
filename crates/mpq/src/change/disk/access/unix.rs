//! Owner, mode and extended attributes, among which Linux keeps the access list.

use std::fs::{File, OpenOptions, Permissions};
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
use std::{ffi::OsStr, io, path::Path};
use xattr::FileExt;

const ACCESS_LIST: &str = "system.posix_acl_access";
/// These vouch for the old contents, and any write would end them.
const OF_THE_CONTENTS: [&str; 3] = ["security.capability", "security.evm", "security.ima"];

pub(crate) fn keep_private(options: &mut OpenOptions) {
    options.mode(0o600);
}

pub(crate) fn may_replace(path: &Path, new: &File) -> io::Result<bool> {
    const STICKY: u32 = 0o1000;
    let (old, user) = (path.metadata()?, new.metadata()?.uid());
    let folder = path.parent().unwrap_or(path).metadata()?;
    Ok(folder.mode() & STICKY == 0 || [0, old.uid(), folder.uid()].contains(&user))
}

pub(crate) fn links(file: &File) -> io::Result<u64> {
    Ok(file.metadata()?.nlink())
}

pub(crate) fn copy(old: &File, new: &File, _: Option<&Path>) -> io::Result<bool> {
    let was = old.metadata()?;
    // Only the superuser may give a file away; for others it becomes their own.
    let _ = fchown(new, Some(was.uid()), Some(was.gid()))
        .or_else(|_| fchown(new, None, Some(was.gid())));
    let now = new.metadata()?;
    let (same_owner, same_group) = (now.uid() == was.uid(), now.gid() == was.gid());

    let copy_attribute = |name: &OsStr| match (old.get_xattr(name), new.get_xattr(name)) {
        (Ok(wanted), Ok(present)) if wanted == present => true,
        (Ok(Some(value)), _) => new.set_xattr(name, &value).is_ok(),
        _ => false,
    };
    let (mut attributes_kept, mut has_list) = (true, false);
    for name in old.list_xattr().into_iter().flatten() {
        if name == ACCESS_LIST {
            has_list = true;
        } else if !OF_THE_CONTENTS.iter().any(|other| name == *other) {
            attributes_kept &= copy_attribute(&name);
        }
    }
    // The folder may have handed down a list that the old file did not have.
    let _ = new.remove_xattr(ACCESS_LIST);
    let group_kept = same_group && (!has_list || copy_attribute(ACCESS_LIST.as_ref()));

    let mut mode = was.mode() & 0o7777;
    if !same_owner {
        mode &= !0o4000;
    }
    // The group's bits were meant for another group, or were the upper bound of a list.
    if !group_kept {
        mode &= !0o2070 | (mode & 0o7) << 3;
    }
    // FAT refuses this, and has one mode for all files.
    let _ = new.set_permissions(Permissions::from_mode(mode));
    Ok(same_owner && group_kept && attributes_kept && new.metadata()?.mode() == was.mode())
}
