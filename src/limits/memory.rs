//! How much memory the process may use.
//!
//! The machine and the process's control groups limit resident memory, and the kernel kills a
//! process that passes them. `ulimit -v` and `ulimit -d` limit mappings, touched or not, and the
//! allocation that passes them aborts the process. So the work stops at half of the former, and
//! while there is still room under the latter for any table to grow once more.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use rustix::process::{Resource, getrlimit};

/// Under a limit on mappings, one thread's stack may take this part of it.
const STACK_SHARE: u64 = 32;
const LEAST_STACK: usize = 4 << 20;
/// This part of a limit on mappings is kept for what is allocated between two looks at it.
const RESERVE_SHARE: u64 = 16;

/// Sizes of the process's mappings, in bytes.
#[derive(Clone, Copy)]
struct Mappings {
    /// What `ulimit -v` limits.
    all: u64,
    /// What `ulimit -d` limits: the heap and the stacks of threads.
    data: u64,
}

static ULIMIT: LazyLock<Option<Mappings>> = LazyLock::new(|| {
    let [all, data] = [Resource::As, Resource::Data].map(|resource| getrlimit(resource).current);
    all.or(data)?;
    Some(Mappings { all: all.unwrap_or(u64::MAX), data: data.unwrap_or(u64::MAX) })
});

impl Mappings {
    fn in_use() -> Option<Self> {
        let [all, data] = status(["VmSize:", "VmData:"]);
        Some(Self { all: all?, data: data? })
    }

    /// A hash table that grows needs twice its size beside itself, and may be most of the heap.
    fn leave_room_under(self, limit: Self) -> bool {
        let growth = self.data + self.data / 2;
        let fits = |used: u64, limit: u64| used + growth < limit - limit / RESERVE_SHARE;
        fits(self.all, limit.all) && fits(self.data, limit.data)
    }
}

/// Sizes that Linux gives of this process, in bytes.
fn status<const N: usize>(names: [&str; N]) -> [Option<u64>; N] {
    let text = fs::read_to_string("/proc/self/status").unwrap_or_default();
    names.map(|name| {
        let size = text.lines().find_map(|line| line.strip_prefix(name))?;
        size.trim_end_matches("kB").trim().parse::<u64>().ok()?.checked_mul(1024)
    })
}

fn resident() -> Option<u64> {
    memory_stats::memory_stats().map(|now| now.physical_mem as u64)
}

/// The most that has been resident, or where that is not known, what is now.
pub(crate) fn peak() -> u64 {
    status(["VmHWM:"])[0].or_else(resident).unwrap_or(0)
}

/// Whether the work must stop, with `limit` on resident memory or else the default.
pub(super) fn is_exhausted(limit: Option<u64>) -> bool {
    let limit = limit.unwrap_or_else(half_of_the_machine);
    resident().is_some_and(|now| now >= limit)
        || ULIMIT.is_some_and(|limit| {
            Mappings::in_use().is_some_and(|in_use| !in_use.leave_room_under(limit))
        })
}

/// Whether `ulimit -v` or `ulimit -d` is set.
pub(crate) fn has_ulimit() -> bool {
    ULIMIT.is_some()
}

/// The size for the stack of a new thread: `wanted`, unless that takes much of a `ulimit`.
pub(crate) fn stack_bytes(wanted: usize) -> usize {
    let share = ULIMIT.and_then(|it| usize::try_from(it.all.min(it.data) / STACK_SHARE).ok());
    share.map_or(wanted, |share| wanted.min(share.max(LEAST_STACK)))
}

/// Under a `ulimit`, has all threads allocate from one heap. glibc would otherwise reserve 64 MiB
/// of address space for each. To be called before the first thread starts.
pub(crate) fn share_one_heap() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if has_ulimit() {
        use std::ffi::c_int;
        const M_ARENA_MAX: c_int = -8;
        // SAFETY: this is glibc's declaration, and the function takes any two numbers.
        #[allow(unsafe_code)]
        unsafe extern "C" {
            safe fn mallopt(parameter: c_int, value: c_int) -> c_int;
        }
        mallopt(M_ARENA_MAX, 1);
    }
}

/// Half of the physical memory, or of what the process's control groups allow where that is less.
pub(crate) fn half_of_the_machine() -> u64 {
    static HALF: LazyLock<u64> = LazyLock::new(|| {
        let mut system = sysinfo::System::new();
        system.refresh_memory();
        let physical = Some(system.total_memory()).filter(|&total| total > 0);
        let least = physical.into_iter().chain(cgroup_limit(Path::new("/"))).min();
        least.map_or(u64::MAX, |total| total / 2)
    });
    *HALF
}

