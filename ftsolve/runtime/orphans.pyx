"""Ends a child process when its parent is killed, so that it does not keep working for nobody.

Invariant: `end_with_parent` returns only if the parent was still alive after the signal was set up.
"""

from posix.unistd cimport _exit, getppid


cdef extern from *:
    """
    #ifdef __linux__
    #include <signal.h>
    #include <sys/prctl.h>
    #define ft_kill_with_parent() prctl(PR_SET_PDEATHSIG, SIGKILL)
    #else
    #define ft_kill_with_parent() 0
    #endif
    """
    int ft_kill_with_parent()


def end_with_parent(long parent):
    """Call this just after a fork. Outside Linux, an orphan ends only when it next uses its pipes."""
    ft_kill_with_parent()
    if getppid() != parent:  # the parent died before the signal was set up
        _exit(0)
