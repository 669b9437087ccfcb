//! How much memory the process uses, and how much it may.

use std::path::Path;
use std::sync::LazyLock;

/// However little is in use, this much address space is kept free.
const LEAST_ROOM: usize = 16 << 20;

/// The cap that `ulimit -v` has set.
static ADDRESS_SPACE: LazyLock<Option<usize>> = LazyLock::new(address_space);

/// Bytes in use. Both are 0 where the system does not tell.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    pub resident: usize,
    reserved: usize,
}

impl Usage {
    pub fn now() -> Self {
        let usage = memory_stats::memory_stats();
        usage.map_or_else(Self::default, |usage| Self {
            resident: usage.physical_mem,
            reserved: usage.virtual_mem,
        })
    }

    /// Whether `more` bytes would pass the limit, or leave a certificate too little address space.
    /// Stacks take much of that and little memory, so the cap is no limit on memory alone.
    pub fn exceeds(self, limit: usize, more: usize) -> bool {
        let resident = self.resident.saturating_add(more);
        let needed =
            self.reserved.saturating_add(more).saturating_add(LEAST_ROOM.max(resident / 3));
        resident > limit
            || self.resident > LEAST_ROOM && ADDRESS_SPACE.is_some_and(|cap| needed > cap)
    }
}

/// The most bytes that have been resident, or else those that are now.
pub fn peak_resident() -> usize {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.strip_suffix("kB"));
    let kilobytes = line.and_then(|number| number.trim().parse::<usize>().ok());
    kilobytes.map_or_else(|| Usage::now().resident, |kilobytes| kilobytes << 10)
}

/// Three quarters of what the machine, the control groups and `ulimit` allow: a certificate needs room too.
pub fn default_limit() -> usize {
    let groups = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let caps = [
        machine(),
        group_limit(Path::new("/sys/fs/cgroup"), &groups),
        data_segment(),
        *ADDRESS_SPACE,
    ];
    caps.into_iter()
        .flatten()
        .filter(|&bytes| bytes > 0)
        .min()
        .map_or(usize::MAX, |bytes| bytes / 4 * 3)
}

/// The least limit on the process's control groups and their ancestors, in either version of the hierarchy.
fn group_limit(root: &Path, memberships: &str) -> Option<usize> {
    let mut files = vec![root.join("memory.max"), root.join("memory/memory.limit_in_bytes")];
    for line in memberships.lines() {
        let (mount, name, group) = match Vec::from_iter(line.splitn(3, ':')).as_slice() {
            [_, "", group] => ("", "memory.max", *group),
            [_, controllers, group] if controllers.split(',').any(|own| own == "memory") => {
                ("memory", "memory.limit_in_bytes", *group)
            }
            _ => continue,
        };
        let ancestors = Path::new(group.trim_start_matches('/')).ancestors();
        files.extend(ancestors.map(|folder| root.join(mount).join(folder).join(name)));
    }
    files.iter().filter_map(|file| std::fs::read_to_string(file).ok()?.trim().parse().ok()).min()
}

#[cfg(target_os = "linux")]
fn machine() -> Option<usize> {
    let info = rustix::system::sysinfo();
    usize::try_from(info.totalram).ok()?.checked_mul(info.mem_unit as usize)
}

#[cfg(target_os = "linux")]
fn address_space() -> Option<usize> {
    rustix::process::getrlimit(rustix::process::Resource::As).current?.try_into().ok()
}

#[cfg(target_os = "linux")]
fn data_segment() -> Option<usize> {
    rustix::process::getrlimit(rustix::process::Resource::Data).current?.try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn machine() -> Option<usize> {
    let mut system = sysinfo::System::new();
    system.refresh_memory();
    system.total_memory().try_into().ok()
}

#[cfg(not(target_os = "linux"))]
fn address_space() -> Option<usize> {
    None
}

#[cfg(not(target_os = "linux"))]
fn data_segment() -> Option<usize> {
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    fn limit(files: &[(&str, &str)], memberships: &str) -> Option<usize> {
        let root = tempfile::tempdir().unwrap();
        for (name, text) in files {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        group_limit(root.path(), memberships)
    }

    #[test]
    fn a_limit_on_a_parent_group_counts() {
        let files =
            [("a/memory.max", "500\n"), ("a/b/memory.max", "max\n"), ("c/memory.max", "7\n")];
        assert_eq!(limit(&files, "0::/a/b\n"), Some(500));
        let files = [
            ("memory/a/memory.limit_in_bytes", "300\n"),
            ("memory/a/b/memory.limit_in_bytes", "900\n"),
        ];
        assert_eq!(limit(&files, "5:cpu:/c\n4:hugetlb,memory:/a/b\n"), Some(300));
        assert_eq!(limit(&[("memory.max", "40\n")], ""), Some(40));
        assert_eq!(limit(&[], "0::/a\n"), None);
    }
}
