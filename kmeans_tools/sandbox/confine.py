"""Limit what the current process can do, for good.

On Linux this needs neither root nor a container. Landlock decides which files may be opened, and
a seccomp filter lets through only the system calls that computing needs: none that opens a
socket, starts a process, signals another, or changes a file's owner, mode or times.
"""

import errno
import os
import sys
import sysconfig
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import kmeans_course
import kmeans_tools

FILES = "reading and writing files outside the scratch folder"
CALLS = "using the network and starting processes"
MEMORY = "using too much memory"

_SYSTEM = """/usr/lib /usr/lib64 /lib /lib64 /usr/share/fonts /usr/share/zoneinfo /etc/ld.so.cache
/etc/localtime /dev/urandom /proc/cpuinfo /proc/meminfo /proc/self /sys/devices/system/cpu"""
_SYSTEM_CALLS = """read readv pread64 write writev pwrite64 lseek close dup dup2 dup3 pipe pipe2
stat lstat fstat newfstatat statx statfs fstatfs access faccessat faccessat2 readlink readlinkat
getdents64 getcwd chdir fchdir mkdir mkdirat rmdir unlink unlinkat rename renameat renameat2
ftruncate fsync fdatasync umask mmap munmap mremap mprotect brk membarrier futex rseq
set_robust_list set_tid_address rt_sigaction rt_sigprocmask rt_sigreturn sigaltstack
restart_syscall clock_gettime clock_getres clock_nanosleep nanosleep gettimeofday time times alarm
setitimer pause poll ppoll select pselect6 sched_yield sched_getaffinity getcpu getpid getppid
gettid getuid geteuid getgid getegid getrandom getrlimit getrusage uname sysinfo exit exit_group"""
_FILE_LIMIT = 16 * 2**20
_CLONE_THREAD = 0x10000


def confine(scratch: Path, megabytes: int, seconds: float) -> list[str]:
    """Apply every limit that this system has, and return the things that it cannot prevent."""
    missing = [] if _limit_resources(megabytes, seconds) else [MEMORY]
    landlock, seccomp = libraries()
    for guard, library, apply in ((FILES, landlock, _limit_files), (CALLS, seccomp, _limit_calls)):
        try:
            if library is None:
                raise OSError
            apply(library, scratch)
        except Exception:  # each library has its own errors for a kernel that lacks the feature
            missing.append(guard)
    return missing


def readable() -> list[Path]:
    """Return what a confined process may read: Python, its packages and our two."""
    paths = sysconfig.get_paths()
    places: list[str | Path] = [
        *(paths[name] for name in ("stdlib", "platstdlib", "purelib", "platlib")),
        *(entry for entry in sys.path if entry.endswith(("site-packages", "dist-packages"))),
        *(Path(prefix, "lib") for prefix in (sys.prefix, sys.base_prefix)),
        *kmeans_course.__path__,  # not their parent, which in a checkout holds the solutions
        *kmeans_tools.__path__,
        *_SYSTEM.split(),
    ]
    return [Path(place).resolve() for place in places if os.path.exists(place)]


@cache
def libraries() -> tuple[Any, Any]:
    """Return the Landlock and seccomp bindings, or None for one that this system lacks."""
    landlock: Any = None
    seccomp: Any = None
    if sys.platform == "linux":
        with suppress(Exception):
            import py_landlock

            landlock = py_landlock
        with suppress(Exception):
            import pyseccomp

            seccomp = pyseccomp
    return landlock, seccomp


def _limit_resources(megabytes: int, seconds: float) -> bool:
    if sys.platform == "win32":
        return False
    import resource

    def cap(kind: int, value: int) -> None:
        hard = resource.getrlimit(kind)[1]
        value = value if hard == resource.RLIM_INFINITY else min(value, hard)
        resource.setrlimit(kind, (value, value))

    cap(resource.RLIMIT_CORE, 0)
    cap(resource.RLIMIT_FSIZE, _FILE_LIMIT)
    cap(resource.RLIMIT_NOFILE, 256)
    cap(resource.RLIMIT_CPU, int(seconds) + 1)  # ends the process even if the grader has gone
    try:
        # Counted from what is mapped already, so the allowance is the same whatever was preloaded.
        mapped = int(Path("/proc/self/statm").read_text().split()[0]) * resource.getpagesize()
    except OSError:
        return False
    cap(resource.RLIMIT_AS, mapped + megabytes * 2**20)
    return True


def _limit_files(landlock: Any, scratch: Path) -> None:
    rules, access = landlock.Landlock(strict=False), landlock.AccessFs
    landlock.get_abi_version()  # raises on a kernel without Landlock
    for path in readable():
        listing = access.READ_DIR if path.is_dir() else access(0)
        rules.add_path_rule(path, access=access.READ_FILE | listing)
    rules.add_path_rule(os.devnull, access=access.READ_FILE | access.WRITE_FILE)
    rules.allow_read_write(scratch).apply()


def _limit_calls(seccomp: Any, scratch: Path) -> None:
    import fcntl
    import termios

    # "Not implemented" makes the C library fall back from a new call to an older one.
    rules, arg = seccomp.SyscallFilter(seccomp.ERRNO(errno.ENOSYS)), seccomp.Arg
    equal, at_most, masked = seccomp.EQ, seccomp.LE, seccomp.MASKED_EQ
    allowed: list[tuple[Any, ...]] = [(name,) for name in _SYSTEM_CALLS.split()]
    allowed += [
        ("clone", arg(0, masked, _CLONE_THREAD, _CLONE_THREAD)),
        ("kill", arg(0, equal, os.getpid())),
        ("tgkill", arg(0, equal, os.getpid())),
        ("prlimit64", arg(2, equal, 0)),  # read a limit, but never set one
        ("madvise", arg(2, at_most, 25)),  # the higher values are for administrators
        ("fcntl", arg(1, at_most, fcntl.F_SETFL)),
        ("fcntl", arg(1, equal, fcntl.F_DUPFD_CLOEXEC)),
        ("ioctl", arg(1, equal, termios.FIOCLEX)),
        ("ioctl", arg(1, equal, termios.FIONBIO)),
    ]
    # Before Linux 6.2, Landlock lets a read-only open truncate the file.
    for name, flags in (("open", 1), ("openat", 2)):
        for mask, value in ((os.O_TRUNC, 0), (3, os.O_WRONLY), (3, os.O_RDWR)):
            allowed.append((name, arg(flags, masked, mask, value)))
    for name, *conditions in allowed:
        if seccomp.resolve_syscall(seccomp.system_arch(), name) >= 0:
            rules.add_rule(seccomp.ALLOW, name, *conditions)
    rules.load()
