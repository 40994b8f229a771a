"""All that differs between Unix and Windows. Child processes are in `children`, which most runs need not import."""

import sys

if sys.platform == "win32":
    from ftsolve.runtime.system import windows as _this
else:
    from ftsolve.runtime.system import unix as _this

usable_cores = _this.usable_cores
usable_memory = _this.usable_memory
main_stack_bytes = _this.main_stack_bytes
is_address_space_limited = _this.is_address_space_limited
LIMITS_ADVICE = _this.LIMITS_ADVICE

handle_stop_signals = _this.handle_stop_signals
die_by = _this.die_by
alarm = _this.alarm
BROKEN_PIPE = _this.BROKEN_PIPE
OUT_OF_PROCESSOR_TIME = _this.OUT_OF_PROCESSOR_TIME

prepare_console = _this.prepare_console
is_broken_pipe = _this.is_broken_pipe
is_held_open = _this.is_held_open
files_matching = _this.files_matching
