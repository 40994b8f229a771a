"""Ends a child process when its parent is killed, so that it does not keep working for nobody.

Invariant: `end_with_parent` returns only if the parent was still alive after the signal was set up.
"""


cdef extern from *:
    """
    #ifdef __linux__
    #include <signal.h>
    #include <sys/prctl.h>
    #endif

    static void ft_end_with_parent(long parent) {
    #ifdef __linux__
        prctl(PR_SET_PDEATHSIG, SIGKILL);
    #endif
    #ifndef _WIN32
        if (getppid() != parent) _exit(0); /* The parent died before the signal was set up. */
    #endif
    }
    """
    void ft_end_with_parent(long parent)


def end_with_parent(long parent):
    """Call this just after a fork. Outside Linux, an orphan ends only when it next uses its pipes."""
    ft_end_with_parent(parent)