/// The least limit of the process's control groups and their ancestors, in the file system `root`.
fn cgroup_limit(root: &Path) -> Option<u64> {
    let read = |path: &Path| Some(String::from_utf8_lossy(&fs::read(path).ok()?).into_owned());
    let groups = read(&root.join("proc/self/cgroup"))?;
    let mounts = read(&root.join("proc/self/mountinfo"))?;
    let has_memory = |controllers: &str| controllers.split(',').any(|it| it == "memory");
    let limit_under = |mount: &str| {
        let (place, kind) = mount.split_once(" - ")?;
        let (is_unified, files) = match *kind.split(' ').collect::<Vec<_>>() {
            ["cgroup2", ..] => (true, &["memory.max", "memory.high"][..]),
            ["cgroup", _, options] if has_memory(options) => {
                (false, &["memory.limit_in_bytes"][..])
            }
            _ => return None,
        };
        let group = groups.lines().find_map(|line| {
            let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
            (if is_unified { controllers.is_empty() } else { has_memory(controllers) })
                .then_some(Path::new(group))
        })?;
        // A container's mount shows only its own part of the tree.
        let mut place = place.split(' ').skip(3).map(unescaped);
        let (shown, point) = (place.next()?, place.next()?);
        let point = root.join(point.trim_start_matches('/'));
        let folders = group.strip_prefix(shown).ok()?.ancestors().map(|it| point.join(it));
        let files = folders.flat_map(|folder| files.iter().map(move |file| folder.join(file)));
        files.filter_map(|file| read(&file)?.trim().parse::<u64>().ok()).min()
    };
    mounts.lines().filter_map(limit_under).min()
}

/// A path of `mountinfo`, which spells four characters in octal.
fn unescaped(path: &str) -> String {
    let escapes = [(r"\040", " "), (r"\011", "\t"), (r"\012", "\n"), (r"\134", "\\")];
    escapes.iter().fold(path.to_owned(), |path, (escape, plain)| path.replace(escape, plain))
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNIFIED: &str = "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let own = [("proc/self/cgroup", groups), ("proc/self/mountinfo", mounts)];
        let files = files.iter().map(|&(path, text)| (format!("sys/fs/cgroup/{path}"), text));
        for (path, text) in files.chain(own.map(|(path, text)| (path.to_owned(), text))) {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        cgroup_limit(root.path())
    }

    #[test]
    fn the_tightest_ancestor_counts_and_a_sibling_does_not() {
        let files = [
            ("jobs/memory.max", "9000"),
            ("jobs/7/memory.max", "5000"),
            ("jobs/7/step/memory.max", "max"),
            ("jobs/8/memory.max", "1000"),
            ("jobs/9/memory.high", "3000"),
        ];
        for (group, expected) in
            [("/jobs/7/step", Some(5000)), ("/jobs/9", Some(3000)), ("/other", None), ("/", None)]
        {
            assert_eq!(limit(&format!("0::{group}"), UNIFIED, &files), expected, "{group}");
        }
    }

    #[test]
    fn version_1_goes_by_the_memory_controller() {
        let mounts = "33 32 0:30 / /sys/fs/cgroup/cpu rw - cgroup cgroup rw,cpu\n\
                      36 32 0:33 / /sys/fs/cgroup/mem rw - cgroup cgroup rw,blkio,memory\n\
                      42 32 0:39 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw";
        let files = [
            ("mem/memory.limit_in_bytes", "9223372036854771712"),
            ("mem/a/memory.limit_in_bytes", "1000"),
            ("mem/job:1/memory.limit_in_bytes", "4000"),
        ];
        assert_eq!(limit("5:cpu:/a\n4:blkio,memory:/job:1\n0::/a", mounts, &files), Some(4000));
    }

    #[test]
    fn a_container_sees_its_own_part_of_the_tree() {
        let mount = r"30 23 0:26 /pod\134x2d1 /sys/fs/cgroup ro - cgroup2 cgroup rw";
        let files = [("memory.max", "8000"), ("inner/memory.max", "6000")];
        assert_eq!(limit(r"0::/pod\x2d1", mount, &files), Some(8000));
        assert_eq!(limit(r"0::/pod\x2d1/inner", mount, &files), Some(6000));
    }
}
