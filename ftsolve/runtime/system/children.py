"""Child processes that end with their parent, however that ends.

`start_child(stack, serve)` runs `serve(requests, results)` in a new process, whose `Child` has the other ends of these
two pipes. The stack ends the process. It returns None if the system has no process or pipe to spare.
"""

import sys

if sys.platform == "win32":
    from ftsolve.runtime.system.spawned import SpawnedChild as Child
    from ftsolve.runtime.system.spawned import first_to_answer, run_program, start_child
else:
    from ftsolve.runtime.system.forked import ForkedChild as Child
    from ftsolve.runtime.system.forked import first_to_answer, run_program, start_child

__all__ = ["Child", "first_to_answer", "run_program", "start_child"]
