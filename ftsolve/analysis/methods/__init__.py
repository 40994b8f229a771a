"""How a target is solved: exactly, within proven bounds, by simulation or from its cutsets."""
